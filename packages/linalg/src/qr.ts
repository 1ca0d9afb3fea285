import { type Matrix, matrix, rowOf, transpose } from "./matrix.js";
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

/**
 * Subtracts from row `count` of `vectors` its projection on the orthonormal rows before it, adds the coordinates to the
 * start of `coordinates`, and returns the length that is left. Two passes reach full orthogonality.
 */
function orthogonalise({ columns: n, data }: Matrix, count: number, coordinates: number[]): number {
  const own = count * n;
  for (let pass = 0; pass < 2; pass++) {
    for (let k = 0; k < count; k++) {
      let along = 0;
      for (let i = 0; i < n; i++) along += data[k * n + i] * data[own + i];
      for (let i = 0; i < n; i++) data[own + i] -= along * data[k * n + i];
      coordinates[k] += along;
    }
  }
  let squares = 0;
  for (let i = own; i < own + n; i++) squares += data[i] * data[i];
  return Math.sqrt(squares);
}

const zeros = (length: number): number[] => new Array(length).fill(0);

/** The upper triangle with these columns. */
function triangle(columns: readonly number[][]): Matrix {
  const out = matrix(columns.length, columns.length);
  for (let j = 0; j < columns.length; j++)
    for (let i = 0; i <= j; i++) out.data[i * columns.length + j] = columns[j][i];
  return out;
}

/**
 * The thin QR factorisation, by Gram-Schmidt with reorthogonalisation, with dependent columns found and named.
 * @example const { q, dependent } = qr(design)
 */
export function qr(x: Matrix): Qr {
  const { rows: n } = x;
  const basis = matrix(Math.min(x.columns, n + 1), n);
  const rColumns: number[][] = [];
  const inverseColumns: number[][] = [];
  const lengths: number[] = [];
  const independent: number[] = [];
  const dependent: { column: number; on: number[] }[] = [];
  for (let column = 0; column < x.columns; column++) {
    const count = independent.length;
    const own = count * n;
    let squares = 0;
    for (let i = 0; i < n; i++) {
      const value = x.data[i * x.columns + column];
      basis.data[own + i] = value;
      squares += value * value;
    }
    const length = Math.sqrt(squares);
    const [coordinates, coefficients] = [zeros(count + 1), zeros(count + 1)];
    const left = orthogonalise(basis, count, coordinates);
    let cancelled = length;
    for (let i = 0; i < count; i++) {
      for (let k = i; k < count; k++) coefficients[i] += inverseColumns[k][i] * coordinates[k];
      cancelled += Math.abs(coefficients[i]) * lengths[i];
    }
    if (count === n || !(left > DEPENDENCE_TOLERANCE * cancelled)) {
      const on = independent.filter((_, k) => Math.abs(coefficients[k]) * lengths[k] > PARTNER_SHARE * cancelled);
      dependent.push({ column, on });
      continue;
    }
    for (let i = own; i < own + n; i++) basis.data[i] /= left;
    for (let i = 0; i < count; i++) coefficients[i] /= -left;
    coordinates[count] = left;
    coefficients[count] = 1 / left;
    rColumns.push(coordinates);
    inverseColumns.push(coefficients);
    lengths.push(length);
    independent.push(column);
  }
  const q = transpose({ ...basis, rows: independent.length });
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
  const n = a.columns;
  const basis = matrix(n, n);
  basis.data.set(transpose(q).data);
  const covered = leverages(q);
  for (let count = q.columns; count < n; count++) {
    // The axis that the basis covers least is the best conditioned one to extend it with.
    const v = rowOf(basis, count);
    v[covered.indexOf(Math.min(...covered))] = 1;
    const length = orthogonalise(basis, count, zeros(count));
    for (let i = 0; i < n; i++) {
      v[i] /= length;
      covered[i] += v[i] * v[i];
    }
  }
  return transpose({ rows: n - q.columns, columns: n, data: basis.data.subarray(q.columns * n) });
}
