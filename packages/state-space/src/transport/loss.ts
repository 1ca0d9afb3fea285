import { InputError } from "@smalln/core";
import { add, cholesky, columnOf, dot, type Matrix, type MatrixLike, matrix, multiply, toMatrix } from "@smalln/linalg";
import { variance } from "@smalln/numerics";

/** The weighted distance between the data and a coupling: the sum over dates of (y - x)' W (y - x). */
export class Loss {
  /** W, and its Cholesky factor. */
  readonly weights: Matrix;
  readonly root: Matrix;
  /** Set when W is the default, the inverse of each series' variance. */
  readonly estimated: boolean;

  constructor(
    readonly data: Matrix,
    given?: MatrixLike,
  ) {
    const p = data.columns;
    this.estimated = given === undefined;
    const W = given ? toMatrix(given) : matrix(p, p, (i, j) => (i === j ? 1 / variance(columnOf(data, j)) : 0));
    const symmetric = (value: number, k: number) => {
      const [i, j] = [Math.floor(k / p), k % p];
      return Math.abs(value - W.data[j * p + i]) <= 1e-10 * Math.sqrt(W.data[i * (p + 1)] * W.data[j * (p + 1)]);
    };
    const root = W.rows === p && W.columns === p && W.data.every(symmetric) && cholesky(W);
    if (!root)
      throw new InputError("bad-weights", `the loss weights must be a symmetric positive definite ${p} x ${p} matrix.`);
    this.weights = W;
    this.root = root;
  }

  /** The gaps, scaled so that their sum of squares is the loss. */
  gaps(coupling: Matrix): Matrix {
    return multiply(add(coupling, this.data, -1), this.root);
  }

  /** The whole loss, followed by that of each series under its own weight alone. */
  statistics(coupling: Matrix): number[] {
    const [{ data: scaled }, gaps] = [this.gaps(coupling), add(coupling, this.data, -1)];
    const p = gaps.columns;
    const own = Array.from({ length: p }, (_, j) => columnOf(gaps, j));
    return [dot(scaled, scaled), ...own.map((gap, j) => this.weights.data[j * (p + 1)] * dot(gap, gap))];
  }

  /** For each series, one less the squared gaps as a share of its variation. */
  rSquared(coupling: Matrix): number[] {
    const { rows, columns } = this.data;
    return this.statistics(coupling)
      .slice(1)
      .map(
        (loss, j) => 1 - loss / this.weights.data[j * (columns + 1)] / ((rows - 1) * variance(columnOf(this.data, j))),
      );
  }
}
