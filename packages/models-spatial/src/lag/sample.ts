import {
  crossProduct,
  dot,
  type Matrix,
  matrix,
  multiplyVector,
  sandwich,
  transposeMultiplyVector,
} from "@smalln/linalg";
import type { Multiplier } from "./multiplier.js";

/** A response and its spatial lag, each split by the regressors. Everything at a given lambda is linear in these. */
export class Sample {
  readonly lagged: Float64Array;
  /** M W y. */
  readonly lagResiduals: Float64Array;
  readonly lagSquares: number;
  /** The least-squares estimate of lambda. */
  readonly naive: number;
  private readonly ownResiduals: Float64Array;
  private readonly coordinates: readonly Float64Array[];

  constructor(
    readonly multiplier: Multiplier,
    readonly y: Float64Array,
  ) {
    this.lagged = multiplier.lag(y);
    this.ownResiduals = multiplier.annihilate(y);
    this.lagResiduals = multiplier.annihilate(this.lagged);
    this.lagSquares = dot(this.lagResiduals, this.lagResiduals);
    this.naive = dot(this.ownResiduals, this.lagResiduals) / this.lagSquares;
    this.coordinates = [y, this.lagged].map((v) => transposeMultiplyVector(multiplier.factors.q, v));
  }

  residuals(lambda: number): Float64Array {
    return this.ownResiduals.map((value, i) => value - lambda * this.lagResiduals[i]);
  }

  /** The least-squares coefficients of y - lambda W y on the orthonormal basis. */
  coordinatesAt(lambda: number): Float64Array {
    return this.coordinates[0].map((value, j) => value - lambda * this.coordinates[1][j]);
  }

  /** X beta(lambda). */
  mean(lambda: number): Float64Array {
    return multiplyVector(this.multiplier.factors.q, this.coordinatesAt(lambda));
  }

  /** Lambda, then beta. */
  parameters(lambda: number, coordinates = this.coordinatesAt(lambda)): Float64Array {
    return Float64Array.of(lambda, ...multiplyVector(this.multiplier.factors.rInverse, coordinates));
  }

  /** Carries a covariance of lambda and the basis coordinates over to the parameters. */
  toParameters(covariance: Matrix): Matrix {
    const { rInverse } = this.multiplier.factors;
    const p = rInverse.rows;
    return sandwich(
      matrix(p + 1, p + 1, (i, j) => (i > 0 && j > 0 ? rInverse.data[(i - 1) * p + j - 1] : Number(i === j))),
      covariance,
    );
  }

  /**
   * The covariance of lambda and beta(lambda), when lambda's error is linear' errors plus a quadratic form that is
   * uncorrelated with it (Corollary 1 of Kyriacou, Phillips and Rossi 2021, whose eq. 4.21 is misprinted).
   */
  covariance(lambda: number, variance: number, linear: Float64Array, variances: Float64Array): Matrix {
    const { q: basis } = this.multiplier.factors;
    const p = basis.columns;
    const h = transposeMultiplyVector(basis, multiplyVector(this.multiplier.spillover(lambda), this.mean(lambda)));
    const b = transposeMultiplyVector(
      basis,
      linear.map((value, i) => value * variances[i]),
    );
    const { data: direct } = crossProduct(basis, variances);
    return this.toParameters(
      matrix(p + 1, p + 1, (row, column) => {
        const [i, j] = [Math.max(row, column) - 1, Math.min(row, column) - 1];
        if (j < 0) return i < 0 ? variance : b[i] - variance * h[i];
        return direct[i * p + j] - h[i] * b[j] - b[i] * h[j] + variance * h[i] * h[j];
      }),
    );
  }
}

export const squares = (values: Float64Array): Float64Array => values.map((value) => value * value);

/** The variance of c' errors, for independent errors with these variances. */
export const linearVariance = (c: Float64Array, variances: Float64Array): number => dot(squares(c), variances);

/** The variance of errors' A errors without its diagonal: the sum over i < j of (A_ij + A_ji)^2 w_i w_j. */
export function quadraticVariance({ rows: n, data }: Matrix, variances: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < n; i++) {
    let row = 0;
    for (let j = 0; j < i; j++) row += (data[i * n + j] + data[j * n + i]) ** 2 * variances[j];
    sum += row * variances[i];
  }
  return sum;
}

/** A central difference. `range` is the width of lambda's range, which sets the step's scale. */
export function slopeAt(f: (lambda: number) => number, lambda: number, [low, high]: readonly [number, number]): number {
  const step = 5e-6 * (high - low);
  return (f(lambda + step) - f(lambda - step)) / (2 * step);
}
