/** A dense matrix stored row by row: entry (i, j) is `data[i * columns + j]`. */
export interface Matrix {
  readonly rows: number;
  readonly columns: number;
  readonly data: Float64Array;
}

/** What is accepted at the API's edge: a `Matrix`, an array of rows, or an ml-matrix `Matrix`. */
export type MatrixLike = Matrix | readonly ArrayLike<number>[] | { to2DArray(): number[][] };

/**
 * A matrix of zeros, or of `entry(i, j)`.
 * @example matrix(2, 2, (i, j) => i + j)
 */
export function matrix(rows: number, columns: number, entry?: (i: number, j: number) => number): Matrix {
  const data = new Float64Array(rows * columns);
  if (entry) for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) data[i * columns + j] = entry(i, j);
  return { rows, columns, data };
}

export function identity(size: number): Matrix {
  const out = matrix(size, size);
  for (let i = 0; i < size; i++) out.data[i * size + i] = 1;
  return out;
}

/**
 * Converts rows or an ml-matrix; a `Matrix` is returned as it is.
 * @example toMatrix([[1, 2], [3, 4]])
 */
export function toMatrix(source: MatrixLike): Matrix {
  if ("to2DArray" in source) return toMatrix(source.to2DArray());
  if ("data" in source) return source;
  const columns = source[0]?.length ?? 0;
  const ragged = source.findIndex((row) => row.length !== columns);
  if (ragged >= 0)
    throw new RangeError(`row ${ragged + 1} has ${source[ragged].length} entries, but row 1 has ${columns}`);
  return matrix(source.length, columns, (i, j) => source[i][j]);
}

export function toRows(a: Matrix): number[][] {
  return Array.from({ length: a.rows }, (_, i) => Array.from(rowOf(a, i)));
}

/** Row `i`, as a view that shares the matrix's storage. */
export function rowOf(a: Matrix, i: number): Float64Array {
  return a.data.subarray(i * a.columns, (i + 1) * a.columns);
}

/** A copy of column `j`. */
export function columnOf(a: Matrix, j: number): Float64Array {
  const out = new Float64Array(a.rows);
  for (let i = 0; i < a.rows; i++) out[i] = a.data[i * a.columns + j];
  return out;
}

export function diagonalOf(a: Matrix): Float64Array {
  return Float64Array.from({ length: Math.min(a.rows, a.columns) }, (_, i) => a.data[i * a.columns + i]);
}

export function transpose({ rows, columns, data }: Matrix): Matrix {
  const out = matrix(columns, rows);
  for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) out.data[j * rows + i] = data[i * columns + j];
  return out;
}

/** A copy of the given rows and columns, in the order given; `undefined` keeps them all. */
export function submatrix(a: Matrix, rows?: ArrayLike<number>, columns?: ArrayLike<number>): Matrix {
  const out = matrix(rows?.length ?? a.rows, columns?.length ?? a.columns);
  for (let i = 0, at = 0; i < out.rows; i++) {
    const row = (rows ? rows[i] : i) * a.columns;
    for (let j = 0; j < out.columns; j++) out.data[at++] = a.data[row + (columns ? columns[j] : j)];
  }
  return out;
}

export function blockDiagonal(...blocks: Matrix[]): Matrix {
  const total = (side: "rows" | "columns") => blocks.reduce((sum, block) => sum + block[side], 0);
  const out = matrix(total("rows"), total("columns"));
  let corner = 0;
  for (const block of blocks) {
    for (let i = 0; i < block.rows; i++)
      for (let j = 0; j < block.columns; j++)
        out.data[corner + i * out.columns + j] = block.data[i * block.columns + j];
    corner += block.rows * out.columns + block.columns;
  }
  return out;
}

/** `a + factor * b`. */
export function add(a: Matrix, b: Matrix, factor = 1): Matrix {
  if (a.rows !== b.rows || a.columns !== b.columns) {
    throw new RangeError(`cannot add a ${a.rows} x ${a.columns} and a ${b.rows} x ${b.columns} matrix`);
  }
  return { ...a, data: a.data.map((value, k) => value + factor * b.data[k]) };
}

export function scale(a: Matrix, factor: number): Matrix {
  return { ...a, data: a.data.map((value) => value * factor) };
}

export function trace(a: Matrix): number {
  let sum = 0;
  for (let i = 0; i < Math.min(a.rows, a.columns); i++) sum += a.data[i * a.columns + i];
  return sum;
}

/** The matrix with these columns. Give `rows` where there may be no column to tell it from. */
export function fromColumns(columns: readonly ArrayLike<number>[], rows = columns[0].length): Matrix {
  return matrix(rows, columns.length, (i, j) => columns[j][i]);
}

/** (A + A') / 2, for a matrix that rounding or differencing has left not quite symmetric. */
export function symmetrise({ rows: size, data }: Matrix): Matrix {
  return matrix(size, size, (i, j) => (data[i * size + j] + data[j * size + i]) / 2);
}

/**
 * `count` consecutive indices, as `submatrix` takes them.
 * @example range(3, 2) // [2, 3, 4]
 */
export function range(count: number, first = 0): number[] {
  return Array.from({ length: count }, (_, k) => first + k);
}

/** The positions [row, column] of a lower triangle, row by row. */
export function lowerPairs(size: number, { diagonal = true } = {}): (readonly [number, number])[] {
  return Array.from({ length: size }, (_, i) =>
    Array.from({ length: i + Number(diagonal) }, (_entry, j) => [i, j] as const),
  ).flat();
}
