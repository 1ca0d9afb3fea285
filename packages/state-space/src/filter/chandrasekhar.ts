import type { StateSpaceSystem } from "@smalln/core";
import { downdate, type Matrix, matrix, multiply } from "@smalln/linalg";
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
  /**
   * Each row has p entries for the series and then m for the states. The first p rows hold the transposes of F's root
   * and of the gain on the standardised innovations. The next p hold L', and the last the state's mean.
   */
  private readonly array: Float64Array;
  /** Views of it: all but the mean, and all but the gain. */
  private readonly factors: Matrix;
  private readonly carried: Matrix;
  /** Z, Z' and T, padded to act on whole rows. */
  private readonly loadings: SparseRows;
  private readonly transposedLoadings: Matrix;
  private readonly transition: SparseRows;
  /** The carried rows times Z', and times T'. */
  private readonly seen: Matrix;
  private readonly moved: Float64Array;
  private readonly firstVariances: Float64Array;
  private readonly errors: Float64Array;

  constructor(private readonly sizes: Sizes) {
    const { series: p, states: m } = sizes;
    const columns = p + m;
    this.array = new Float64Array((2 * p + 1) * columns);
    this.factors = { rows: 2 * p, columns, data: this.array.subarray(0, 2 * p * columns) };
    this.carried = { rows: p + 1, columns, data: this.array.subarray(p * columns) };
    [this.loadings, this.transition] = [new SparseRows(p, columns), new SparseRows(columns, columns)];
    [this.transposedLoadings, this.seen] = [matrix(columns, p), matrix(p + 1, p)];
    [this.moved, this.firstVariances, this.errors] = [(p + 1) * columns, p, p].map(
      (length) => new Float64Array(length),
    );
  }

  /** Fills the tally of a recursion that has begun. False when F is too near singular for this method. */
  run(system: StateSpaceSystem, y: Float64Array, { mean, covariance, tally }: Recursion): boolean {
    const { array, errors } = this;
    const { series: p, states: m } = this.sizes;
    const width = p + m;
    const last = 2 * p * width;
    // A run that failed may have left NaN here, which the padding's zeros would not cancel.
    array.fill(0);
    if (!this.begin(system, mean, covariance)) return false;
    let steady = false;
    let logDeterminant = 0;
    let squares = 0;
    for (let t = 0; t * p < y.length; t++) {
      if (steady || t === 0) this.stepMean();
      else if (!this.stepAll()) return false;
      if (!steady) {
        logDeterminant = 0;
        let share = 1;
        for (let i = 0; i < p; i++) {
          const variance = array[i * width + i] * array[i * width + i];
          logDeterminant += Math.log(variance);
          share = Math.min(share, variance / this.firstVariances[i]);
        }
        if (!(share > LEAST_SHARE)) return false;
        steady = this.hasSettled(covariance, STEADY * share);
      }
      tally.logDeterminant += logDeterminant;
      const d = at(system.d, t);
      for (let i = 0; i < p; i++) {
        let v = y[t * p + i] - (d ? d[i] : 0) - array[last + i];
        for (let k = 0; k < i; k++) v -= array[k * width + i] * errors[k];
        errors[i] = v / array[i * width + i];
        squares += errors[i] * errors[i];
      }
      this.correctMean(at(system.c, t));
    }
    tally.count = y.length;
    tally.squares = squares;
    return true;
  }

  /** The first date: F = Z P Z' + H, and both the gain and L are T P Z' over its root. */
  private begin(system: StateSpaceSystem, mean: Float64Array, covariance: Float64Array): boolean {
    const { array, loadings, transition, moved: cross } = this;
    const { series: p, states: m } = this.sizes;
    const width = p + m;
    const [Z, H] = [at(system.Z, 0).data, at(system.H, 0).data];
    loadings.load(Z, 0, p);
    transition.load(at(system.T, 0).data, p, p);
    for (let i = 0; i < p; i++) {
      for (let j = 0; j < m; j++) {
        this.transposedLoadings.data[(p + j) * p + i] = Z[i * m + j];
        cross[p + j] = loadings.dot(i, covariance, j * m - p);
      }
      for (let j = i; j < width; j++) {
        let sum = j < p ? loadings.dot(j, cross) + H[i * p + j] : transition.dot(j, cross);
        if (j === i) this.firstVariances[i] = sum;
        for (let k = 0; k < i; k++) sum -= array[k * width + i] * array[k * width + j];
        if (j === i && !(sum > 0)) return false;
        array[i * width + j] = j === i ? Math.sqrt(sum) : sum / array[i * width + i];
      }
    }
    array.copyWithin(p * width, 0, p * width);
    array.set(mean, 2 * p * width + p);
    return true;
  }

  /** The mean's row becomes Z a and T a. */
  private stepMean(): void {
    const { array, moved, loadings, transition } = this;
    const p = this.sizes.series;
    const width = transition.rows;
    const last = 2 * p * width;
    for (let j = 0; j < p; j++) moved[j] = loadings.dot(j, array, last);
    for (let j = p; j < width; j++) moved[j] = transition.dot(j, array, last);
    for (let j = 0; j < width; j++) array[last + j] = moved[j];
  }

  /** The same for L too. Taking Z L out of F's root then leaves the next date's root, gain and L. */
  private stepAll(): boolean {
    const { carried, moved } = this;
    const p = this.sizes.series;
    const seen = multiply(carried, this.transposedLoadings, this.seen).data;
    this.transition.applyToRows(carried.data, p + 1, moved);
    for (let row = 0; row <= p; row++) for (let i = 0; i < p; i++) moved[row * carried.columns + i] = seen[row * p + i];
    carried.data.set(moved);
    return downdate(this.factors, p);
  }

  /** T a becomes c + T a + gain x errors. */
  private correctMean(intercept: Float64Array | undefined): void {
    const { array, errors } = this;
    const { series: p, states: m } = this.sizes;
    const width = p + m;
    const first = 2 * p * width + p;
    let j = 0;
    // Four sums at a time, since each one waits on its own last addition.
    for (; j + 4 <= m; j += 4) {
      let a = 0;
      let b = 0;
      let c = 0;
      let d = 0;
      for (let i = 0, k = p + j; i < p; i++, k += width) {
        const error = errors[i];
        a += array[k] * error;
        b += array[k + 1] * error;
        c += array[k + 2] * error;
        d += array[k + 3] * error;
      }
      array[first + j] += a;
      array[first + j + 1] += b;
      array[first + j + 2] += c;
      array[first + j + 3] += d;
    }
    for (; j < m; j++) for (let i = 0; i < p; i++) array[first + j] += array[i * width + p + j] * errors[i];
    for (j = 0; intercept && j < m; j++) array[first + j] += intercept[j];
  }

  private hasSettled(firstCovariance: Float64Array, tolerance: number): boolean {
    const { series: p, states: m } = this.sizes;
    const { data, columns } = this.carried;
    for (let j = 0; j < m; j++) {
      let sum = 0;
      for (let i = 0; i < p; i++) sum += data[i * columns + p + j] * data[i * columns + p + j];
      if (sum > tolerance * firstCovariance[j * m + j]) return false;
    }
    return true;
  }
}
