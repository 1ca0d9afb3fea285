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

  load(data: Float64Array): this {
    const { rows, columns, first, column, value } = this;
    let count = 0;
    for (let i = 0; i < rows; i++) {
      for (let j = 0; j < columns; j++) {
        if (data[i * columns + j] === 0) continue;
        column[count] = j;
        value[count++] = data[i * columns + j];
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

  /** Writes A B, for a B with `width` columns, from `out[offset]` on. */
  multiply(b: Float64Array, width: number, out: Float64Array, offset = 0): void {
    const { rows, first, column, value } = this;
    for (let i = 0, to = offset; i < rows; i++, to += width) {
      for (let j = 0; j < width; j++) out[to + j] = 0;
      for (let k = first[i], end = first[i + 1]; k < end; k++) {
        const factor = value[k];
        const from = column[k] * width;
        for (let j = 0; j < width; j++) out[to + j] += factor * b[from + j];
      }
    }
  }

  /** Writes the exactly symmetric A M A' + `added`. `out` may be M. */
  sandwich(middle: Float64Array, added: Float64Array | undefined, out: Float64Array, spare: Float64Array): void {
    const { rows, columns, first, column, value } = this;
    this.multiply(middle, columns, spare);
    for (let j = 0; j < rows; j++) {
      const from = first[j];
      const end = first[j + 1];
      for (let i = j; i < rows; i++) {
        let sum = added ? added[i * rows + j] : 0;
        for (let k = from; k < end; k++) sum += value[k] * spare[i * columns + column[k]];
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
