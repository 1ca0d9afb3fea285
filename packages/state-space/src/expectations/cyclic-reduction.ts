import { type Matrix, matrix, multiply, solveInPlace } from "@smalln/linalg";

/** 2^20 periods. A root that has not died out by then is so near the unit circle that QZ must judge it. */
const MAX_STEPS = 20;
/** The two terms tend to powers of P and of its dual. Row sums below this prove that each is stable. */
const STABLE = 0.1;
/** What is still to be added is about their product. */
const NEGLIGIBLE = 1e-15;

/**
 * The stable solution of A P P + B P + C = 0 by cyclic reduction (Bini and Meini 1996), for A and C that are zero
 * outside the columns `forward` and `lagged`. It allocates nothing.
 */
export class CyclicReduction {
  /** The rows `forward` and the columns `lagged` of P. */
  readonly policy: Matrix;
  private readonly a: Matrix;
  private readonly c: Matrix;
  private readonly b: Matrix;
  private readonly total: Matrix;
  private readonly factors: Matrix;
  /** b^-1 [a c], its rows that meet the columns of a and of c, and their products with a and c. */
  private readonly solved: Matrix;
  private readonly meetsA: Matrix;
  private readonly meetsC: Matrix;
  private readonly fromA: Matrix;
  private readonly fromC: Matrix;

  constructor(
    private readonly size: number,
    private readonly forward: Int32Array,
    private readonly lagged: Int32Array,
  ) {
    const [f, l] = [forward.length, lagged.length];
    [this.policy, this.a, this.c] = [matrix(f, l), matrix(size, f), matrix(size, l)];
    [this.b, this.total, this.factors] = Array.from({ length: 3 }, () => matrix(size, size));
    [this.solved, this.fromA, this.fromC] = Array.from({ length: 3 }, () => matrix(size, f + l));
    [this.meetsA, this.meetsC] = [matrix(f, f + l), matrix(l, f + l)];
  }

  /**
   * True only when both A and C vanish, which proves that the solution is unique. Either alone also vanishes in a model
   * that is indeterminate or explosive.
   */
  solve(lead: Matrix, current: Matrix, lag: Matrix): boolean {
    const { forward, policy, solved } = this;
    this.a.data.set(lead.data);
    this.c.data.set(lag.data);
    this.b.data.set(current.data);
    this.total.data.set(current.data);
    for (let step = 0; ; step++) {
      if (step === MAX_STEPS || !this.divide(this.b, this.a, this.c)) return false;
      const ahead = this.norm(0, forward.length);
      const behind = this.norm(forward.length, solved.columns);
      if (!(ahead + behind < Infinity)) return false;
      if (ahead < STABLE && behind < STABLE && ahead * behind < NEGLIGIBLE) break;
      this.reduce();
    }
    if (!this.divide(this.total, lead, lag)) return false;
    for (let i = 0; i < policy.rows; i++)
      for (let j = 0; j < policy.columns; j++)
        policy.data[i * policy.columns + j] = -solved.data[forward[i] * solved.columns + policy.rows + j];
    return true;
  }

  /** The largest row sum over some columns of b^-1 [a c]. */
  private norm(from: number, end: number): number {
    const { columns, data } = this.solved;
    let largest = 0;
    for (let i = 0; i < this.size; i++) {
      let sum = 0;
      for (let j = from; j < end; j++) sum += Math.abs(data[i * columns + j]);
      largest = Math.max(largest, sum);
    }
    return largest;
  }

  private divide(b: Matrix, a: Matrix, c: Matrix): boolean {
    const { columns: width, data } = this.solved;
    const [f, l] = [a.columns, c.columns];
    for (let i = 0; i < this.size; i++) {
      for (let j = 0; j < f; j++) data[i * width + j] = a.data[i * f + j];
      for (let j = 0; j < l; j++) data[i * width + f + j] = c.data[i * l + j];
    }
    this.factors.data.set(b.data);
    return solveInPlace(this.factors, this.solved) > -Infinity;
  }

  private reduce(): void {
    const { size, forward, lagged, meetsA, meetsC } = this;
    const { columns: width, data: solved } = this.solved;
    const [f, l] = [forward.length, lagged.length];
    for (let i = 0; i < f; i++)
      for (let j = 0; j < width; j++) meetsA.data[i * width + j] = solved[forward[i] * width + j];
    for (let i = 0; i < l; i++)
      for (let j = 0; j < width; j++) meetsC.data[i * width + j] = solved[lagged[i] * width + j];
    const fromA = multiply(this.a, meetsA, this.fromA).data;
    const fromC = multiply(this.c, meetsC, this.fromC).data;
    const [a, b, c, total] = [this.a.data, this.b.data, this.c.data, this.total.data];
    for (let i = 0; i < size; i++) {
      for (let j = 0; j < f; j++) {
        a[i * f + j] = -fromA[i * width + j];
        b[i * size + forward[j]] -= fromC[i * width + j];
      }
      for (let j = 0; j < l; j++) {
        c[i * l + j] = -fromC[i * width + f + j];
        b[i * size + lagged[j]] -= fromA[i * width + f + j];
        total[i * size + lagged[j]] -= fromA[i * width + f + j];
      }
    }
  }
}
