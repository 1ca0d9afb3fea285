// The backward recursions for r and N, one element at a time (Koopman and Durbin 2000).
import { dot, type Matrix, matrix, multiplyVector, sandwich, transpose } from "@smalln/linalg";
import type { SparseRows } from "../filter/sparse-rows.js";
import type { Element, FilterRecord } from "./record.js";

/**
 * Adds P r to each row of `states`. The innovations are those of the record, or of any other sample with the same
 * gaps, at `innovations[t * series + element]`.
 */
function addSmoothing({ dates, sizes }: FilterRecord, states: Matrix, innovations?: Float64Array): void {
  const size = states.columns;
  const [r, spare] = [new Float64Array(size), new Float64Array(size)];
  for (let t = dates.length - 1; t >= 0; t--) {
    const { elements, loadings, predicted, transition } = dates[t];
    spare.set(r);
    r.fill(0);
    for (let j = 0; j < size; j++) transition.addRow(j, spare[j], r);
    for (let i = elements.length - 1; i >= 0; i--) {
      const { gain, variance, diffuse, innovation } = elements[i];
      const v = innovations ? innovations[t * sizes.series + i] : innovation;
      loadings.addRow(i, (diffuse || variance === 0 ? 0 : v / variance) - dot(gain, r), r);
    }
    multiplyVector(predicted.covariance, r, spare);
    for (let j = 0; j < size; j++) states.data[t * size + j] += spare[j];
  }
}

/** The smoothed mean of (a, eps, eta), one row for each date. In a diffuse phase only the disturbances' are complete. */
export function smoothedMeans(record: FilterRecord): Matrix {
  const { dates, next } = record;
  const states = matrix(dates.length, next.mean.length, (t, j) => dates[t].predicted.mean[j]);
  addSmoothing(record, states);
  return states;
}

/**
 * Follows an error in the first state through the filter and back, and writes minus the smoother's error at each date
 * to `errors`. `disturb` may add the next date's noise. Returns the innovations met on the way.
 */
export function followError(
  record: FilterRecord,
  error: Float64Array,
  errors: Matrix,
  disturb?: (t: number) => void,
): Float64Array {
  const { dates, sizes } = record;
  const size = error.length;
  const innovations = new Float64Array(dates.length * sizes.series);
  const spare = new Float64Array(size);
  for (let t = 0; t < dates.length; t++) {
    const { elements, loadings, transition } = dates[t];
    for (let j = 0; j < size; j++) errors.data[t * size + j] = -error[j];
    for (let i = 0; i < elements.length; i++) {
      const v = loadings.dot(i, error);
      const { gain } = elements[i];
      innovations[t * sizes.series + i] = v;
      for (let j = 0; j < size; j++) error[j] -= gain[j] * v;
    }
    transition.apply(error, undefined, spare);
    disturb?.(t);
  }
  addSmoothing(record, errors, innovations);
  return innovations;
}

/** N = z'z / F + L' N L, with L = I - K z. */
function absorb(N: Matrix, loadings: SparseRows, i: number, { gain, variance }: Element): void {
  const size = N.rows;
  const u = multiplyVector(N, gain);
  loadings.addRow(i, -(dot(gain, u) + (variance > 0 ? 1 / variance : 0)) / 2, u);
  for (let k = loadings.first[i]; k < loadings.first[i + 1]; k++) {
    const row = loadings.column[k];
    for (let j = 0; j < size; j++) {
      N.data[row * size + j] -= loadings.value[k] * u[j];
      N.data[j * size + row] -= loadings.value[k] * u[j];
    }
  }
}

/** N T. */
function timesTransition({ rows, data }: Matrix, transition: SparseRows): Matrix {
  const out = matrix(rows, rows);
  for (let i = 0; i < rows; i++)
    for (let k = 0; k < rows; k++) transition.addRow(k, data[i * rows + k], out.data, i * rows);
  return out;
}

export interface Reduction {
  /** P N P: what the later dates take off the filtered covariance. */
  readonly covariance: Matrix;
  /** For each state, the size of the rounding error in its diagonal entry. */
  readonly rounding: Float64Array;
}

/**
 * One for each date, when no state is diffuse. Starting from the filtered covariance and not the predicted one keeps a
 * state that the data have fixed at exactly zero, however large N has grown.
 */
export function reductions({ dates, next }: FilterRecord): Reduction[] {
  const found: Reduction[] = [];
  const size = next.mean.length;
  let N = matrix(size, size);
  // The largest terms that the date after has summed into N's diagonal, as standard deviations.
  const [peak, carried] = [new Float64Array(size), new Float64Array(size)];
  const notePeak = () => {
    for (let j = 0; j < size; j++) peak[j] = Math.max(peak[j], Math.sqrt(Math.abs(N.data[j * (size + 1)])));
  };
  for (let t = dates.length - 1; t >= 0; t--) {
    const { elements, loadings, filtered, transition } = dates[t];
    N = timesTransition(transpose(timesTransition(N, transition)), transition);
    carried.fill(0);
    for (let j = 0; j < size; j++)
      for (let k = transition.first[j]; k < transition.first[j + 1]; k++)
        carried[transition.column[k]] += Math.abs(transition.value[k]) * peak[j];
    const P = filtered.covariance;
    const rounding = carried.map((_, j) => {
      let spread = 0;
      for (let k = 0; k < size; k++) spread += Math.abs(P.data[j * size + k]) * carried[k];
      return Number.EPSILON * spread * spread;
    });
    found.push({ covariance: sandwich(P, N), rounding });
    peak.fill(0);
    notePeak();
    for (let i = elements.length - 1; i >= 0; i--) {
      absorb(N, loadings, i, elements[i]);
      notePeak();
    }
  }
  return found.reverse();
}
