import { InputError } from "@smalln/core";
import {
  cholesky,
  diagonalOf,
  type Matrix,
  type MatrixLike,
  matrix,
  multiply,
  orthogonaliseRows,
  toMatrix,
  transpose,
} from "@smalln/linalg";
import { symmetricEigen } from "@smalln/linalg/spectral";

/** An eigenvalue of a correlation matrix below this is rounding error. Its root would be noise in every derivative. */
const ZERO_EIGENVALUE = 1e-11;
const NEGATIVE_EIGENVALUE = -1e-8;

/** L with L L' = A and as many columns as A has rank, whatever the variables' units. Undefined when A is no covariance. */
export function thinRoot(a: Matrix): Matrix | undefined {
  const size = a.rows;
  const sd = diagonalOf(a).map(Math.sqrt);
  const correlation = matrix(size, size, (i, j) => a.data[i * size + j] / (sd[i] * sd[j] || 1));
  if (sd.includes(Number.NaN) || !correlation.data.every(Number.isFinite)) return undefined;
  const { values, vectors } = symmetricEigen(correlation);
  if (values[size - 1] < NEGATIVE_EIGENVALUE) return undefined;
  const rank = values.filter((value) => value > ZERO_EIGENVALUE).length;
  return matrix(size, rank, (i, j) => sd[i] * vectors.data[i * size + j] * Math.sqrt(values[j]));
}

/**
 * The map from covariance C C' to L L', as L (L' C C' L)^(-1/2) L'. This equals the usual form in symmetric roots, but
 * takes no root of an eigenvalue that is zero but for rounding.
 */
export function mapBetweenRoots(from: Matrix, to: Matrix): Matrix {
  const { rows: size, columns: rank } = to;
  const rows = multiply(transpose(from), to);
  const squares = new Float64Array(size);
  orthogonaliseRows(rows, squares);
  const half = multiply(
    to,
    matrix(rank, rank, (i, j) => rows.data[j * rank + i] / squares[j] ** 0.75),
  );
  return multiply(half, transpose(half));
}

/**
 * The symmetric P with P `from` P = `to`. Of all maps that give a vector with covariance `from` the covariance `to`,
 * it moves the vector least (Dowson and Landau 1982). `to` may be singular.
 * @example transportMap([[4]], [[9]]) // 1.5
 */
export function transportMap(from: MatrixLike, to: MatrixLike): Matrix {
  const [source, target] = [toMatrix(from), toMatrix(to)];
  if ([source.columns, target.rows, target.columns].some((size) => size !== source.rows))
    throw new InputError("bad-covariance", "the two covariances must be square and of one size.");
  const [factor, root] = [cholesky(source), thinRoot(target)];
  if (!factor) throw new InputError("bad-covariance", "the covariance to map from must be positive definite.");
  if (!root) throw new InputError("bad-covariance", "the covariance to map to must be positive semi-definite.");
  return mapBetweenRoots(factor, root);
}
