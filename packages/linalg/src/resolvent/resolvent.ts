import type { Matrix } from "../matrix.js";
import { type SparseMatrix, transposeSparse } from "../sparse.js";
import { DenseResolvent } from "./dense.js";
import { eliminationOf } from "./elimination.js";
import { SparseResolvent } from "./sparse.js";

/** G = A (I - t A)^-1 at one t after another. (I - t A)^-1 itself is I + t G. */
export interface Resolvent {
  /** Moves to t, and returns log |det(I - t A)|. */
  factorise(t: number): number;
  /** Writes G x, and allocates nothing. */
  multiplyVector(x: Float64Array, out: Float64Array): Float64Array;
  /** G B, or G' B. */
  multiply(b: Matrix, transposed?: boolean): Matrix;
  /** Writes the diagonals of G and of G'G. */
  diagonals(diagonal: Float64Array, columnSquares: Float64Array): void;
}

/** A dense inverse takes n^3 multiplications, but in SIMD products. Sparse factors pay below this share of them. */
const SPARSE_SHARE = 0.05;

/**
 * The resolvent of A, which never forms an n x n matrix when A is sparse enough. No pivoting is done, which is stable
 * for a non-negative A with |t| below 1 / its spectral radius, or a symmetric one between its poles.
 * @example
 * const resolvent = resolventOf(weights);
 * resolvent.factorise(0.5);
 * resolvent.multiply(x);
 */
export function resolventOf(a: SparseMatrix): Resolvent {
  const columns = transposeSparse(a);
  const elimination = eliminationOf(columns, SPARSE_SHARE * a.size ** 3);
  return elimination ? new SparseResolvent(columns, elimination) : new DenseResolvent(a);
}
