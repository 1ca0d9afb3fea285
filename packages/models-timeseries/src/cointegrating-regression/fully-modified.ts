import { ComputationError, type Fit } from "@smalln/core";
import {
  cholesky,
  choleskySolve,
  columnOf,
  dot,
  leastSquares,
  type Matrix,
  matrix,
  multiply,
  multiplyVector,
  qr,
  scale,
  submatrix,
  transpose,
} from "@smalln/linalg";
import { mean } from "@smalln/numerics";

const collinear = () => new ComputationError("singular-series", "the regressors, or their changes, are collinear.");

/** y_t = c + b'x_t + u_t. A sample has a row (y_t, x_t) for each date, and `lead` is 1 with an intercept and else 0. */
export class Relation {
  constructor(
    private readonly sample: Matrix,
    private readonly lead: number,
  ) {}

  private regression(first: number) {
    const { rows, columns, data } = this.sample;
    const { lead } = this;
    const factors = qr(
      matrix(rows - first, lead + columns - 1, (t, j) => (j < lead ? 1 : data[(first + t) * columns + 1 + j - lead])),
    );
    if (factors.dependent.length > 0) throw collinear();
    return { factors, response: columnOf(this.sample, 0).subarray(first) };
  }

  leastSquares(): Float64Array {
    const { factors, response } = this.regression(0);
    return leastSquares(factors, response).coefficients;
  }

  /** c + b'x_t. */
  fitted(coefficients: Float64Array, t: number): number {
    const { columns, data } = this.sample;
    let sum = this.lead * coefficients[0];
    for (let j = 1; j < columns; j++) sum += coefficients[this.lead + j - 1] * data[t * columns + j];
    return sum;
  }

  /** The rows (u_t, x_t - x_(t-1) - drift) from the second date on, and the drift of each column. */
  innovations(coefficients: Float64Array): { values: Matrix; drift: number[] } {
    const { rows, columns, data } = this.sample;
    const changes = matrix(
      rows - 1,
      columns,
      (t, j) => data[(t + 1) * columns + j] - (j === 0 ? this.fitted(coefficients, t + 1) : data[t * columns + j]),
    );
    const drift = Array.from({ length: columns }, (_, j) => (j === 0 ? 0 : mean(columnOf(changes, j))));
    return { values: { ...changes, data: changes.data.map((value, k) => value - drift[k % columns]) }, drift };
  }

  /** The estimator of Phillips and Hansen (1990), with the Bartlett kernel up to `lags`. */
  fullyModified(lags: number): Fit {
    const { rows: n, columns: width, data: e } = this.innovations(this.leastSquares()).values;
    const products = (i: number, j: number, from: number, to: number) => {
      let sum = 0;
      for (let h = from; h <= to; h++)
        for (let t = h; t < n; t++) sum += (1 - h / (lags + 1)) * e[t * width + i] * e[(t - h) * width + j];
      return sum / n;
    };
    const oneSided = matrix(width, width, (i, j) => products(i, j, 0, lags));
    const longRun = matrix(width, width, (i, j) => oneSided.data[i * width + j] + products(j, i, 1, lags));
    const changes = Array.from({ length: width - 1 }, (_, j) => j + 1);
    const factor = cholesky(submatrix(longRun, changes, changes));
    if (!factor) throw collinear();
    const cross = longRun.data.slice(1, width);
    const slope = choleskySolve(factor, cross.slice());
    const { factors, response } = this.regression(1);
    const purged = response.map((value, t) => value - dot(slope, e.subarray(t * width + 1, (t + 1) * width)));
    const bias = changes.map((j) => n * (oneSided.data[j] - dot(slope, columnOf(oneSided, j).subarray(1))));
    const unscaled = multiply(factors.rInverse, transpose(factors.rInverse));
    const shift = multiplyVector(unscaled, this.lead ? [0, ...bias] : bias);
    const longRunVariance = longRun.data[0] - dot(slope, cross);
    return {
      estimate: leastSquares(factors, purged).coefficients.map((value, j) => value - shift[j]),
      covariance: scale(unscaled, longRunVariance),
      findings: { summary: { longRunVariance, hacLags: lags } },
    };
  }
}
