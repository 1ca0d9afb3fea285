import type { SparseRows } from "./sparse-rows.js";

/** C = (I - K z) C (I - K z)' + h K K', for any gain K, given `cross` = C z' and F = z C z' + h. */
export function applyGain(C: Float64Array, gains: Float64Array, offset: number, cross: Float64Array, F: number): void {
  const m = cross.length;
  for (let j = 0; j < m; j++) {
    const gain = gains[offset + j];
    for (let k = 0; k <= j; k++) {
      C[j * m + k] += (F * gain - cross[j]) * gains[offset + k] - gain * cross[k];
      C[k * m + j] = C[j * m + k];
    }
  }
}

/**
 * The shape of the rounding error in the state, for models with fewer shocks than series. A value that the others
 * already fix says nothing in exact arithmetic, so any gain suits it. But with a gain of zero the remaining series
 * alone steer the filter, which is often unstable: rounding then grows until sound data look impossible. The gain that
 * best removes rounding error keeps it stable.
 */
export class RoundingError {
  /** Nothing is tracked until a value proves redundant. */
  active = false;
  private readonly covariance: Float64Array;
  private readonly cross: Float64Array;

  constructor(private readonly size: number) {
    this.covariance = new Float64Array(size * size);
    this.cross = new Float64Array(size);
  }

  private measure(loadings: SparseRows, i: number): number {
    for (let j = 0; j < this.size; j++) this.cross[j] = loadings.dot(i, this.covariance, j * this.size);
    return Math.max(loadings.dot(i, this.cross), 0);
  }

  /** Follows an update with the filter's own gain. */
  follow(loadings: SparseRows, i: number, gains: Float64Array): void {
    applyGain(this.covariance, gains, i * this.size, this.cross, this.measure(loadings, i));
  }

  /** Writes the gain of a redundant value, whose own rounding is in proportion to `spread`. */
  steer(loadings: SparseRows, i: number, spread: number, gains: Float64Array): void {
    if (!this.active) this.covariance.fill(0);
    this.active = true;
    const F = this.measure(loadings, i) + spread * spread;
    for (let j = 0; j < this.size; j++) gains[i * this.size + j] = F > 0 ? this.cross[j] / F : 0;
    applyGain(this.covariance, gains, i * this.size, this.cross, F);
  }

  /** Each date adds rounding in proportion to the states' variances. */
  advance(transition: SparseRows, variances: Float64Array, spare: Float64Array): void {
    for (let j = 0; j < this.size; j++) this.covariance[j * (this.size + 1)] += variances[j];
    transition.sandwich(this.covariance, undefined, this.covariance, spare);
  }
}
