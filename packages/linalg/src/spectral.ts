// Decompositions that ml-matrix supplies. They have their own entry point so that other work need not load it.
import { EigenvalueDecomposition, Matrix as MlMatrix, SingularValueDecomposition } from "ml-matrix";
import { type Matrix, matrix, submatrix, toMatrix, toRows, transpose } from "./matrix.js";
import { multiply } from "./products.js";

/** Eigenvalues below this share of the largest count as zero. */
const RANK_TOLERANCE = 1e-12;

export function toMlMatrix(a: Matrix): MlMatrix {
  return new MlMatrix(toRows(a));
}

/** ml-matrix's iterations never end on NaN. */
function finite(a: Matrix): MlMatrix {
  if (!a.data.every(Number.isFinite))
    throw new RangeError("cannot decompose a matrix with entries that are not finite");
  return toMlMatrix(a);
}

/**
 * The thin decomposition A = U diag(values) V', largest value first.
 * @example const { values } = svd(toMatrix([[3, 0], [4, 5]]))
 */
export function svd(a: Matrix): { u: Matrix; values: Float64Array; v: Matrix } {
  if (a.rows < a.columns) {
    const { u, values, v } = svd(transpose(a));
    return { u: v, values, v: u };
  }
  const { leftSingularVectors, diagonal, rightSingularVectors } = new SingularValueDecomposition(finite(a));
  return { u: toMatrix(leftSingularVectors), values: Float64Array.from(diagonal), v: toMatrix(rightSingularVectors) };
}

/** Eigenvalues of a symmetric matrix, largest first, with the eigenvectors as columns. */
export function symmetricEigen(a: Matrix): { values: Float64Array; vectors: Matrix } {
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(finite(a), { assumeSymmetric: true });
  const order = realEigenvalues.map((_, i) => i).sort((i, j) => realEigenvalues[j] - realEigenvalues[i]);
  return {
    values: Float64Array.from(order, (i) => realEigenvalues[i]),
    vectors: submatrix(toMatrix(eigenvectorMatrix), undefined, order),
  };
}

/** Eigenvalues of any square matrix, largest modulus first. */
export function eigenvalues(a: Matrix): { real: number; imaginary: number; modulus: number }[] {
  const { realEigenvalues, imaginaryEigenvalues } = new EigenvalueDecomposition(finite(a));
  return realEigenvalues
    .map((real, i) => ({
      real,
      imaginary: imaginaryEigenvalues[i],
      modulus: Math.hypot(real, imaginaryEigenvalues[i]),
    }))
    .sort((first, second) => second.modulus - first.modulus);
}

/**
 * A positive semi-definite matrix to any power, over its range: 0.5 gives the symmetric root, -1 the pseudo-inverse.
 * @example symmetricPower(covariance, -0.5)
 */
export function symmetricPower(a: Matrix, power: number): Matrix {
  const { values, vectors } = symmetricEigen(a);
  const powers = values.map((value) => (value > RANK_TOLERANCE * values[0] ? value ** power : 0));
  return multiply(
    matrix(a.rows, a.rows, (i, j) => vectors.data[i * a.rows + j] * powers[j]),
    transpose(vectors),
  );
}

/**
 * A V = V D for any square matrix, in real numbers: D is diagonal but for a 2 x 2 block for each conjugate pair.
 * V is singular, or nearly so, when A has too few eigenvectors.
 */
export function realEigen(a: Matrix): { vectors: Matrix; blocks: Matrix } {
  const { eigenvectorMatrix, diagonalMatrix } = new EigenvalueDecomposition(finite(a));
  return { vectors: toMatrix(eigenvectorMatrix), blocks: toMatrix(diagonalMatrix) };
}
