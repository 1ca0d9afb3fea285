/** The entries of a matrix that are not zero, row by row. Transitions and loadings are mostly zeros. */
export class SparseRows {
  /** Row i holds the entries from `first[i]` up to `first[i + 1]`. */
  readonly first: Int32Array;
  readonly column: Int32Array;
  readonly value: Float64Array;

  constructor(
    readonly rows: number,
    readonly columns: number,
    capacity = rows * columns,
  ) {
    this.first = new Int32Array(rows + 1);
    this.column = new Int32Array(capacity);
    this.value = new Float64Array(capacity);
  }

  /** `data` is the matrix without its first `top` rows and `left` columns, which are zero. */
  load(data: Float64Array, top = 0, left = 0): this {
    const { rows, columns, first, column, value } = this;
    let count = 0;
    for (let i = 0; i < rows; i++) {
      const offset = (i - top) * (columns - left) - left;
      for (let j = left; j < columns && i >= top; j++) {
        if (data[offset + j] === 0) continue;
        column[count] = j;
        value[count++] = data[offset + j];
      }
      first[i + 1] = count;
    }
    return this;
  }

  copy(): SparseRows {
    const count = this.first[this.rows];
    const copy = new SparseRows(this.rows, this.columns, count);
    copy.first.set(this.first);
    copy.column.set(this.column.subarray(0, count));
    copy.value.set(this.value.subarray(0, count));
    return copy;
  }

  /** Row i times the vector that starts at `x[offset]`. */
  dot(i: number, x: Float64Array, offset = 0): number {
    const { column, value } = this;
    let sum = 0;
    for (let k = this.first[i], end = this.first[i + 1]; k < end; k++) sum += value[k] * x[offset + column[k]];
    return sum;
  }

  /** Adds `factor` times row i to x. */
  addRow(i: number, factor: number, x: Float64Array, offset = 0): void {
    for (let k = this.first[i]; k < this.first[i + 1]; k++) x[offset + this.column[k]] += factor * this.value[k];
  }

  /** x = intercept + A x, for a square A. */
  apply(x: Float64Array, intercept: Float64Array | undefined, spare: Float64Array): void {
    const { rows } = this;
    for (let i = 0; i < rows; i++) spare[i] = this.dot(i, x);
    if (intercept) for (let i = 0; i < rows; i++) x[i] = spare[i] + intercept[i];
    else for (let i = 0; i < rows; i++) x[i] = spare[i];
  }

  /** Writes X A', for an X with `count` rows. Four go together, to share the reading of A. */
  applyToRows(x: Float64Array, count: number, out: Float64Array): void {
    const { rows, columns, first, column, value } = this;
    for (let r = 0; r < count && count < 4; r++)
      for (let i = 0; i < rows; i++) out[r * rows + i] = this.dot(i, x, r * columns);
    for (let next = 0; next < count && count >= 4; next += 4) {
      // The last four may overlap those before.
      const r = Math.min(next, count - 4);
      for (let i = 0, k = 0; i < rows; i++) {
        let a = 0;
        let b = 0;
        let c = 0;
        let d = 0;
        for (const end = first[i + 1]; k < end; k++) {
          const from = r * columns + column[k];
          const factor = value[k];
          a += factor * x[from];
          b += factor * x[from + columns];
          c += factor * x[from + 2 * columns];
          d += factor * x[from + 3 * columns];
        }
        const to = r * rows + i;
        out[to] = a;
        out[to + rows] = b;
        out[to + 2 * rows] = c;
        out[to + 3 * rows] = d;
      }
    }
  }

  /** Writes the exactly symmetric A M A' + `added`. `out` may be M. */
  sandwich(middle: Float64Array, added: Float64Array | undefined, out: Float64Array, spare: Float64Array): void {
    const { rows, columns, first, column, value } = this;
    this.applyToRows(middle, columns, spare);
    for (let i = 0; i < rows; i++) {
      const from = first[i];
      const end = first[i + 1];
      for (let j = 0; j <= i; j++) {
        let sum = added ? added[i * rows + j] : 0;
        for (let k = from; k < end; k++) sum += value[k] * spare[column[k] * rows + j];
        out[i * rows + j] = sum;
        out[j * rows + i] = sum;
      }
    }
  }
}

/** Copies `source` over `kept`, and says whether they differed. */
export function refresh(kept: Float64Array, source: Float64Array): boolean {
  let changed = false;
  for (let k = 0; k < kept.length; k++) {
    if (kept[k] !== source[k]) changed = true;
    kept[k] = source[k];
  }
  return changed;
}
