// The backward recursions for r and N, exact in the diffuse phase (Koopman and Durbin 2003). There r = r0 + r1 / kappa
// and N = N0 + N1 / kappa + N2 / kappa^2, and an element acts through L = I - (K + K1 / kappa) z.
import { add, dot, type Matrix, matrix, multiply, multiplyVector, sandwich, transpose } from "@smalln/linalg";
import type { SparseRows } from "../filter/sparse-rows.js";
import type { Element, FilterRecord, StateLaw } from "./record.js";

/** A state keeps an infinite variance when more than this share of its diffuse part is left. */
const UNRESOLVED_SHARE = 1e-7;

/** x = T' x. */
function stepBack(transition: SparseRows, x: Float64Array, spare: Float64Array): void {
  spare.fill(0);
  for (let i = 0; i < x.length; i++) transition.addRow(i, x[i], spare);
  x.set(spare);
}

/**
 * Adds to each row of `states` what the innovations say about that date's state. They are those of the record, or of
 * any other sample with the same gaps, at `innovations[t * series + element]`.
 */
export function addSmoothing({ dates, sizes }: FilterRecord, states: Matrix, innovations?: Float64Array): void {
  const size = states.columns;
  const [r0, r1, spare] = [size, size, size].map((length) => new Float64Array(length));
  for (let t = dates.length - 1; t >= 0; t--) {
    const { elements, loadings, predicted } = dates[t];
    for (let i = elements.length - 1; i >= 0; i--) {
      const { gain, variance, diffuse, innovation } = elements[i];
      const v = innovations ? innovations[t * sizes.series + i] : innovation;
      const direct = diffuse ? v / diffuse.variance - dot(diffuse.correction, r0) : 0;
      if (predicted.diffuse) loadings.addRow(i, direct - dot(gain, r1), r1);
      loadings.addRow(i, (diffuse || variance === 0 ? 0 : v / variance) - dot(gain, r0), r0);
    }
    multiplyVector(predicted.covariance, r0, spare);
    for (let j = 0; j < size; j++) states.data[t * size + j] += spare[j];
    if (predicted.diffuse) {
      multiplyVector(predicted.diffuse, r1, spare);
      for (let j = 0; j < size; j++) states.data[t * size + j] += spare[j];
    }
    if (t === 0) break;
    stepBack(dates[t - 1].transition, r0, spare);
    if (predicted.diffuse) stepBack(dates[t - 1].transition, r1, spare);
  }
}

/** The smoothed mean of (a, eps, eta), one row for each date. */
export function smoothedMeans(record: FilterRecord): Matrix {
  const { dates, next } = record;
  const states = matrix(dates.length, next.mean.length, (t, j) => dates[t].predicted.mean[j]);
  addSmoothing(record, states);
  return states;
}

/** N += s z'z - z'u - u'z. */
function adjust(N: Matrix, loadings: SparseRows, i: number, u: Float64Array, s: number): void {
  const size = N.rows;
  loadings.addRow(i, -s / 2, u);
  for (let k = loadings.first[i]; k < loadings.first[i + 1]; k++) {
    const row = loadings.column[k];
    for (let j = 0; j < size; j++) {
      N.data[row * size + j] -= loadings.value[k] * u[j];
      N.data[j * size + row] -= loadings.value[k] * u[j];
    }
  }
}

function absorb(N: readonly Matrix[], loadings: SparseRows, i: number, { gain, variance, diffuse }: Element): void {
  if (!diffuse && variance === 0) return;
  const u = N.map((order) => multiplyVector(order, gain));
  const s = u.map((product) => dot(gain, product));
  if (diffuse) {
    const w = [N[0], N[1]].map((order) => multiplyVector(order, diffuse.correction));
    s[1] += 2 * dot(gain, w[0]) + 1 / diffuse.variance;
    s[2] += 2 * dot(gain, w[1]) + dot(diffuse.correction, w[0]) - variance / diffuse.variance ** 2;
    for (const order of [1, 2]) u[order] = u[order].map((value, j) => value + w[order - 1][j]);
  } else s[0] += 1 / variance;
  for (const [order, part] of N.entries()) adjust(part, loadings, i, u[order], s[order]);
}

/** T' N T. */
function stepBackTwice(transition: SparseRows, N: Matrix): Matrix {
  const timesTransition = ({ rows, data }: Matrix) => {
    const out = matrix(rows, rows);
    for (let i = 0; i < rows; i++)
      for (let k = 0; k < rows; k++) transition.addRow(k, data[i * rows + k], out.data, i * rows);
    return out;
  };
  return timesTransition(transpose(timesTransition(N)));
}

function unresolvedPart(diffuse: Matrix, N1: Matrix): Matrix {
  const size = diffuse.rows;
  const { data } = add(diffuse, sandwich(diffuse, N1), -1);
  const left = (i: number) => data[i * size + i] > UNRESOLVED_SHARE * diffuse.data[i * size + i];
  return matrix(size, size, (i, j) => (left(i) && left(j) ? data[i * size + j] : 0));
}

/** The law of (a, eps, eta) at each date given all the data, with the variance of each smoothed disturbance's mean. */
export function smoothedLaws(record: FilterRecord): (StateLaw & { readonly explained: Float64Array })[] {
  const { dates, unresolved } = record;
  const means = smoothedMeans(record);
  const size = means.columns;
  const laws = [];
  let N = [matrix(size, size)];
  for (let t = dates.length - 1; t >= 0; t--) {
    const { elements, loadings, predicted } = dates[t];
    const { covariance: P, diffuse } = predicted;
    if (diffuse && N.length === 1) N.push(matrix(size, size), matrix(size, size));
    for (let i = elements.length - 1; i >= 0; i--) absorb(N, loadings, i, elements[i]);
    let learnt = sandwich(P, N[0]);
    if (diffuse) {
      const mixed = multiply(multiply(diffuse, N[1]), P);
      learnt = add(add(learnt, sandwich(diffuse, N[2])), add(mixed, transpose(mixed)));
    }
    const { data } = learnt;
    laws.push({
      mean: means.data.subarray(t * size, (t + 1) * size),
      covariance: matrix(size, size, (i, j) => P.data[i * size + j] - (data[i * size + j] + data[j * size + i]) / 2),
      diffuse: diffuse && unresolved > 0 ? unresolvedPart(diffuse, N[1]) : undefined,
      explained: Float64Array.from({ length: size }, (_, j) => data[j * size + j]),
    });
    if (t > 0) N = N.map((order) => stepBackTwice(dates[t - 1].transition, order));
  }
  return laws.reverse();
}
