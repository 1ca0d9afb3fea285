import { type SparseMatrix, transposeSparse } from "../sparse.js";

/** A solve takes this many right sides at a time, whose sums then stay in registers. */
export const PANEL = 8;

/** Takes from row i of the panel its other rows, times the entries of row i of `factor`. */
function subtractRows({ starts, columns, values }: SparseMatrix, i: number, panel: Float64Array): void {
  const at = i * PANEL;
  let a = panel[at];
  let b = panel[at + 1];
  let c = panel[at + 2];
  let d = panel[at + 3];
  let e = panel[at + 4];
  let f = panel[at + 5];
  let g = panel[at + 6];
  let h = panel[at + 7];
  for (let k = starts[i], end = starts[i + 1]; k < end; k++) {
    const from = columns[k] * PANEL;
    const factor = values[k];
    a -= factor * panel[from];
    b -= factor * panel[from + 1];
    c -= factor * panel[from + 2];
    d -= factor * panel[from + 3];
    e -= factor * panel[from + 4];
    f -= factor * panel[from + 5];
    g -= factor * panel[from + 6];
    h -= factor * panel[from + 7];
  }
  panel[at] = a;
  panel[at + 1] = b;
  panel[at + 2] = c;
  panel[at + 3] = d;
  panel[at + 4] = e;
  panel[at + 5] = f;
  panel[at + 6] = g;
  panel[at + 7] = h;
}

function subtractEntries({ starts, columns, values }: SparseMatrix, i: number, x: Float64Array): void {
  let sum = x[i];
  for (let k = starts[i], end = starts[i + 1]; k < end; k++) sum -= values[k] * x[columns[k]];
  x[i] = sum;
}

/** L D L' of positive definite matrices that share a pattern, with L unit lower triangular. */
export class SparseFactor {
  private readonly pivots: Float64Array;
  /** L by rows, and where each of those entries lies in `lower`. */
  private readonly byRows: SparseMatrix;
  private readonly sources: Int32Array;
  private readonly work: Float64Array;
  private readonly sums: Float64Array;

  /** Row j of `lower` is the pattern of column j of L, below the diagonal. It receives the values. */
  constructor(private readonly lower: SparseMatrix) {
    this.byRows = transposeSparse({ ...lower, values: lower.values.map((_, k) => k) });
    this.sources = Int32Array.from(this.byRows.values);
    [this.pivots, this.work, this.sums] = [0, 1, 2].map(() => new Float64Array(lower.size));
  }

  /** The length of a symmetric matrix packed on the pattern: the entries below the diagonal, then the diagonal. */
  get packedLength(): number {
    return this.lower.values.length + this.lower.size;
  }

  /** Where entry (i, j) lies in a packed matrix. */
  positionOf(i: number, j: number): number {
    const { starts, columns } = this.lower;
    return i === j ? columns.length + i : columns.indexOf(Math.max(i, j), starts[Math.min(i, j)]);
  }

  /** Returns the log determinant. */
  factorise(packed: Float64Array): number {
    const { byRows, sources, pivots, work } = this;
    const { size, starts, columns: rows, values } = this.lower;
    let logDeterminant = 0;
    for (let j = 0; j < size; j++) {
      let pivot = packed[values.length + j];
      for (let k = starts[j]; k < starts[j + 1]; k++) work[rows[k]] = packed[k];
      for (let m = byRows.starts[j]; m < byRows.starts[j + 1]; m++) {
        const earlier = byRows.columns[m];
        byRows.values[m] = values[sources[m]];
        const factor = byRows.values[m] * pivots[earlier];
        pivot -= factor * byRows.values[m];
        for (let k = sources[m] + 1, end = starts[earlier + 1]; k < end; k++) work[rows[k]] -= factor * values[k];
      }
      for (let k = starts[j]; k < starts[j + 1]; k++) values[k] = work[rows[k]] / pivot;
      pivots[j] = pivot;
      logDeterminant += Math.log(pivot);
    }
    return logDeterminant;
  }

  /** Solves in place for one right side, or for a panel of them, row by row. */
  solve(x: Float64Array): void {
    const { lower, byRows, pivots } = this;
    const width = x.length / lower.size;
    const subtract = width === 1 ? subtractEntries : subtractRows;
    for (let i = 0; i < lower.size; i++) subtract(byRows, i, x);
    for (let i = lower.size - 1; i >= 0; i--) {
      for (let at = i * width; at < (i + 1) * width; at++) x[at] /= pivots[i];
      subtract(lower, i, x);
    }
  }

  /** Writes the entries of the inverse that lie on the pattern, packed (Takahashi, Fagan and Chen 1973). */
  selectedInverse(out: Float64Array): void {
    const { pivots, work: column, sums } = this;
    const { size, starts, columns: rows, values } = this.lower;
    column.fill(0);
    for (let j = size - 1; j >= 0; j--) {
      const [first, last] = [starts[j], starts[j + 1]];
      for (let k = first; k < last; k++) {
        column[rows[k]] = values[k];
        sums[rows[k]] = 0;
      }
      // The later part of the inverse, times this column of L. Rows off its pattern add zero and gather what is never read.
      let own = 1 / pivots[j];
      for (let k = first; k < last; k++) {
        const i = rows[k];
        const entry = values[k];
        let sum = sums[i] + out[values.length + i] * entry;
        for (let m = starts[i], end = starts[i + 1]; m < end; m++) {
          const row = rows[m];
          sum += out[m] * column[row];
          sums[row] += out[m] * entry;
        }
        out[k] = -sum;
        own += sum * entry;
      }
      out[values.length + j] = own;
      for (let k = first; k < last; k++) column[rows[k]] = 0;
    }
  }
}
