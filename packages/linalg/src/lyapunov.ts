import { BASE, BYTES, copy, scratch } from "./kernels/machine.js";
import { type Matrix, matrix } from "./matrix.js";
import { multiply } from "./products.js";

/** 2^40 terms of the series. A root that has not died out by then is within 1e-10 of the unit circle. */
const MAX_DOUBLINGS = 40;
/** A doubling that adds this share to the variances leaves about its square to come. */
const LAST_SHARE = 1e-9;
/** The orders that the kernel takes. Beyond them the matrices leave the cache, and products that pack them are quicker. */
const KERNEL_ORDERS = [4, 128];

/** Whether the absolute values in every row sum to less than a half. */
function isSmall({ rows: size, data }: Matrix): boolean {
  for (let i = 0; i < size; i++) {
    let sum = 0;
    for (let k = i * size; k < (i + 1) * size; k++) sum += Math.abs(data[k]);
    if (!(sum < 0.5)) return false;
  }
  return true;
}

/** Solves X = A X A' + Q by doubling (Smith 1968). Make one for a size and reuse it: `solve` allocates nothing. */
export class LyapunovSolver {
  private work?: Matrix[];

  constructor(private readonly size: number) {}

  /** As `solveLyapunov`. `out` may be `q`. */
  solve(a: Matrix, q: Matrix, out: Matrix): Matrix | undefined {
    const { size } = this;
    const room = size * size;
    const machine = size >= KERNEL_ORDERS[0] && size <= KERNEL_ORDERS[1] && scratch(4 * room);
    if (!machine) return this.solvePlainly(a, q, out);
    const { heap, kernels } = machine;
    const power = BASE + room;
    copy(heap, BASE, q.data, 0, room);
    copy(heap, power, a.data, 0, room);
    const spare = (power + room) * BYTES;
    if (!kernels.lyapunov(BASE * BYTES, power * BYTES, spare, size, MAX_DOUBLINGS, LAST_SHARE)) return undefined;
    copy(out.data, 0, heap, BASE, room);
    return out;
  }

  private solvePlainly(a: Matrix, q: Matrix, out: Matrix): Matrix | undefined {
    const { size } = this;
    this.work ??= Array.from({ length: 4 }, () => matrix(size, size));
    const [power, sum, spare, transposed] = this.work;
    const [x, term] = [sum.data, spare.data];
    power.data.set(a.data);
    x.set(q.data);
    for (let step = 0; step < MAX_DOUBLINGS; step++) {
      multiply(power, sum, spare);
      for (let i = 0; i < size; i++) for (let j = 0; j < size; j++) transposed.data[j * size + i] = term[i * size + j];
      multiply(power, transposed, spare);
      let settled = true;
      for (let i = 0; i < size; i++) {
        for (let j = i; j < size; j++) {
          x[i * size + j] += term[i * size + j];
          x[j * size + i] = x[i * size + j];
        }
        const variance = Math.abs(x[i * size + i]);
        if (!(variance < Infinity)) return undefined;
        if (!(Math.abs(term[i * size + i]) <= LAST_SHARE * variance)) settled = false;
      }
      // A power with norm below 1 proves stability, even in directions that Q does not excite.
      if (settled && isSmall(power)) {
        out.data.set(x);
        return out;
      }
      power.data.set(multiply(power, power, spare).data);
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
