import { columnOf, crossProduct, diagonalOf, type Matrix, matrix, scale } from "@smalln/linalg";
import { mean } from "@smalln/numerics";

export const columnMeans = (a: Matrix): Float64Array =>
  Float64Array.from({ length: a.columns }, (_, j) => mean(columnOf(a, j)));

export const centred = (a: Matrix, centre = columnMeans(a)): Matrix =>
  matrix(a.rows, a.columns, (i, j) => a.data[i * a.columns + j] - centre[j]);

/** The sample covariance of the rows, with divisor n - 1. */
export const covarianceOf = (a: Matrix): Matrix => scale(crossProduct(centred(a)), 1 / (a.rows - 1));

export const rootDiagonal = (covariance: Matrix): Float64Array => diagonalOf(covariance).map(Math.sqrt);
