import { directCrossProduct, directMultiply } from "./kernels/direct.js";
import { kernelCrossProduct, kernelMultiply } from "./kernels/products.js";
import { kernelMultiplyVector, kernelTransposeMultiplyVector } from "./kernels/vectors.js";
import { type Matrix, matrix, transpose } from "./matrix.js";

// Each product takes an optional `out`, which must not be one of its inputs; with it, no array is allocated.
// Large ones go to the SIMD kernels, which give the same digits as the loops here.

/** Multiplications from which a matrix product repays the call of a kernel. */
const DIRECT_PRODUCT = 100;
/** Multiplications from which it repays packing its operands for the kernel. */
const KERNEL_PRODUCT = 500;
/** A product with fewer columns than this would fill most of each tile with padding. */
const KERNEL_COLUMNS = 3;
/** Entries from which a matrix-vector product repays the copies to and from the kernel. */
const KERNEL_ENTRIES = 256;

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** A B. */
export function multiply(a: Matrix, b: Matrix, out: Matrix = matrix(a.rows, b.columns)): Matrix {
  if (a.columns !== b.rows) {
    throw new RangeError(`cannot multiply a ${a.rows} x ${a.columns} by a ${b.rows} x ${b.columns} matrix`);
  }
  const width = b.columns;
  const work = a.rows * a.columns * width;
  if (work >= DIRECT_PRODUCT && directMultiply(a, b, out)) return out;
  if (width >= KERNEL_COLUMNS && work >= KERNEL_PRODUCT && kernelMultiply(a, b, out)) return out;
  const { rows, columns: depth, data: left } = a;
  const right = b.data;
  const product = out.data;
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < width; j++) {
      let sum = 0;
      for (let k = i * depth, at = j; k < (i + 1) * depth; k++, at += width) sum += left[k] * right[at];
      product[i * width + j] = sum;
    }
  }
  return out;
}

/** A x. */
export function multiplyVector(
  a: Matrix,
  x: ArrayLike<number>,
  out: Float64Array = new Float64Array(a.rows),
): Float64Array {
  const { rows, columns, data } = a;
  if (rows * columns >= KERNEL_ENTRIES && kernelMultiplyVector(a, x, out)) return out;
  for (let i = 0; i < rows; i++) {
    let sum = 0;
    for (let j = 0; j < columns; j++) sum += data[i * columns + j] * x[j];
    out[i] = sum;
  }
  return out;
}

/** A' x. */
export function transposeMultiplyVector(
  a: Matrix,
  x: ArrayLike<number>,
  out: Float64Array = new Float64Array(a.columns),
): Float64Array {
  const { rows, columns, data } = a;
  if (rows * columns >= KERNEL_ENTRIES && kernelTransposeMultiplyVector(a, x, out)) return out;
  for (let j = 0; j < columns; j++) {
    let sum = 0;
    for (let i = 0; i < rows; i++) sum += data[i * columns + j] * x[i];
    out[j] = sum;
  }
  return out;
}

/** A' W A, with W the diagonal matrix of `weights` (the identity without them). */
export function crossProduct(
  a: Matrix,
  weights?: ArrayLike<number>,
  out: Matrix = matrix(a.columns, a.columns),
): Matrix {
  const { rows, columns, data } = a;
  const work = rows * columns * columns;
  if (work >= DIRECT_PRODUCT && directCrossProduct(a, weights, out)) return out;
  if (columns >= KERNEL_COLUMNS && work >= KERNEL_PRODUCT && kernelCrossProduct(a, weights, out)) return out;
  const sums = out.data.fill(0);
  for (let i = 0; i < rows; i++) {
    const weight = weights ? weights[i] : 1;
    for (let j = 0; j < columns; j++) {
      const factor = weight * data[i * columns + j];
      for (let k = 0; k <= j; k++) sums[j * columns + k] += factor * data[i * columns + k];
    }
  }
  for (let j = 0; j < columns; j++) for (let k = 0; k < j; k++) sums[k * columns + j] = sums[j * columns + k];
  return out;
}

/** A M A': the covariance of A x when x has covariance M. */
export function sandwich(a: Matrix, middle: Matrix): Matrix {
  return multiply(multiply(a, middle), transpose(a));
}

export function kronecker(a: Matrix, b: Matrix): Matrix {
  return matrix(
    a.rows * b.rows,
    a.columns * b.columns,
    (i, j) =>
      a.data[Math.floor(i / b.rows) * a.columns + Math.floor(j / b.columns)] *
      b.data[(i % b.rows) * b.columns + (j % b.columns)],
  );
}
