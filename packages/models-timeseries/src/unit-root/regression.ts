import type { Residuals } from "@smalln/core";
import { dot, leastSquares, type Matrix, matrix, multiply, qr, range, scale, transpose } from "@smalln/linalg";

export const SINGULAR =
  "the regression is singular or fits perfectly, as when the series is constant or a straight line";
/** Residuals this small against the series are rounding error. */
const PERFECT_FIT = 1e-13;

export interface RootFit {
  /** Deterministic terms, lagged differences, the root and the scale. */
  readonly estimate: Float64Array;
  readonly covariance: Matrix;
}

/** y_t = deterministic terms + sum g_j (y_(t-j) - y_(t-j-1)) + rho y_(t-1) + e_t, for series of any length. */
export class RootRegression {
  /** The position of rho among the parameters, and the number of observations that start the recursion. */
  readonly root: number;
  readonly start: number;

  constructor(
    readonly deterministic: number,
    lags: number,
  ) {
    this.root = deterministic + lags;
    this.start = lags + 1;
  }

  private regressor(y: Float64Array, t: number, j: number): number {
    if (j < this.deterministic) return j === 0 ? 1 : t + 1;
    const lag = j - this.deterministic + 1;
    return j === this.root ? y[t - 1] : y[t - lag] - y[t - lag - 1];
  }

  private predicted(parameters: Float64Array, y: Float64Array, t: number): number {
    let sum = 0;
    for (let j = 0; j <= this.root; j++) sum += parameters[j] * this.regressor(y, t, j);
    return sum;
  }

  /** Regresses the differences on some of the regressors. The others get 0, and the root is then raised by 1. */
  private regress(y: Float64Array, used: readonly number[]) {
    const change = y.subarray(this.start).map((value, i) => value - y[i + this.start - 1]);
    const factors = qr(matrix(change.length, used.length, (i, j) => this.regressor(y, i + this.start, used[j])));
    const { coefficients, residuals } = leastSquares(factors, change);
    const squares = dot(residuals, residuals);
    if (factors.dependent.length > 0 || !(squares > PERFECT_FIT ** 2 * dot(y, y))) return undefined;
    const estimate = new Float64Array(this.root + 2);
    for (const [k, j] of used.entries()) estimate[j] = coefficients[k];
    estimate[this.root] += 1;
    estimate[this.root + 1] = Math.sqrt(squares / (change.length - used.length));
    return { estimate, rInverse: factors.rInverse };
  }

  fit(y: Float64Array): RootFit | undefined {
    const size = this.root + 1;
    const found = this.regress(y, range(size));
    if (!found) return undefined;
    const { estimate, rInverse } = found;
    const { data } = scale(multiply(rInverse, transpose(rInverse)), estimate[size] ** 2);
    const ofScale = estimate[size] ** 2 / (2 * (y.length - this.start - size));
    return {
      estimate,
      covariance: matrix(size + 1, size + 1, (i, j) =>
        i < size && j < size ? data[i * size + j] : i === j ? ofScale : 0,
      ),
    };
  }

  /** The fit with rho = 1. The highest deterministic term goes too, since a unit root would sum it into a higher one. */
  restricted(y: Float64Array): Float64Array | undefined {
    const used = range(this.root).filter((j) => j !== this.deterministic - 1);
    return this.regress(y, used)?.estimate;
  }

  stdError({ covariance }: RootFit, j: number): number {
    return Math.sqrt(covariance.data[j * covariance.rows + j]);
  }

  /** Writes n (rho - 1), adjusted for the lagged differences, and the t ratio of rho - 1. */
  statistics(y: Float64Array, out: Float64Array): string | undefined {
    const fit = this.fit(y);
    if (!fit) return SINGULAR;
    const gap = fit.estimate[this.root] - 1;
    const persistence = fit.estimate.subarray(this.deterministic, this.root).reduce((sum, g) => sum + g, 0);
    out[0] = ((y.length - this.start) * gap) / (1 - persistence);
    out[1] = gap / this.stdError(fit, this.root);
    return undefined;
  }

  /** Fills `out`, of any length, by recursion from the first values of `y`. */
  recurse(parameters: Float64Array, y: Float64Array, errors: Float64Array, unit: number, out: Float64Array): void {
    for (let t = 0; t < out.length; t++)
      out[t] = t < this.start ? y[t] : this.predicted(parameters, out, t) + unit * errors[t - this.start];
  }

  residuals(y: Float64Array, parameters: Float64Array): Residuals {
    const [first, own] = [y.slice(0, this.start), parameters.slice()];
    return {
      values: y.subarray(this.start).map((value, i) => value - this.predicted(own, y, i + this.start)),
      width: 1,
      rebuild: (errors, out) => this.recurse(own, first, errors, 1, out),
    };
  }
}
