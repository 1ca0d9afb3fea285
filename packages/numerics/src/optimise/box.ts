import { cholesky, choleskySolve, type Matrix, matrix, range } from "@smalln/linalg";

export interface Bounds {
  /** Closed bounds: the optimum may lie on them, and no point outside them is evaluated. */
  readonly lower?: ArrayLike<number>;
  readonly upper?: ArrayLike<number>;
}

/** "bad-start" means that the function is not finite at the starting point. */
export type SearchStatus = "converged" | "not-converged" | "bad-start";

/** Bounds on the variables, and Newton steps that respect them (Bertsekas 1982). */
export class Box {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  private readonly held: Uint8Array;
  private readonly factor: Matrix;
  /** The variables that have a bound. */
  private readonly bounded: number[];

  constructor(
    private readonly size: number,
    { lower, upper }: Bounds,
  ) {
    this.lower = Float64Array.from({ length: size }, (_, i) => lower?.[i] ?? -Infinity);
    this.upper = Float64Array.from({ length: size }, (_, i) => upper?.[i] ?? Infinity);
    this.bounded = range(size).filter((i) => this.lower[i] > -Infinity || this.upper[i] < Infinity);
    this.held = new Uint8Array(size);
    this.factor = matrix(size, size);
  }

  /** Cuts `x` to the bounds. Says whether any was hit. */
  clip(x: Float64Array): boolean {
    let clipped = false;
    for (const i of this.bounded) {
      if (x[i] < this.lower[i]) x[i] = this.lower[i];
      else if (x[i] > this.upper[i]) x[i] = this.upper[i];
      else continue;
      clipped = true;
    }
    return clipped;
  }

  /** to = from + length * step, cut to the bounds. Says whether any was hit. */
  move(from: Float64Array, step: Float64Array, length: number, to: Float64Array): boolean {
    for (let i = 0; i < this.size; i++) to[i] = from[i] + length * step[i];
    return this.clip(to);
  }

  pushesOut(x: Float64Array, i: number, direction: number): boolean {
    return (direction < 0 && x[i] <= this.lower[i]) || (direction > 0 && x[i] >= this.upper[i]);
  }

  /**
   * Solves curvature x step = pull in the variables that are not pressed against a bound; false when it cannot.
   * Each diagonal entry is first raised by `ridge` times its entry of `scales`, or else times itself.
   */
  solve(
    x: Float64Array,
    pull: Float64Array,
    curvature: Matrix,
    step: Float64Array,
    ridge = 0,
    scales?: Float64Array,
  ): boolean {
    const { held, size } = this;
    const touches = this.touches(x);
    for (let i = 0; touches && i < size; i++) held[i] = this.pushesOut(x, i, pull[i]) ? 1 : 0;
    for (;;) {
      if (!this.factorise(curvature, touches, ridge, scales)) return false;
      for (let i = 0; i < size; i++) step[i] = touches && held[i] ? 0 : pull[i];
      choleskySolve(this.factor, step);
      let blocked = -1;
      for (let i = 0; i < size; i++) {
        if (!Number.isFinite(step[i])) return false;
        if (touches && this.pushesOut(x, i, step[i])) blocked = i;
      }
      if (blocked < 0) return true;
      held[blocked] = 1;
    }
  }

  /** Solves with the curvature of the last `solve`, which must have met no bound. */
  solveAgain(pull: Float64Array, step: Float64Array): void {
    step.set(pull);
    choleskySolve(this.factor, step);
  }

  /** Whether any variable is on a bound. Mostly none is, and a step then needs no further checks. */
  touches(x: Float64Array): boolean {
    const { bounded, lower, upper } = this;
    for (let k = 0; k < bounded.length; k++) {
      const i = bounded[k];
      if (x[i] <= lower[i] || x[i] >= upper[i]) return true;
    }
    return false;
  }

  private factorise(curvature: Matrix, touches: boolean, ridge: number, scales?: Float64Array): boolean {
    const { size, held, factor } = this;
    const { data } = factor;
    data.set(curvature.data);
    for (let i = 0; (touches || ridge > 0) && i < size; i++) {
      const diagonal = i * size + i;
      if (ridge > 0) data[diagonal] += ridge * ((scales ? scales[i] : Math.abs(data[diagonal])) || 1);
      if (!(touches && held[i])) continue;
      for (let j = 0; j < size; j++) {
        data[i * size + j] = 0;
        data[j * size + i] = 0;
      }
      data[diagonal] = 1;
    }
    return cholesky(factor, factor) !== undefined;
  }
}
