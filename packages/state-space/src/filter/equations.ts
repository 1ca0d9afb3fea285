// The two equations at the current date, in the shape that the recursions want. Each is rebuilt only when it changes.
import type { StateSpaceSystem } from "@smalln/core";
import { factoriseInPlace } from "../semidefinite.js";
import { at, type Sizes } from "../system.js";
import { cleaned } from "./diffuse.js";
import { refresh, SparseRows } from "./sparse-rows.js";

/** Taking a multiple of one series from another may inflate the other's variance this much, which costs six digits. */
const MOST_GROWTH = 1e6;

/** The series observed at a date, made independent by H = L D L' so that they can be taken one at a time. */
export class Measurement {
  count = 0;
  /** The series behind each element. They are in their own order, unless that would cost accuracy. */
  readonly series: Int32Array;
  readonly loadings: SparseRows;
  readonly variances: Float64Array;
  /** The elements of L^-1 (y - d), and the size of the terms that formed them. */
  readonly values: Float64Array;
  readonly magnitudes: Float64Array;
  indefinite = false;
  private correlated = false;
  private pivoted = false;
  private readonly observed: Int32Array;
  /** A rough variance of each series, signal and noise together. */
  private readonly totals: Float64Array;
  private readonly Z: Float64Array;
  private readonly H: Float64Array;
  private readonly factor: Float64Array;
  private readonly dense: Float64Array;

  /** The covariances of the state and of its noise, which their owner keeps current, only guide the order of the series. */
  constructor(
    private readonly sizes: Sizes,
    private readonly stateCovariance: Float64Array,
    private readonly stateNoise: Float64Array,
  ) {
    const { series: p, states: m } = sizes;
    this.series = new Int32Array(p);
    this.observed = new Int32Array(p);
    this.totals = new Float64Array(p);
    this.loadings = new SparseRows(p, m);
    [this.variances, this.values, this.magnitudes] = [p, p, p].map((length) => new Float64Array(length));
    [this.Z, this.dense, this.H, this.factor] = [m, m, p, p].map((width) => new Float64Array(p * width));
  }

  /** Says whether the matrices or the gaps differ from those of the date before. */
  load({ Z, H, d }: StateSpaceSystem, y: Float64Array, t: number): boolean {
    const { series, observed, values, magnitudes, factor } = this;
    const p = this.sizes.series;
    let changed = t === 0;
    if (t === 0 || typeof Z === "function") changed = refresh(this.Z, at(Z, t).data) || changed;
    if (t === 0 || typeof H === "function") changed = refresh(this.H, at(H, t).data) || changed;
    const intercept = at(d, t);
    let count = 0;
    for (let i = 0; i < p; i++) {
      const value = y[t * p + i];
      if (Number.isNaN(value)) continue;
      if (observed[count] !== i) changed = true;
      observed[count] = i;
      magnitudes[count] = Math.abs(value);
      values[count++] = intercept ? value - intercept[i] : value;
    }
    if (count !== this.count) changed = true;
    this.count = count;
    if (changed) this.decorrelate();
    for (let i = 0; this.pivoted && i < count; i++) {
      const value = y[t * p + series[i]];
      magnitudes[i] = Math.abs(value);
      values[i] = intercept ? value - intercept[series[i]] : value;
    }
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

  private factorise(): void {
    const { count, series, factor } = this;
    const p = this.sizes.series;
    for (let i = 0; i < count; i++)
      for (let k = 0; k <= i; k++) factor[i * count + k] = this.H[series[i] * p + series[k]];
    this.indefinite = !factoriseInPlace(factor, count);
  }

  /** Whether a series with next to no noise of its own is used to explain the large noise of a later one. */
  private grows(): boolean {
    const { count, series, factor, totals } = this;
    const m = this.sizes.states;
    let measured = false;
    for (let i = 1; i < count; i++) {
      for (let k = 0; k < i; k++) {
        if (factor[i * count + k] === 0) continue;
        for (let l = 0; !measured && l < count; l++) {
          totals[series[l]] = this.ownVariance(l);
          for (let j = 0; j < m; j++)
            totals[series[l]] +=
              this.Z[series[l] * m + j] ** 2 * (this.stateCovariance[j * m + j] + this.stateNoise[j * m + j]);
        }
        measured = true;
        if (factor[i * count + k] ** 2 * totals[series[k]] > MOST_GROWTH * totals[series[i]]) return true;
      }
    }
    return false;
  }

  /** Orders the series so that each has the largest share of unexplained noise among those left. Units play no part. */
  private pivot(): void {
    const { count, series, totals, factor: left } = this;
    const p = this.sizes.series;
    left.set(this.H);
    for (let k = 0; k < count; k++) {
      let best = k;
      let largest = 0;
      for (let i = k; i < count; i++) {
        const share = left[series[i] * (p + 1)] / totals[series[i]];
        if (!(share > largest)) continue;
        best = i;
        largest = share;
      }
      if (largest === 0) return;
      const chosen = series[best];
      series[best] = series[k];
      series[k] = chosen;
      for (let i = k + 1; i < count; i++)
        for (let j = k + 1; j < count; j++)
          left[series[i] * p + series[j]] -=
            (left[series[i] * p + chosen] * left[chosen * p + series[j]]) / left[chosen * (p + 1)];
    }
  }

  private decorrelate(): void {
    const { count, series, factor, dense } = this;
    const m = this.sizes.states;
    for (let i = 0; i < count; i++) series[i] = this.observed[i];
    this.factorise();
    this.pivoted = !this.indefinite && this.grows();
    if (this.pivoted) {
      this.pivot();
      this.factorise();
    }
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
