import { type Matrix, matrix } from "./matrix.js";

/** A square matrix by compressed rows: row i has its entries at positions `starts[i]` to `starts[i + 1]` - 1. */
export interface SparseMatrix {
  readonly size: number;
  readonly starts: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;
}

/** A sparse matrix from each row's entries, as pairs of column and value. Zeros are left out. */
export function sparseMatrix(size: number, row: (i: number) => Iterable<readonly [number, number]>): SparseMatrix {
  const starts = new Int32Array(size + 1);
  const columns: number[] = [];
  const values: number[] = [];
  for (let i = 0; i < size; i++) {
    for (const [j, value] of row(i)) {
      if (value === 0) continue;
      columns.push(j);
      values.push(value);
    }
    starts[i + 1] = columns.length;
  }
  return { size, starts, columns: Int32Array.from(columns), values: Float64Array.from(values) };
}

export function* entriesOf({ starts, columns, values }: SparseMatrix, i: number): Generator<[number, number]> {
  for (let k = starts[i]; k < starts[i + 1]; k++) yield [columns[k], values[k]];
}

/** A x, or A' x. */
export function multiplySparse(
  { size, starts, columns, values }: SparseMatrix,
  x: ArrayLike<number>,
  transposed = false,
  out: Float64Array = new Float64Array(size),
): Float64Array {
  out.fill(0);
  for (let i = 0; i < size; i++) {
    if (transposed) for (let k = starts[i]; k < starts[i + 1]; k++) out[columns[k]] += values[k] * x[i];
    else for (let k = starts[i]; k < starts[i + 1]; k++) out[i] += values[k] * x[columns[k]];
  }
  return out;
}

export function transposeSparse(a: SparseMatrix): SparseMatrix {
  const starts = new Int32Array(a.size + 1);
  for (const j of a.columns) starts[j + 1]++;
  for (let j = 0; j < a.size; j++) starts[j + 1] += starts[j];
  const [next, columns, values] = [starts.slice(), a.columns.slice(), a.values.slice()];
  for (let i = 0; i < a.size; i++) {
    for (let k = a.starts[i]; k < a.starts[i + 1]; k++) {
      const at = next[a.columns[k]]++;
      columns[at] = i;
      values[at] = a.values[k];
    }
  }
  return { size: a.size, starts, columns, values };
}

/** Writes `diagonal` I + `factor` A. */
export function toDense(
  { size, starts, columns, values }: SparseMatrix,
  factor = 1,
  diagonal = 0,
  out: Matrix = matrix(size, size),
): Matrix {
  out.data.fill(0);
  for (let i = 0; i < size; i++) {
    out.data[i * size + i] = diagonal;
    for (let k = starts[i]; k < starts[i + 1]; k++) out.data[i * size + columns[k]] += factor * values[k];
  }
  return out;
}
