import type { StateSpaceSystem } from "@smalln/core";
import { type Matrix, matrix, multiply } from "@smalln/linalg";
import { at, type Sizes } from "../system.js";
import type { Recursion } from "./recursion.js";
import { SparseRows } from "./sparse-rows.js";
import { STEADY } from "./tally.js";

/** These recursions never forget a rounding error in the first covariance, so F may fall to this share of it only. */
const LEAST_SHARE = 1e-5;

/**
 * The likelihood of a stationary system without gaps. Its covariance falls by a matrix L L' of rank p at each date, so
 * only L is carried: the Chandrasekhar recursions in square-root array form (Morf and Kailath 1975). A date costs
 * order m p^2 beside the products with T, where the full filter takes order m^2 p.
 */
export class Chandrasekhar {
  private readonly loadings: SparseRows;
  private readonly transposedLoadings: Matrix;
  /** The lower-triangular root of F. */
  private readonly root: Float64Array;
  /** The columns of the gain on the standardised innovations, then those of L, each stored as a row. */
  private readonly columns: Matrix;
  private readonly fall: Matrix;
  /** The same with T L in place of L, and the map that takes it to the next date's columns. */
  private readonly moved: Matrix;
  private readonly rotation: Matrix;
  /** (Z L)'. */
  private readonly seen: Matrix;
  private readonly firstVariances: Float64Array;
  private readonly errors: Float64Array;
  private readonly spare: Float64Array;

  constructor(private readonly sizes: Sizes) {
    const { series: p, states: m } = sizes;
    this.loadings = new SparseRows(p, m);
    [this.transposedLoadings, this.columns, this.moved] = [matrix(m, p), matrix(2 * p, m), matrix(2 * p, m)];
    [this.rotation, this.seen] = [matrix(2 * p, 2 * p), matrix(p, p)];
    this.fall = { rows: p, columns: m, data: this.columns.data.subarray(p * m) };
    [this.root, this.firstVariances, this.errors, this.spare] = [p * p, p, p, m].map(
      (length) => new Float64Array(length),
    );
  }

  /** Fills the tally of a recursion that has begun. False when F is too near singular for this method. */
  run(system: StateSpaceSystem, y: Float64Array, { mean, covariance, dynamics, tally }: Recursion): boolean {
    const { root, errors, spare, loadings } = this;
    const { series: p, states: m } = this.sizes;
    const { transition } = dynamics;
    const gain = this.columns.data;
    if (!this.begin(system, covariance, transition)) return false;
    let steady = false;
    let logDeterminant = 0;
    let squares = 0;
    for (let t = 0; t * p < y.length; t++) {
      if (!steady) {
        if (t > 0 && !this.rotate(transition)) return false;
        logDeterminant = 0;
        let share = 1;
        for (let i = 0; i < p; i++) {
          const variance = root[i * p + i] * root[i * p + i];
          logDeterminant += Math.log(variance);
          share = Math.min(share, variance / this.firstVariances[i]);
        }
        if (!(share > LEAST_SHARE)) return false;
        steady = this.hasSettled(covariance, STEADY * share);
      }
      const d = at(system.d, t);
      for (let i = 0; i < p; i++) {
        let v = y[t * p + i] - (d ? d[i] : 0) - loadings.dot(i, mean);
        for (let k = 0; k < i; k++) v -= root[i * p + k] * errors[k];
        errors[i] = v / root[i * p + i];
        squares += errors[i] * errors[i];
      }
      tally.logDeterminant += logDeterminant;
      transition.apply(mean, at(system.c, t), spare);
      for (let j = 0; j < m; j++) {
        let sum = mean[j];
        for (let i = 0, k = j; i < p; i++, k += m) sum += gain[k] * errors[i];
        mean[j] = sum;
      }
    }
    tally.count = y.length;
    tally.squares = squares;
    return true;
  }

