// Variances of linear and quadratic forms in independent errors. A quadratic form is never held whole.
import { dot, type Matrix, matrix } from "@smalln/linalg";

/** Columns of a form at a time: enough to repay a SIMD product. */
const COLUMNS_AT_ONCE = 64;

/** The form errors' A errors, as the product of A + A' with the columns of the identity that begin at `first`. */
export type Form = (units: Matrix, first: number) => Matrix;

export const squares = (values: Float64Array): Float64Array => values.map((value) => value * value);

/** target += factor * other. */
export function addTo(target: Matrix, { data }: Matrix, factor = 1): Matrix {
  const sums = target.data;
  for (let k = 0; k < sums.length; k++) sums[k] += factor * data[k];
  return target;
}

/** The variance of c' errors, for independent errors with these variances. */
export const linearVariance = (c: Float64Array, variances: Float64Array): number => dot(squares(c), variances);

/** The variance of a form without its diagonal: the sum over i < j of (A_ij + A_ji)^2 w_i w_j. */
export function quadraticVariance(form: Form, variances: Float64Array): number {
  const n = variances.length;
  let sum = 0;
  for (let first = 0; first < n; first += COLUMNS_AT_ONCE) {
    const width = Math.min(COLUMNS_AT_ONCE, n - first);
    const units = matrix(n, width);
    for (let c = 0; c < width; c++) units.data[(first + c) * width + c] = 1;
    const { data } = form(units, first);
    for (let i = first + 1; i < n; i++) {
      let row = 0;
      for (let c = 0; c < Math.min(width, i - first); c++) row += data[i * width + c] ** 2 * variances[first + c];
      sum += row * variances[i];
    }
  }
  return sum;
}
