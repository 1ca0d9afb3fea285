import { columnOf, type Matrix, matrix, rowOf, transpose } from "./matrix.js";
import { dot, multiplyVector, transposeMultiplyVector } from "./products.js";

/**
 * A column depends on the earlier ones when what is left of it is this small against the terms that cancelled.
 * Judging it against the column's own length would reject a covariate that merely has a large offset.
 */
const DEPENDENCE_TOLERANCE = 1e-13;
/** An earlier column is named as part of a dependence when it carries at least this share of it. */
const PARTNER_SHARE = 1e-9;

/** X = Q R over the independent columns of X, which keep their order. */
export interface Qr {
  /** Orthonormal columns, one for each independent column of X. */
  readonly q: Matrix;
  /** R^-1, upper triangular: the coefficients on X are R^-1 times those on Q. */
  readonly rInverse: Matrix;
  readonly r: Matrix;
  readonly independent: readonly number[];
  /** Each column that was left out, with the earlier columns that it is a combination of. */
  readonly dependent: readonly { column: number; on: number[] }[];
}

/** Subtracts from v its projection on the basis and returns the coordinates. Two passes reach full orthogonality. */
function orthogonalise(basis: readonly Float64Array[], v: Float64Array): Float64Array {
  const coordinates = new Float64Array(basis.length);
  for (let pass = 0; pass < 2; pass++) {
    for (let k = 0; k < basis.length; k++) {
      const direction = basis[k];
      const along = dot(direction, v);
      for (let i = 0; i < v.length; i++) v[i] -= along * direction[i];
      coordinates[k] += along;
    }
  }
  return coordinates;
}

/**
 * The thin QR factorisation, by Gram-Schmidt with reorthogonalisation, with dependent columns found and named.
 * @example const { q, dependent } = qr(design)
 */
export function qr(x: Matrix): Qr {
  const basis: Float64Array[] = [];
  const rColumns: number[][] = [];
  const inverseColumns: number[][] = [];
  const lengths: number[] = [];
  const independent: number[] = [];
  const dependent: { column: number; on: number[] }[] = [];
  for (let column = 0; column < x.columns; column++) {
    const v = columnOf(x, column);
    const length = Math.sqrt(dot(v, v));
    const coordinates = orthogonalise(basis, v);
    const left = Math.sqrt(dot(v, v));
    const coefficients = basis.map((_, i) =>
      coordinates.reduce((sum, along, k) => sum + (inverseColumns[k][i] ?? 0) * along, 0),
    );
    const parts = coefficients.map((coefficient, k) => Math.abs(coefficient) * lengths[k]);
    const cancelled = parts.reduce((sum, part) => sum + part, length);
    if (!(left > DEPENDENCE_TOLERANCE * cancelled)) {
      dependent.push({ column, on: independent.filter((_, k) => parts[k] > PARTNER_SHARE * cancelled) });
      continue;
    }
    basis.push(v.map((value) => value / left));
    rColumns.push([...coordinates, left]);
    inverseColumns.push([...coefficients.map((coefficient) => -coefficient / left), 1 / left]);
    lengths.push(length);
    independent.push(column);
  }
  const triangle = (columns: number[][]) => matrix(basis.length, basis.length, (i, j) => columns[j][i] ?? 0);
  const q = matrix(x.rows, basis.length, (i, j) => basis[j][i]);
  return { q, r: triangle(rColumns), rInverse: triangle(inverseColumns), independent, dependent };
}

/**
 * The least-squares coefficients of y on the independent columns, and the residuals.
 * @example const { coefficients, residuals } = leastSquares(qr(design), y)
 */
export function leastSquares(
  { q, rInverse }: Qr,
  y: ArrayLike<number>,
): { coefficients: Float64Array; residuals: Float64Array } {
  const coordinates = transposeMultiplyVector(q, y);
  const residuals = multiplyVector(q, coordinates).map((fitted, i) => y[i] - fitted);
  return { coefficients: multiplyVector(rInverse, coordinates), residuals };
}

/** The diagonal of the projection Q Q' onto orthonormal columns, without forming it. */
export function leverages(q: Matrix): Float64Array {
  return Float64Array.from({ length: q.rows }, (_, i) => dot(rowOf(q, i), rowOf(q, i)));
}

/** Orthonormal columns that span every x with A x = 0. */
export function nullSpace(a: Matrix): Matrix {
  const { q } = qr(transpose(a));
  const basis = Array.from({ length: q.columns }, (_, j) => columnOf(q, j));
  const covered = leverages(q);
  while (basis.length < a.columns) {
    // The axis that the basis covers least is the best conditioned one to extend it with.
    const v = new Float64Array(a.columns);
    v[covered.indexOf(Math.min(...covered))] = 1;
    orthogonalise(basis, v);
    const length = Math.sqrt(dot(v, v));
    for (let i = 0; i < v.length; i++) {
      v[i] /= length;
      covered[i] += v[i] * v[i];
    }
    basis.push(v);
  }
  return matrix(a.columns, a.columns - q.columns, (i, j) => basis[q.columns + j][i]);
}
