import type { StateSpaceSystem } from "@smalln/core";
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
  /** The root of F, above the gain on the standardised innovations. */
  private readonly left: Float64Array;
  /** Z L above T L. */
  private readonly right: Float64Array;
  private readonly fall: Float64Array;
  private readonly firstVariances: Float64Array;
  private readonly errors: Float64Array;
  private readonly spare: Float64Array;

  constructor(private readonly sizes: Sizes) {
    const { series: p, states: m } = sizes;
    this.loadings = new SparseRows(p, m);
    [this.left, this.right, this.fall] = [p + m, p + m, m].map((rows) => new Float64Array(rows * p));
    [this.firstVariances, this.errors, this.spare] = [p, p, m].map((length) => new Float64Array(length));
  }

  /** Fills the tally of a recursion that has begun. False when F is too near singular for this method. */
  run(system: StateSpaceSystem, y: Float64Array, { mean, covariance, dynamics, tally }: Recursion): boolean {
    const { left, errors, spare, loadings } = this;
    const { series: p, states: m } = this.sizes;
    const { transition } = dynamics;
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
          logDeterminant += 2 * Math.log(left[i * p + i]);
          share = Math.min(share, left[i * p + i] ** 2 / this.firstVariances[i]);
        }
        if (!(share > LEAST_SHARE)) return false;
        steady = this.hasSettled(covariance, STEADY * share);
      }
      const d = at(system.d, t);
      for (let i = 0; i < p; i++) {
        let v = y[t * p + i] - (d ? d[i] : 0) - loadings.dot(i, mean);
        for (let k = 0; k < i; k++) v -= left[i * p + k] * errors[k];
        errors[i] = v / left[i * p + i];
        squares += errors[i] * errors[i];
      }
      tally.logDeterminant += logDeterminant;
      transition.apply(mean, at(system.c, t), spare);
      for (let j = 0, row = p * p; j < m; j++, row += p) {
        let sum = mean[j];
        for (let i = 0; i < p; i++) sum += left[row + i] * errors[i];
        mean[j] = sum;
      }
    }
    tally.count = y.length;
    tally.squares = squares;
    return true;
  }

  private begin(system: StateSpaceSystem, covariance: Float64Array, transition: SparseRows): boolean {
    const { left, fall, loadings } = this;
    const { series: p, states: m } = this.sizes;
    const H = at(system.H, 0).data;
    loadings.load(at(system.Z, 0).data);
    for (let j = 0; j < m; j++) for (let i = 0; i < p; i++) fall[j * p + i] = loadings.dot(i, covariance, j * m);
    loadings.multiply(fall, p, left);
    transition.multiply(fall, p, left, p * p);
    for (let k = 0; k < p * p; k++) left[k] += H[k];
    // A Cholesky factorisation of F that carries T P Z' along.
    for (let i = 0; i < p; i++) {
      this.firstVariances[i] = left[i * p + i];
      for (let row = i; row < p + m; row++) {
        let sum = left[row * p + i];
        for (let k = 0; k < i; k++) sum -= left[row * p + k] * left[i * p + k];
        if (row === i && !(sum > 0)) return false;
        left[row * p + i] = row === i ? Math.sqrt(sum) : sum / left[i * p + i];
      }
    }
    for (let k = 0; k < m * p; k++) fall[k] = left[p * p + k];
    return true;
  }

  /** Hyperbolic reflections clear Z L against the root of F, and leave the next date's root, gain and L. */
  private rotate(transition: SparseRows): boolean {
    const { left, right, fall } = this;
    const { series: p, states: m } = this.sizes;
    this.loadings.multiply(fall, p, right);
    transition.multiply(fall, p, right, p * p);
    for (let i = 0, pivot = 0; i < p; i++, pivot += p) {
      const before = left[pivot + i];
      let remaining = before * before;
      for (let k = 0; k < p; k++) remaining -= right[pivot + k] * right[pivot + k];
      if (!(remaining > 0)) return false;
      const after = Math.sqrt(remaining);
      const inverse = 1 / after;
      const inverseSum = 1 / (before + after);
      left[pivot + i] = after;
      for (let row = pivot + p, end = (p + m) * p; row < end; row += p) {
        let overlap = 0;
        for (let k = 0; k < p; k++) overlap += right[row + k] * right[pivot + k];
        const entry = left[row + i];
        left[row + i] = (before * entry - overlap) * inverse;
        const factor = (overlap * inverseSum - entry) * inverse;
        for (let k = 0; k < p; k++) right[row + k] += factor * right[pivot + k];
      }
    }
    for (let k = 0; k < m * p; k++) fall[k] = right[p * p + k];
    return true;
  }

  private hasSettled(firstCovariance: Float64Array, tolerance: number): boolean {
    const { series: p, states: m } = this.sizes;
    for (let j = 0; j < m; j++) {
      let sum = 0;
      for (let i = 0; i < p; i++) sum += this.fall[j * p + i] ** 2;
      if (sum > tolerance * firstCovariance[j * m + j]) return false;
    }
    return true;
  }
}