  /** The first date: F = Z P Z' + H, and both the gain and L are T P Z' over its root. */
  private begin(system: StateSpaceSystem, covariance: Float64Array, transition: SparseRows): boolean {
    const { root, loadings, spare } = this;
    const { series: p, states: m } = this.sizes;
    const gain = this.columns.data;
    const [Z, H] = [at(system.Z, 0).data, at(system.H, 0).data];
    loadings.load(Z);
    for (let i = 0; i < p; i++) {
      for (let j = 0; j < m; j++) {
        this.transposedLoadings.data[j * p + i] = Z[i * m + j];
        spare[j] = loadings.dot(i, covariance, j * m);
      }
      for (let k = 0; k <= i; k++) {
        let sum = loadings.dot(k, spare) + H[i * p + k];
        if (k === i) this.firstVariances[i] = sum;
        for (let l = 0; l < k; l++) sum -= root[i * p + l] * root[k * p + l];
        if (k === i && !(sum > 0)) return false;
        root[i * p + k] = k === i ? Math.sqrt(sum) : sum / root[k * p + k];
      }
      for (let j = 0; j < m; j++) {
        let sum = transition.dot(j, spare);
        for (let k = 0; k < i; k++) sum -= root[i * p + k] * gain[k * m + j];
        gain[i * m + j] = sum / root[i * p + i];
      }
    }
    gain.copyWithin(p * m, 0, p * m);
    return true;
  }

  /**
   * Hyperbolic reflections clear Z L against the root of F. They are gathered into one matrix, whose product with the
   * gain and T L gives the next date's gain and L.
   */
  private rotate(transition: SparseRows): boolean {
    const { root, errors: pivot } = this;
    const { series: p, states: m } = this.sizes;
    const width = 2 * p;
    const seen = multiply(this.fall, this.transposedLoadings, this.seen).data;
    const map = this.rotation.data.fill(0);
    for (let k = 0; k < width; k++) map[k * width + k] = 1;
    for (let i = 0; i < p; i++) {
      const before = root[i * p + i];
      let remaining = before * before;
      for (let k = 0; k < p; k++) {
        pivot[k] = seen[k * p + i];
        remaining -= pivot[k] * pivot[k];
      }
      if (!(remaining > 0)) return false;
      const after = Math.sqrt(remaining);
      const inverse = 1 / after;
      const inverseSum = 1 / (before + after);
      root[i * p + i] = after;
      for (let row = i + 1; row < p; row++) {
        let overlap = 0;
        for (let k = 0; k < p; k++) overlap += seen[k * p + row] * pivot[k];
        const entry = root[row * p + i];
        root[row * p + i] = (before * entry - overlap) * inverse;
        const factor = (overlap * inverseSum - entry) * inverse;
        for (let k = 0; k < p; k++) seen[k * p + row] += factor * pivot[k];
      }
      // Two columns of the map at a time, one from each half.
      for (let c = 0; c < p; c++) {
        let first = 0;
        let second = 0;
        for (let k = 0, place = p * width + c; k < p; k++, place += width) {
          first += map[place] * pivot[k];
          second += map[place + p] * pivot[k];
        }
        const entry = Number(c === i);
        map[i * width + c] = (before * entry - first) * inverse;
        map[i * width + p + c] = -second * inverse;
        first = (first * inverseSum - entry) * inverse;
        second *= inverseSum * inverse;
        for (let k = 0, place = p * width + c; k < p; k++, place += width) {
          map[place] += first * pivot[k];
          map[place + p] += second * pivot[k];
        }
      }
    }
    this.moved.data.set(this.columns.data);
    transition.applyToRows(this.fall.data, p, this.moved.data, p * m);
    multiply(this.rotation, this.moved, this.columns);
    return true;
  }

  private hasSettled(firstCovariance: Float64Array, tolerance: number): boolean {
    const { series: p, states: m } = this.sizes;
    const { data } = this.fall;
    for (let j = 0; j < m; j++) {
      let sum = 0;
      for (let i = 0; i < p; i++) sum += data[i * m + j] * data[i * m + j];
      if (sum > tolerance * firstCovariance[j * m + j]) return false;
    }
    return true;
  }
}
