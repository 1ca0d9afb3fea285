import { kernelCholesky, kernelSolve } from "./kernels/cholesky.js";
import { identity, type Matrix, matrix, rowOf } from "./matrix.js";

/** A pivot this small against its own diagonal entry is rounding error: the matrix is singular in any units. */
const PIVOT_TOLERANCE = 1e-14;
/** The orders from which the SIMD kernels, which give the same digits as the loops here, repay their copies. */
const KERNEL_FACTOR_ORDER = 20;
const KERNEL_SOLVE_ORDER = 32;

/**
 * The lower-triangular L with L L' = A, or undefined when A is not positive definite.
 * Only A's lower triangle is read, and `out` may be A itself.
 * @example const factor = cholesky(toMatrix([[4, 2], [2, 3]]))
 */
export function cholesky(a: Matrix, out: Matrix = matrix(a.rows, a.rows)): Matrix | undefined {
  const n = a.rows;
  const positive = n >= KERNEL_FACTOR_ORDER ? kernelCholesky(a, out, PIVOT_TOLERANCE) : undefined;
  if (positive !== undefined) return positive ? out : undefined;
  const source = a.data;
  const l = out.data;
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      const entry = source[i * n + j];
      let sum = entry;
      for (let k = 0; k < j; k++) sum -= l[i * n + k] * l[j * n + k];
      if (j < i) {
        l[i * n + j] = sum / l[j * n + j];
        l[j * n + i] = 0;
      } else if (sum > PIVOT_TOLERANCE * entry && sum > 0) l[i * n + i] = Math.sqrt(sum);
      else return undefined;
    }
  }
  return out;
}

/** Overwrites b with L^-1 b, for lower-triangular L. */
export function solveLower(factor: Matrix, b: Float64Array): Float64Array {
  const { rows: n, data: l } = factor;
  if (n >= KERNEL_SOLVE_ORDER && kernelSolve(factor, b, "lower")) return b;
  for (let i = 0; i < n; i++) {
    let sum = b[i];
    for (let k = 0; k < i; k++) sum -= l[i * n + k] * b[k];
    b[i] = sum / l[i * n + i];
  }
  return b;
}

/** Overwrites b with L'^-1 b, for lower-triangular L. */
export function solveLowerTransposed(factor: Matrix, b: Float64Array): Float64Array {
  const { rows: n, data: l } = factor;
  if (n >= KERNEL_SOLVE_ORDER && kernelSolve(factor, b, "transposed")) return b;
  for (let i = n - 1; i >= 0; i--) {
    let sum = b[i];
    for (let k = n - 1; k > i; k--) sum -= l[k * n + i] * b[k];
    b[i] = sum / l[i * n + i];
  }
  return b;
}

/** Overwrites b with A^-1 b, given A's Cholesky factor. */
export function choleskySolve(factor: Matrix, b: Float64Array): Float64Array {
  if (factor.rows >= KERNEL_SOLVE_ORDER && kernelSolve(factor, b, "both")) return b;
  return solveLowerTransposed(factor, solveLower(factor, b));
}

/** log det A, given A's Cholesky factor. */
export function choleskyLogDeterminant(factor: Matrix): number {
  let sum = 0;
  for (let i = 0; i < factor.rows; i++) sum += Math.log(factor.data[i * factor.rows + i]);
  return 2 * sum;
}

/** The inverse of a symmetric positive definite matrix, or undefined when it is not one. */
export function invertPositive(a: Matrix): Matrix | undefined {
  const factor = cholesky(a);
  if (!factor) return undefined;
  const inverse = identity(a.rows);
  for (let i = 0; i < a.rows; i++) choleskySolve(factor, rowOf(inverse, i));
  return inverse;
}
