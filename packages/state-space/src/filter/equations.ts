// The two equations at the current date, in the shape that the recursions want. Each is rebuilt only when it changes.
import type { StateSpaceSystem } from "@smalln/core";
import { factoriseInPlace } from "../semidefinite.js";
import { at, type Sizes } from "../system.js";
import { cleaned } from "./diffuse.js";
import { refresh, SparseRows } from "./sparse-rows.js";

/** The series observed at a date, made independent by H = L D L' so that they can be taken one at a time. */
export class Measurement {
  count = 0;
  /** The series behind each element. */
  readonly series: Int32Array;
  readonly loadings: SparseRows;
  readonly variances: Float64Array;
  /** The elements of L^-1 (y - d), and the size of the terms that formed them. */
  readonly values: Float64Array;
  readonly magnitudes: Float64Array;
  indefinite = false;
  private correlated = false;
  private readonly Z: Float64Array;
  private readonly H: Float64Array;
  private readonly factor: Float64Array;
  private readonly dense: Float64Array;

  constructor(private readonly sizes: Sizes) {
    const { series: p, states: m } = sizes;
    this.series = new Int32Array(p);
    this.loadings = new SparseRows(p, m);
    [this.variances, this.values, this.magnitudes] = [p, p, p].map((length) => new Float64Array(length));
    [this.Z, this.dense, this.H, this.factor] = [m, m, p, p].map((width) => new Float64Array(p * width));
  }

  /** Says whether the matrices or the gaps differ from those of the date before. */
  load({ Z, H, d }: StateSpaceSystem, y: Float64Array, t: number): boolean {
    const { series, values, magnitudes, factor } = this;
    const p = this.sizes.series;
    let changed = t === 0;
    if (t === 0 || typeof Z === "function") changed = refresh(this.Z, at(Z, t).data) || changed;
    if (t === 0 || typeof H === "function") changed = refresh(this.H, at(H, t).data) || changed;
    const intercept = at(d, t);
    let count = 0;
    for (let i = 0; i < p; i++) {
      const value = y[t * p + i];
      if (Number.isNaN(value)) continue;
      if (series[count] !== i) changed = true;
      series[count] = i;
      magnitudes[count] = Math.abs(value);
      values[count++] = intercept ? value - intercept[i] : value;
    }
    if (count !== this.count) changed = true;
    this.count = count;
    if (changed) this.decorrelate();
    for (let i = 1; this.correlated && i < count; i++) {
      for (let k = 0; k < i; k++) {
        values[i] -= factor[i * count + k] * values[k];
        magnitudes[i] += Math.abs(factor[i * count + k]) * magnitudes[k];
      }
    }
    return changed;
  }

  /** The noise variance of the series behind element i, before the earlier series explained any of it. */
  ownVariance(i: number): number {
    return this.H[this.series[i] * (this.sizes.series + 1)];
  }

  private decorrelate(): void {
    const { count, series, factor, dense } = this;
    const { series: p, states: m } = this.sizes;
    for (let i = 0; i < count; i++)
      for (let k = 0; k <= i; k++) factor[i * count + k] = this.H[series[i] * p + series[k]];
    this.indefinite = !factoriseInPlace(factor, count);
    this.correlated = false;
    for (let i = 0; i < count; i++) {
      this.variances[i] = factor[i * count + i];
      for (let j = 0; j < m; j++) dense[i * m + j] = this.Z[series[i] * m + j];
      for (let k = 0; k < i; k++) {
        const weight = factor[i * count + k];
        if (weight === 0) continue;
        this.correlated = true;
        for (let j = 0; j < m; j++) {
          const removed = weight * dense[k * m + j];
          dense[i * m + j] = cleaned(dense[i * m + j] - removed, Math.abs(removed));
        }
      }
    }
    this.loadings.load(dense);
  }
}

/** T and R Q R'. */
export class Dynamics {
  readonly transition: SparseRows;
  readonly noise: Float64Array;
  indefinite = false;
  private readonly selection: SparseRows;
  private readonly T: Float64Array;
  private readonly R: Float64Array;
  private readonly Q: Float64Array;
  private readonly spare: Float64Array;

  constructor(private readonly sizes: Sizes) {
    const { states: m, shocks: r } = sizes;
    this.transition = new SparseRows(m, m);
    this.selection = new SparseRows(m, r);
    [this.noise, this.T, this.R, this.Q, this.spare] = [m * m, m * m, m * r, r * r, Math.max(m, r) * r].map(
      (length) => new Float64Array(length),
    );
  }

  /** Says whether the matrices differ from those of the date before. */
  load({ T, R, Q }: StateSpaceSystem, t: number): boolean {
    const first = t === 0;
    const moved = (first || typeof T === "function") && (refresh(this.T, at(T, t).data) || first);
    const selected = (first || typeof R === "function") && (refresh(this.R, at(R, t).data) || first);
    const scaled = (first || typeof Q === "function") && (refresh(this.Q, at(Q, t).data) || first);
    if (moved) this.transition.load(this.T);
    if (selected) this.selection.load(this.R);
    if (scaled) {
      this.spare.set(this.Q);
      this.indefinite = !factoriseInPlace(this.spare, this.sizes.shocks);
    }
    if (selected || scaled) this.selection.sandwich(this.Q, undefined, this.noise, this.spare);
    return moved || selected || scaled;
  }
}
