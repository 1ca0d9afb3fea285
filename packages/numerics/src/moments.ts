import { columnOf, crossProduct, type Matrix, matrix, scale } from "@smalln/linalg";

/** The mean, with a second pass that removes the rounding error of the first. */
export function mean(values: ArrayLike<number>): number {
  const n = values.length;
  let sum = 0;
  for (let i = 0; i < n; i++) sum += values[i];
  const first = sum / n;
  if (!Number.isFinite(first)) return first;
  let excess = 0;
  for (let i = 0; i < n; i++) excess += values[i] - first;
  return first + excess / n;
}

/** The sample variance, with divisor n - 1. */
export function variance(values: ArrayLike<number>): number {
  const centre = mean(values);
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += (values[i] - centre) ** 2;
  return sum / (values.length - 1);
}

/** The mean of each column. */
export function columnMeans(a: Matrix): Float64Array {
  return Float64Array.from({ length: a.columns }, (_, j) => mean(columnOf(a, j)));
}

/** Each column less its centre, which is its mean unless given. */
export function centreColumns(a: Matrix, centre: ArrayLike<number> = columnMeans(a)): Matrix {
  return matrix(a.rows, a.columns, (i, j) => a.data[i * a.columns + j] - centre[j]);
}

/**
 * The covariance of the columns, with one observation in each row.
 * @example sampleCovariance(residuals, residuals.rows) // the maximum-likelihood form
 */
export function sampleCovariance(a: Matrix, divisor = a.rows - 1): Matrix {
  return scale(crossProduct(centreColumns(a)), 1 / divisor);
}
