import { type Matrix, matrix } from "./matrix.js";
import { multiply } from "./products.js";

/** 2^40 terms of the series. A root that has not died out by then is within 1e-10 of the unit circle. */
const MAX_DOUBLINGS = 40;
/** A doubling that adds this share to the variances leaves about its square to come. */
const LAST_SHARE = 1e-9;

/** Solves X = A X A' + Q by doubling (Smith 1968). Make one for a size and reuse it: `solve` allocates nothing. */
export class LyapunovSolver {
  private power: Matrix;
  private spare: Matrix;
  private readonly transposed: Matrix;
  private readonly product: Matrix;

  constructor(private readonly size: number) {
    [this.power, this.spare, this.transposed, this.product] = Array.from({ length: 4 }, () => matrix(size, size));
  }

  /** As `solveLyapunov`. `out` may be `q`. */
  solve(a: Matrix, q: Matrix, out: Matrix): Matrix | undefined {
    const { size, transposed, product } = this;
    const x = out.data;
    this.power.data.set(a.data);
    x.set(q.data);
    for (let doubling = 0; doubling < MAX_DOUBLINGS; doubling++) {
      const { power, spare } = this;
      let norm = 0;
      for (let i = 0; i < size; i++) {
        let sum = 0;
        for (let j = 0; j < size; j++) {
          transposed.data[j * size + i] = power.data[i * size + j];
          sum += Math.abs(power.data[i * size + j]);
        }
        norm = Math.max(norm, sum);
      }
      if (norm === 0) return out;
      if (!Number.isFinite(norm)) return undefined;
      const term = multiply(multiply(power, out, product), transposed, spare).data;
      // A power with norm below 1 proves stability, even in directions that Q does not excite.
      let settled = norm < 0.5;
      for (let i = 0; i < size; i++) {
        for (let j = 0; j <= i; j++) {
          x[i * size + j] += (term[i * size + j] + term[j * size + i]) / 2;
          x[j * size + i] = x[i * size + j];
        }
        if (!(Math.abs(term[i * size + i]) <= LAST_SHARE * Math.abs(x[i * size + i]))) settled = false;
      }
      if (settled) return out;
      this.power = multiply(power, power, spare);
      this.spare = power;
    }
    return undefined;
  }
}

/**
 * The stationary covariance of x' = A x + noise of covariance Q: the X with X = A X A' + Q.
 * Undefined when A has an eigenvalue on or outside the unit circle.
 * @example solveLyapunov(toMatrix([[0.5]]), toMatrix([[3]])) // [[4]]
 */
export function solveLyapunov(a: Matrix, q: Matrix): Matrix | undefined {
  if (a.rows !== a.columns || q.rows !== a.rows || q.columns !== a.rows) {
    throw new RangeError(`A is ${a.rows} x ${a.columns} and Q ${q.rows} x ${q.columns}; both must be square and alike`);
  }
  return new LyapunovSolver(a.rows).solve(a, q, matrix(a.rows, a.rows));
}
