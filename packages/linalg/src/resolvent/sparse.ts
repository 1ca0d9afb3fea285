import { type Matrix, matrix } from "../matrix.js";
import { entriesOf, type SparseMatrix, sparseMatrix, transposeSparse } from "../sparse.js";
import type { Elimination } from "./elimination.js";
import { PANEL, SparseFactor } from "./factor.js";
import type { Resolvent } from "./resolvent.js";

/** out = own x + factor A x, where x holds several columns, row by row. */
function combine(a: SparseMatrix, own: number, factor: number, x: Float64Array, out: Float64Array): void {
  const { size, starts, columns, values } = a;
  const width = x.length / size;
  for (let i = 0; i < size; i++) {
    for (let c = 0; c < width; c++) {
      let sum = 0;
      for (let k = starts[i]; k < starts[i + 1]; k++) sum += values[k] * x[columns[k] * width + c];
      out[i * width + c] = own * x[i * width + c] + factor * sum;
    }
  }
}

/**
 * With S = I - t A and Z = (S S')^-1, G = S' Z A and G'G = A' Z A. Their diagonals need Z only where two rows share a
 * column of S, and those entries come from the sparse Cholesky factor of S S' for about twice its own cost.
 */
export class SparseResolvent implements Resolvent {
  private t = 0;
  private readonly place: Int32Array;
  /** A and A' in the order of elimination. */
  private readonly rows: SparseMatrix;
  private readonly columns: SparseMatrix;
  private readonly factor: SparseFactor;
  /** For each entry of each column j of A, where its row meets j in `packed`, and then each of that column's rows so far. */
  private readonly pairs: Int32Array;
  private readonly packed: Float64Array;
  private readonly vectors: Float64Array[];

  constructor(columns: SparseMatrix, { place, pattern }: Elimination) {
    const { size } = columns;
    const order = place.slice();
    for (let i = 0; i < size; i++) order[place[i]] = i;
    this.place = place;
    this.columns = sparseMatrix(size, (j) => {
      const entries = new Map<number, number>();
      for (const [i, value] of entriesOf(columns, order[j]))
        entries.set(place[i], (entries.get(place[i]) ?? 0) + value);
      return entries;
    });
    this.rows = transposeSparse(this.columns);
    this.factor = new SparseFactor(pattern);
    const pairs: number[] = [];
    for (let j = 0; j < size; j++) {
      const linked = this.columns.columns.subarray(this.columns.starts[j], this.columns.starts[j + 1]);
      for (const [k, row] of linked.entries()) {
        pairs.push(this.factor.positionOf(row, j));
        for (let m = 0; m <= k; m++) pairs.push(this.factor.positionOf(row, linked[m]));
      }
    }
    this.pairs = Int32Array.from(pairs);
    this.packed = new Float64Array(this.factor.packedLength);
    this.vectors = [0, 1].map(() => new Float64Array(size));
  }

  factorise(t: number): number {
    const { pairs, packed } = this;
    const { size, starts, columns: rows, values } = this.columns;
    this.t = t;
    // S S' = I - t (A + A') + t^2 A A'.
    packed.fill(0).fill(1, -size);
    for (let j = 0, at = 0; j < size; j++) {
      for (let k = starts[j]; k < starts[j + 1]; k++) {
        packed[pairs[at++]] -= (rows[k] === j ? 2 : 1) * t * values[k];
        for (let m = starts[j]; m <= k; m++) packed[pairs[at++]] += t * t * values[k] * values[m];
      }
    }
    return this.factor.factorise(packed) / 2;
  }

  /** Overwrites x with G x, or with G' x = A' Z S x. */
  private apply(x: Float64Array, work: Float64Array, transposed: boolean): void {
    const { rows, columns, t } = this;
    combine(rows, transposed ? 1 : 0, transposed ? -t : 1, x, work);
    this.factor.solve(work);
    combine(columns, transposed ? 0 : 1, transposed ? 1 : -t, work, x);
  }

  multiplyVector(x: Float64Array, out: Float64Array): Float64Array {
    const { place, vectors } = this;
    for (let i = 0; i < x.length; i++) vectors[0][place[i]] = x[i];
    this.apply(vectors[0], vectors[1], false);
    for (let i = 0; i < x.length; i++) out[i] = vectors[0][place[i]];
    return out;
  }

  multiply({ rows: n, columns, data }: Matrix, transposed = false): Matrix {
    const { place } = this;
    const out = matrix(n, columns);
    const [panel, work] = [0, 1].map(() => new Float64Array(n * PANEL));
    for (let first = 0; first < columns; first += PANEL) {
      const width = Math.min(PANEL, columns - first);
      panel.fill(0);
      for (let i = 0; i < n; i++)
        for (let c = 0; c < width; c++) panel[place[i] * PANEL + c] = data[i * columns + first + c];
      this.apply(panel, work, transposed);
      for (let i = 0; i < n; i++)
        for (let c = 0; c < width; c++) out.data[i * columns + first + c] = panel[place[i] * PANEL + c];
    }
    return out;
  }

  diagonals(diagonal: Float64Array, columnSquares: Float64Array): void {
    const { place, pairs, packed: inverse, t } = this;
    const { size, starts, values } = this.columns;
    const [own, squares] = this.vectors;
    this.factor.selectedInverse(inverse);
    for (let j = 0, at = 0; j < size; j++) {
      let linear = 0;
      let quadratic = 0;
      for (let k = starts[j]; k < starts[j + 1]; k++) {
        linear += inverse[pairs[at++]] * values[k];
        for (let m = starts[j]; m <= k; m++)
          quadratic += (m < k ? 2 : 1) * inverse[pairs[at++]] * values[k] * values[m];
      }
      own[j] = linear - t * quadratic;
      squares[j] = quadratic;
    }
    for (let i = 0; i < size; i++) {
      diagonal[i] = own[place[i]];
      columnSquares[i] = squares[place[i]];
    }
  }
}
