import { identity, type Matrix } from "./matrix.js";

/** A pivot this small against the terms that were summed to form it is rounding error. */
const PIVOT_TOLERANCE = 1e-14;

/** Logarithms are dear, so pivots are multiplied up while they and their product are within this factor of 1. */
const FOLD = 1e100;

function swapRows({ columns, data }: Matrix, i: number, k: number): void {
  for (let j = 0; j < columns; j++) {
    const held = data[i * columns + j];
    data[i * columns + j] = data[k * columns + j];
    data[k * columns + j] = held;
  }
}

/**
 * Gaussian elimination with partial pivoting that allocates nothing: overwrites B with A^-1 B and A with its LU factors.
 * Returns log |det A|, which is -Infinity when A is singular.
 */
export function solveInPlace(a: Matrix, b: Matrix): number {
  const { rows: n, data: lu } = a;
  const { columns: m, data: x } = b;
  let logDeterminant = 0;
  let product = 1;
  for (let k = 0; k < n; k++) {
    let best = k;
    for (let i = k + 1; i < n; i++) if (Math.abs(lu[i * n + k]) > Math.abs(lu[best * n + k])) best = i;
    if (best !== k) {
      swapRows(a, k, best);
      swapRows(b, k, best);
    }
    const pivot = lu[k * n + k];
    let cancelled = 0;
    for (let j = 0; j < k; j++) cancelled += Math.abs(lu[k * n + j] * lu[j * n + k]);
    if (!(Math.abs(pivot) > PIVOT_TOLERANCE * cancelled)) return -Infinity;
    const size = Math.abs(pivot);
    if (size < FOLD && size * FOLD > 1 && product < FOLD && product * FOLD > 1) product *= size;
    else {
      logDeterminant += Math.log(product);
      product = size;
    }
    for (let i = k + 1; i < n; i++) {
      const factor = lu[i * n + k] / pivot;
      lu[i * n + k] = factor;
      if (factor === 0) continue;
      for (let j = k + 1; j < n; j++) lu[i * n + j] -= factor * lu[k * n + j];
      for (let j = 0; j < m; j++) x[i * m + j] -= factor * x[k * m + j];
    }
  }
  for (let i = n - 1; i >= 0; i--) {
    const end = (i + 1) * m;
    for (let k = i + 1; k < n; k++) {
      const factor = lu[i * n + k];
      if (factor !== 0) for (let to = i * m, from = k * m; to < end; ) x[to++] -= factor * x[from++];
    }
    const pivot = lu[i * n + i];
    for (let to = i * m; to < end; to++) x[to] /= pivot;
  }
  return logDeterminant + Math.log(product);
}

/**
 * A^-1 B for a square A, or undefined when A is singular.
 * @example solve(toMatrix([[0, 2], [1, 1]]), toMatrix([[2], [3]]))
 */
export function solve(a: Matrix, b: Matrix): Matrix | undefined {
  if (a.rows !== a.columns || a.rows !== b.rows) {
    throw new RangeError(`cannot solve a ${a.rows} x ${a.columns} system for a ${b.rows} x ${b.columns} right side`);
  }
  const x = { ...b, data: b.data.slice() };
  return solveInPlace({ ...a, data: a.data.slice() }, x) === -Infinity ? undefined : x;
}

export function invert(a: Matrix): Matrix | undefined {
  return solve(a, identity(a.rows));
}
