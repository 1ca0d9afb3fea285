import { type Doubling, kernelDoubling } from "./kernels/doubling.js";
import { type Matrix, matrix } from "./matrix.js";
import { multiply } from "./products.js";

/** 2^40 terms of the series. A root that has not died out by then is within 1e-10 of the unit circle. */
const MAX_DOUBLINGS = 40;
/** A doubling that adds this share to the variances leaves about its square to come. */
const LAST_SHARE = 1e-9;

/** From this order on the kernels are the quicker. */
const KERNEL_ORDER = 8;

function plainDoubling(size: number): Doubling {
  const [power, sum, transposed, product, spare] = Array.from({ length: 5 }, () => matrix(size, size));
  return {
    power: power.data,
    sum: sum.data,
    term() {
      for (let i = 0; i < size; i++)
        for (let j = 0; j < size; j++) transposed.data[j * size + i] = power.data[i * size + j];
      return multiply(multiply(power, sum, product), transposed, spare).data;
    },
    square: () => power.data.set(multiply(power, power, spare).data),
  };
}

/** The largest sum of the absolute values in a row. */
function rowNorm(a: Float64Array, size: number): number {
  let norm = 0;
  for (let i = 0; i < size; i++) {
    let sum = 0;
    for (let k = i * size; k < (i + 1) * size; k++) sum += Math.abs(a[k]);
    norm = Math.max(norm, sum);
  }
  return norm;
}

/** Solves X = A X A' + Q by doubling (Smith 1968). Make one for a size and reuse it: `solve` allocates nothing. */
export class LyapunovSolver {
  private readonly doubling: Doubling;

  constructor(private readonly size: number) {
    this.doubling = (size >= KERNEL_ORDER && kernelDoubling(size)) || plainDoubling(size);
  }

  /** As `solveLyapunov`. `out` may be `q`. */
  solve(a: Matrix, q: Matrix, out: Matrix): Matrix | undefined {
    const { size, doubling } = this;
    const { power, sum: x } = doubling;
    power.set(a.data);
    x.set(q.data);
    for (let step = 0; step < MAX_DOUBLINGS; step++) {
      const norm = rowNorm(power, size);
      if (!Number.isFinite(norm)) return undefined;
      const term = doubling.term();
      // A power with norm below 1 proves stability, even in directions that Q does not excite.
      let settled = norm < 0.5;
      for (let i = 0; i < size; i++) {
        for (let j = 0; j <= i; j++) {
          x[i * size + j] += term[i * size + j];
          x[j * size + i] = x[i * size + j];
        }
        if (!(Math.abs(term[i * size + i]) <= LAST_SHARE * Math.abs(x[i * size + i]))) settled = false;
      }
      if (settled) {
        out.data.set(x);
        return out;
      }
      doubling.square();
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
