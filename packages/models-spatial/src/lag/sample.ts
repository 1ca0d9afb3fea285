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

/**
 * A response and its spatial lag, each split by the regressors. Everything at a given lambda is linear in these. One
 * sample serves many responses in turn, and allocates nothing when it is given somewhere to write.
 */
export class Sample {
  readonly y: Float64Array;
  readonly lagged: Float64Array;
  /** M y and M W y. */
  readonly ownResiduals: Float64Array;
  readonly lagResiduals: Float64Array;
  lagSquares = 0;
  /** The least-squares estimate of lambda. */
  naive = 0;
  private readonly ownCoordinates: Float64Array;
  private readonly lagCoordinates: Float64Array;
  private readonly coordinates: Float64Array;

  constructor(readonly multiplier: Multiplier) {
    const { rows, columns } = multiplier.factors.q;
    [this.y, this.lagged, this.ownResiduals, this.lagResiduals] = [0, 1, 2, 3].map(() => new Float64Array(rows));
    [this.ownCoordinates, this.lagCoordinates, this.coordinates] = [0, 1, 2].map(() => new Float64Array(columns));
  }

  load(y: Float64Array): this {
    const { multiplier, lagged, ownResiduals, lagResiduals } = this;
    this.y.set(y);
    multiplier.annihilate(y, ownResiduals);
    multiplier.annihilate(multiplier.lag(y, lagged), lagResiduals);
    this.lagSquares = dot(lagResiduals, lagResiduals);
    this.naive = dot(ownResiduals, lagResiduals) / this.lagSquares;
    transposeMultiplyVector(multiplier.factors.q, y, this.ownCoordinates);
    transposeMultiplyVector(multiplier.factors.q, lagged, this.lagCoordinates);
    return this;
  }

  residuals(lambda: number): Float64Array {
    return this.ownResiduals.map((value, i) => value - lambda * this.lagResiduals[i]);
  }

  /** The least-squares coefficients of y - lambda W y on the orthonormal basis, until the next call. */
  coordinatesAt(lambda: number): Float64Array {
    const { coordinates, ownCoordinates, lagCoordinates } = this;
    for (let j = 0; j < coordinates.length; j++) coordinates[j] = ownCoordinates[j] - lambda * lagCoordinates[j];
    return coordinates;
  }

  /** X beta(lambda). */
  mean(lambda: number): Float64Array {
    return multiplyVector(this.multiplier.factors.q, this.coordinatesAt(lambda));
  }

  /** Lambda, then beta. */
  parameters(
    lambda: number,
    out: Float64Array = new Float64Array(this.coordinates.length + 1),
    coordinates = this.coordinatesAt(lambda),
  ): Float64Array {
    multiplyVector(this.multiplier.factors.rInverse, coordinates, out).copyWithin(1, 0)[0] = lambda;
    return out;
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
    const h = transposeMultiplyVector(basis, this.multiplier.spill(lambda, this.mean(lambda)));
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

/** A central difference. `range` is the width of lambda's range, which sets the step's scale. */
export function slopeAt(f: (lambda: number) => number, lambda: number, [low, high]: readonly [number, number]): number {
  const step = 5e-6 * (high - low);
  return (f(lambda + step) - f(lambda - step)) / (2 * step);
}
