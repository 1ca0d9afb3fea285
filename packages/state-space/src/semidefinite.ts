import { diagonalOf, type Matrix, matrix, multiply, range } from "@smalln/linalg";

/** A pivot within this share of its own diagonal entry is zero: the variable is a combination of the earlier ones. */
const ZERO_PIVOT = 1e-12;
/** Rounding can take a zero pivot this far below zero when the earlier pivots are small. */
const NEGATIVE_PIVOT = -1e-9;
/** Beside a zero pivot, a partial covariance can be no larger than the root of the pivot's tolerance. */
const ZERO_COVARIANCE = 1e-5;
/** Rounding can leave a computed covariance of low rank indefinite. Raising its diagonal by this share mends that. */
export const COMPUTED_SLACK = 1e-9;

/**
 * Overwrites the leading `size` x `size` entries with L D L': D on the diagonal, and the unit triangle L below it.
 * False when the matrix is not positive semi-definite. Every test is relative, so the variables' units do not matter.
 */
export function factoriseInPlace(a: Float64Array, size: number): boolean {
  for (let i = 0; i < size; i++) {
    const variance = a[i * size + i];
    let pivot = variance;
    // Zeros that open a row stay zeros, which spares a diagonal or banded matrix most of the work.
    let first = 0;
    while (first < i && a[i * size + first] === 0) first++;
    for (let j = first; j < i; j++) {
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

/** The same for a covariance that was itself computed, such as the stationary one of many states and few shocks. */
export function rootOfComputed(a: Matrix): Matrix | undefined {
  const raised = (value: number, k: number) => (k % (a.rows + 1) === 0 ? value * (1 + COMPUTED_SLACK) : value);
  return rootOf(a) ?? rootOf({ ...a, data: a.data.map(raised) });
}

export interface Swept {
  /** A generalised inverse, which is zero in the rows and columns left over. */
  readonly inverse: Matrix;
  /** For each variable left over, the combination of it and those swept that has no variance. */
  readonly nullVectors: number[][];
}

/** Sweeps a positive semi-definite matrix on its largest pivots (Goodnight 1979), for as long as `accept` agrees. */
export function sweep(a: Matrix, accept: (pivot: number, done: number) => boolean): Swept {
  const size = a.rows;
  const open = new Set(range(size));
  let swept = a;
  const entry = (i: number, j: number) => swept.data[i * size + j];
  while (open.size > 0) {
    const k = [...open].reduce((best, j) => (entry(j, j) > entry(best, best) ? j : best));
    if (!accept(entry(k, k), size - open.size)) break;
    open.delete(k);
    swept = matrix(size, size, (i, j) => {
      if (i === k || j === k) return (i === j ? -1 : entry(i, j)) / entry(k, k);
      return entry(i, j) - (entry(i, k) * entry(k, j)) / entry(k, k);
    });
  }
  return {
    inverse: matrix(size, size, (i, j) => (open.has(i) || open.has(j) ? 0 : -entry(i, j))),
    nullVectors: [...open].map((j) =>
      Array.from({ length: size }, (_, i) => (open.has(i) ? Number(i === j) : -entry(i, j))),
    ),
  };
}

/** A covariance that was itself computed by iteration is singular when a partial variance falls to this share. */
const COMPUTED_ZERO = 1e-11;

/** B A^- for a generalised inverse of the covariance matrix A, with A's rank. */
export function divideBy(b: Matrix, a: Matrix): { quotient: Matrix; rank: number } {
  const weights = diagonalOf(a).map((variance) => (variance > 0 ? 1 / Math.sqrt(variance) : 0));
  const weighted = ({ rows, data }: Matrix) =>
    matrix(rows, rows, (i, j) => data[i * rows + j] * weights[i] * weights[j]);
  const { inverse, nullVectors } = sweep(weighted(a), (pivot) => pivot > COMPUTED_ZERO);
  return { quotient: multiply(b, weighted(inverse)), rank: a.rows - nullVectors.length };
}
