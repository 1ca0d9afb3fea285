import type { StateSpaceSystem } from "@smalln/core";
import { type Matrix, matrix, multiply, transposeMultiplyVector } from "@smalln/linalg";
import { downdate, LinearMap } from "@smalln/linalg/internal";
import { at, type Sizes } from "../system.js";
import type { Recursion } from "./recursion.js";
import { PRODUCT_RANGE, STEADY } from "./tally.js";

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
  /** Views of it: the first p rows, all but the mean, all but the first p, and the mean. */
  private readonly gain: Matrix;
  private readonly factors: Matrix;
  private readonly carried: Matrix;
  private readonly mean: Matrix;
  /** Z above T, padded to act on whole rows: as a matrix, and as a map. */
  private readonly stacked: Matrix;
  private readonly step: LinearMap;
  /** The images of the carried rows under that map, and the last of them. */
  private readonly moved: Matrix;
  private readonly movedMean: Matrix;
  private readonly errors: Float64Array;
  private readonly correction: Float64Array;
  /** Z P and the diagonal of F, at the first date. */
  private readonly cross: Matrix;
  private readonly firstVariances: Float64Array;

  constructor(private readonly sizes: Sizes) {
    const { series: p, states: m } = sizes;
    const columns = p + m;
    this.step = new LinearMap(columns, columns, [2 * p + 1, columns], [p + 1, columns], [1, p], [1, columns]);
    const [array, moved, errors, correction] = this.step.neighbours;
    const rowsOf = ({ data }: Matrix, first: number, rows: number) => ({
      rows,
      columns,
      data: data.subarray(first * columns, (first + rows) * columns),
    });
    [this.array, this.errors, this.correction] = [array.data, errors.data, correction.data];
    [this.gain, this.factors] = [rowsOf(array, 0, p), rowsOf(array, 0, 2 * p)];
    [this.carried, this.mean] = [rowsOf(array, p, p + 1), rowsOf(array, 2 * p, 1)];
    [this.moved, this.movedMean] = [moved, rowsOf(moved, p, 1)];
    [this.stacked, this.cross] = [matrix(columns, columns), matrix(p, m)];
    this.firstVariances = new Float64Array(p);
  }

  /** Fills the tally of a recursion that has begun. False when F is too near singular for this method. */
  run(system: StateSpaceSystem, y: Float64Array, { first, tally }: Recursion): boolean {
    const { array, errors, correction, step } = this;
    const { series: p, states: m } = this.sizes;
    const width = p + m;
    const predicted = this.movedMean.data;
    const mean = this.mean.data;
    if (!this.begin(system, first.mean, first.covariance)) return false;
    let steady = false;
    let logDeterminant = 0;
    let squares = 0;
    for (let t = 0; t * p < y.length; t++) {
      if (steady || t === 0) step.applyToRows(this.mean, this.movedMean);
      else {
        // Taking Z L out of F's root leaves the next date's root, gain and L.
        this.carried.data.set(step.applyToRows(this.carried, this.moved).data);
        if (!downdate(this.factors, p)) return false;
      }
      if (!steady) {
        const share = this.leastShare();
        if (!(share > LEAST_SHARE)) return false;
        logDeterminant = this.logDeterminant();
        steady = this.hasSettled(first.covariance.data, STEADY * share);
      }
      tally.logDeterminant += logDeterminant;
      const d = at(system.d, t);
      for (let i = 0; i < p; i++) {
        let v = y[t * p + i] - (d ? d[i] : 0) - predicted[i];
        for (let k = 0; k < i; k++) v -= array[k * width + i] * errors[k];
        errors[i] = v / array[i * width + i];
        squares += errors[i] * errors[i];
      }
      transposeMultiplyVector(this.gain, errors, correction);
      for (let j = p; j < width; j++) mean[j] = predicted[j] + correction[j];
      const c = at(system.c, t);
      for (let j = 0; c && j < m; j++) mean[p + j] += c[j];
    }
    tally.count = y.length;
    tally.squares = squares;
    return true;
  }

  /** The first date: F = Z P Z' + H, and both the gain and L are T P Z' over its root. */
  private begin(system: StateSpaceSystem, mean: Float64Array, covariance: Matrix): boolean {
    const { array } = this;
    const { series: p, states: m } = this.sizes;
    const width = p + m;
    const [Z, T, H] = [at(system.Z, 0), at(system.T, 0).data, at(system.H, 0).data];
    const stacked = this.stacked.data;
    const cross = multiply(Z, covariance, this.cross).data;
    array.fill(0);
    for (let i = 0; i < p; i++) {
      for (let j = 0; j < m; j++) {
        stacked[i * width + p + j] = Z.data[i * m + j];
        array[(p + i) * width + p + j] = cross[i * m + j];
      }
    }
    for (let i = 0; i < m; i++) for (let j = 0; j < m; j++) stacked[(p + i) * width + p + j] = T[i * m + j];
    const moved = this.step.load(this.stacked).applyToRows(this.carried, this.moved).data;
    for (let i = 0; i < p; i++) {
      for (let j = i; j < width; j++) {
        let sum = moved[i * width + j] + (j < p ? H[i * p + j] : 0);
        if (j === i) this.firstVariances[i] = sum;
        for (let k = 0; k < i; k++) sum -= array[k * width + i] * array[k * width + j];
        if (j === i && !(sum > 0)) return false;
        array[i * width + j] = j === i ? Math.sqrt(sum) : sum / array[i * width + i];
      }
    }
    array.copyWithin(p * width, 0, p * width);
    this.mean.data.set(mean, p);
    return true;
  }

  /** The smallest ratio of an innovation's variance to its series' variance at the first date. */
  private leastShare(): number {
    const { rows: p, columns, data } = this.gain;
    let share = 1;
    for (let i = 0, k = 0; i < p; i++, k += columns + 1)
      share = Math.min(share, (data[k] * data[k]) / this.firstVariances[i]);
    return share;
  }

  private logDeterminant(): number {
    const { rows: p, columns, data } = this.gain;
    let logs = 0;
    let product = 1;
    for (let i = 0; i < p; i++) {
      product *= data[i * (columns + 1)];
      if (product < PRODUCT_RANGE && product * PRODUCT_RANGE > 1) continue;
      logs += Math.log(product);
      product = 1;
    }
    return 2 * (logs + Math.log(product));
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
