import { type Matrix, matrix } from "@smalln/linalg";

/** A pivot within this share of its own diagonal entry is zero: the variable is a combination of the earlier ones. */
const ZERO_PIVOT = 1e-12;
/** Rounding can take a zero pivot this far below zero when the earlier pivots are small. */
const NEGATIVE_PIVOT = -1e-9;
/** Beside a zero pivot, a partial covariance can be no larger than the root of the pivot's tolerance. */
const ZERO_COVARIANCE = 1e-5;

/**
 * Overwrites the leading `size` x `size` entries with L D L': D on the diagonal, and the unit triangle L below it.
 * False when the matrix is not positive semi-definite. Every test is relative, so the variables' units do not matter.
 */
export function factoriseInPlace(a: Float64Array, size: number): boolean {
  for (let i = 0; i < size; i++) {
    const variance = a[i * size + i];
    let pivot = variance;
    for (let j = 0; j < i; j++) {
      let sum = a[i * size + j];
      let explained = 0;
      for (let k = 0; k < j; k++) {
        sum -= a[i * size + k] * a[j * size + k] * a[k * size + k];
        explained += a[j * size + k] ** 2 * a[k * size + k];
      }
      const earlier = a[j * size + j];
      if (earlier === 0 && !(Math.abs(sum) <= ZERO_COVARIANCE * Math.sqrt(explained * variance))) return false;
      a[i * size + j] = earlier === 0 ? 0 : sum / earlier;
      pivot -= a[i * size + j] * sum;
    }
    if (!(pivot >= NEGATIVE_PIVOT * variance && variance >= 0 && variance < Infinity)) return false;
    a[i * size + i] = pivot > ZERO_PIVOT * variance ? pivot : 0;
  }
  return true;
}

/** A lower-triangular root of a covariance matrix, singular or not. Undefined when the matrix is indefinite. */
export function rootOf({ rows, data }: Matrix): Matrix | undefined {
  const f = data.slice();
  if (!factoriseInPlace(f, rows)) return undefined;
  return matrix(rows, rows, (i, j) => (j > i ? 0 : (j === i ? 1 : f[i * rows + j]) * Math.sqrt(f[j * rows + j])));
}

/** B A^- for a generalised inverse of the covariance matrix A, with A's rank. Undefined when A is indefinite. */
export function divideBy(b: Matrix, { rows: size, data }: Matrix): { quotient: Matrix; rank: number } | undefined {
  const f = data.slice();
  if (!factoriseInPlace(f, size)) return undefined;
  const x = b.data.slice();
  for (let at = 0; at < x.length; at += size) {
    for (let i = 0; i < size; i++) for (let k = 0; k < i; k++) x[at + i] -= f[i * size + k] * x[at + k];
    for (let i = size - 1; i >= 0; i--) {
      x[at + i] = f[i * size + i] > 0 ? x[at + i] / f[i * size + i] : 0;
      for (let k = i + 1; k < size; k++) x[at + i] -= f[k * size + i] * x[at + k];
    }
  }
  let rank = 0;
  for (let i = 0; i < size; i++) if (f[i * size + i] > 0) rank++;
  return { quotient: { ...b, data: x }, rank };
}
