import { add, type Matrix, matrix, rowOf, scale, transpose } from "../matrix.js";
import { multiply, multiplyVector } from "../products.js";
import { solveInPlace } from "../solve.js";
import { type SparseMatrix, toDense } from "../sparse.js";
import type { Resolvent } from "./resolvent.js";

/** Blocks of this order are inverted by plain elimination; larger ones are halved, so that products do the work. */
const SMALLEST_BLOCK = 16;
/** Below this size of t A, taking the identity from the inverse would lose more than two digits. */
const SMALL_TERM = 0.01;

function block(a: Matrix, row: number, rows: number, column: number, columns: number): Matrix {
  const out = matrix(rows, columns);
  for (let i = 0; i < rows; i++) out.data.set(rowOf(a, row + i).subarray(column, column + columns), i * columns);
  return out;
}

/** Overwrites a matrix with its inverse, through Schur complements, and returns its log determinant. */
function invertByBlocks(a: Matrix): number {
  const n = a.rows;
  if (n <= SMALLEST_BLOCK) {
    const factors = scale(a, 1);
    for (let k = 0; k < n * n; k++) a.data[k] = k % (n + 1) === 0 ? 1 : 0;
    return solveInPlace(factors, a);
  }
  const [h, m] = [n >> 1, n - (n >> 1)];
  const [first, right, below] = [block(a, 0, h, 0, h), block(a, 0, h, h, m), block(a, h, m, 0, h)];
  const firstDeterminant = invertByBlocks(first);
  const solved = multiply(first, right);
  const complement = add(block(a, h, m, h, m), multiply(below, solved), -1);
  const logDeterminant = firstDeterminant + invertByBlocks(complement);
  const lower = scale(multiply(complement, multiply(below, first)), -1);
  const upper = scale(multiply(solved, complement), -1);
  const corner = add(first, multiply(solved, lower), -1);
  for (let i = 0; i < n; i++) {
    a.data.set(i < h ? rowOf(corner, i) : rowOf(lower, i - h), i * n);
    a.data.set(i < h ? rowOf(upper, i) : rowOf(complement, i - h), i * n + h);
  }
  return logDeterminant;
}

/** Holds G whole. */
export class DenseResolvent implements Resolvent {
  private readonly g: Matrix;
  /** The mean of A's absolute row sums. */
  private readonly size: number;

  constructor(private readonly a: SparseMatrix) {
    this.g = matrix(a.size, a.size);
    this.size = a.values.reduce((sum, value) => sum + Math.abs(value), 0) / a.size;
  }

  factorise(t: number): number {
    const { a, g } = this;
    const { data } = toDense(a, -t, 1, g);
    const logDeterminant = invertByBlocks(g);
    // The inverse is I + t G.
    if (Math.abs(t) * this.size < SMALL_TERM) data.set(multiply(toDense(a), g).data);
    else {
      for (let i = 0; i < a.size; i++) data[i * a.size + i] -= 1;
      for (let k = 0; k < data.length; k++) data[k] /= t;
    }
    return logDeterminant;
  }

  multiplyVector(x: Float64Array, out: Float64Array): Float64Array {
    return multiplyVector(this.g, x, out);
  }

  multiply(b: Matrix, transposed = false): Matrix {
    return transposed ? transpose(multiply(transpose(b), this.g)) : multiply(this.g, b);
  }

  diagonals(diagonal: Float64Array, columnSquares: Float64Array): void {
    const { rows: n, data } = this.g;
    columnSquares.fill(0);
    for (let i = 0; i < n; i++) {
      diagonal[i] = data[i * n + i];
      for (let j = 0; j < n; j++) columnSquares[j] += data[i * n + j] ** 2;
    }
  }
}
