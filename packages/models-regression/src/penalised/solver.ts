import { cholesky, choleskySolve, type Matrix } from "@smalln/linalg";

/** G = X'X / n, a row at a time, with the square roots of its diagonal. */
export interface Gram {
  readonly p: number;
  readonly norms: Float64Array;
  gramRow(j: number): Float64Array;
}

/** The optimality conditions hold when they miss by this share of the largest correlation. */
const TOLERANCE = 1e-11;
/** Added to the diagonal in proportion. Where the active columns are dependent, a step then runs on until one drops out. */
const JITTER = 1e-11;
/** A solution this many times the size of the correlations is running along a direction in which nothing stops it. */
const UNBOUNDED = 1e8;
/** Columns enter together when they break their condition by at least this share of the worst. */
const ENTRY_SHARE = 0.25;
/** Each round lowers the criterion, and a warm start needs about three. */
const MAX_ROUNDS = 2000;

/**
 * Minimises b'Gb / 2 - c'b + lambda |b|_1. Coordinate steps bring columns in, and Newton steps with the signs held solve
 * for those that are in (Osborne, Presnell and Turlach 2000), so near collinearity does not slow it.
 * @example new LassoSolver(columns).solve(columns.load(y), 0.1, slopes)
 */
export class LassoSolver {
  /** c - Gb at the last solution. */
  readonly gradient: Float64Array;
  private readonly active: Int32Array;
  private count = 0;
  /** One for each size that the active set has had, over shared storage. */
  private systems: ({ factor: Matrix; step: Float64Array } | undefined)[] = [];
  private storage = new Float64Array(0);

  constructor(private readonly gram: Gram) {
    this.gradient = new Float64Array(gram.p);
    this.active = new Int32Array(gram.p);
  }

  /** Moves `b` to the minimum. It returns false when there is none, as can happen unless c is X'y / n. */
  solve(c: Float64Array, lambda: number, b: Float64Array): boolean {
    const { gradient, active } = this;
    const { p, norms } = this.gram;
    let size = 0;
    this.count = 0;
    for (let j = 0; j < p; j++) {
      size = Math.max(size, Math.abs(c[j]) / norms[j]);
      if (b[j] !== 0) active[this.count++] = j;
    }
    for (let round = 0; round < MAX_ROUNDS; round++) {
      if (!this.solveActive(c, lambda, b)) return false;
      gradient.set(c);
      let inside = 0;
      for (let a = 0; a < this.count; a++) this.subtract(active[a], b[active[a]]);
      for (let a = 0; a < this.count; a++) {
        const j = active[a];
        if (Math.abs(b[j]) * norms[j] > UNBOUNDED * size) return false;
        inside = Math.max(inside, Math.abs(gradient[j] - lambda * Math.sign(b[j])) / norms[j]);
      }
      let worst = 0;
      for (let j = 0; j < p; j++) {
        const excess = Math.abs(gradient[j]) - lambda;
        if (excess > worst * norms[j] && b[j] === 0) worst = excess / norms[j];
      }
      // The gradient is a difference of terms as large as Gb, which bounds its accuracy.
      let reach = size;
      for (let a = 0; a < this.count; a++) reach = Math.max(reach, Math.abs(b[active[a]]) * norms[active[a]]);
      if (Math.max(inside, worst) <= TOLERANCE * reach) return true;
      this.admit(lambda, b, Math.max(ENTRY_SHARE * worst, TOLERANCE * reach));
    }
    return false;
  }

  private subtract(j: number, amount: number): void {
    const { gradient } = this;
    const row = this.gram.gramRow(j);
    for (let k = 0; k < gradient.length; k++) gradient[k] -= amount * row[k];
  }

  private admit(lambda: number, b: Float64Array, least: number): void {
    const { p, norms } = this.gram;
    for (let j = 0; j < p; j++) {
      const excess = Math.abs(this.gradient[j]) - lambda;
      if (!(excess >= least * norms[j] && excess > 0) || b[j] !== 0) continue;
      b[j] = (Math.sign(this.gradient[j]) * excess) / norms[j] ** 2;
      this.active[this.count++] = j;
      this.subtract(j, b[j]);
    }
  }

  private systemOf(size: number): { factor: Matrix; step: Float64Array } {
    if (size * size > this.storage.length) {
      this.storage = new Float64Array(2 * size * size);
      this.systems = [];
    }
    this.systems[size] ??= {
      factor: { rows: size, columns: size, data: this.storage.subarray(0, size * size) },
      step: new Float64Array(size),
    };
    return this.systems[size];
  }

  /** Steps towards the minimum over the active columns, dropping each whose coefficient reaches 0 on the way. */
  private solveActive(c: Float64Array, lambda: number, b: Float64Array): boolean {
    const { active, gram } = this;
    while (this.count > 0) {
      const { count } = this;
      const { factor, step } = this.systemOf(count);
      const { data } = factor;
      for (let a = 0; a < count; a++) {
        const j = active[a];
        const row = gram.gramRow(j);
        let gap = c[j] - lambda * Math.sign(b[j]);
        for (let k = 0; k < count; k++) {
          const entry = row[active[k]];
          data[a * count + k] = entry;
          gap -= entry * b[active[k]];
        }
        data[a * count + a] *= 1 + JITTER;
        step[a] = gap;
      }
      if (!cholesky(factor, factor)) return false;
      choleskySolve(factor, step);
      let length = 1;
      let leaving = -1;
      for (let a = 0; a < count; a++) {
        const toZero = -b[active[a]] / step[a];
        if (!(toZero >= 0 && toZero <= length)) continue;
        length = toZero;
        leaving = a;
      }
      this.count = 0;
      for (let a = 0; a < count; a++) {
        const j = active[a];
        b[j] = a === leaving ? 0 : b[j] + length * step[a];
        if (b[j] !== 0) active[this.count++] = j;
      }
      if (leaving < 0) break;
    }
    return true;
  }
}
