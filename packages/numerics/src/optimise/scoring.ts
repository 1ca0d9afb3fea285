import { cholesky, choleskySolve, dot, type Matrix, matrix } from "@smalln/linalg";
import type { SearchStatus } from "./box.js";

/** Equations that point uphill as a score does, though they need be the gradient of nothing. */
export interface EstimatingEquations {
  /** Writes their values, and says whether `x` is in their domain. */
  equations(x: Float64Array, out: Float64Array): boolean;
  /** Writes a positive definite stand-in for minus their Jacobian, at the point that `equations` was last given. */
  information(out: Matrix): void;
}

/** The secant pairs that are kept. A warm start seldom takes more steps than this. */
const MEMORY = 10;
/** The information is formed again when this many steps have not cut the decrement by the factor below. */
const WINDOW = 5;
const WINDOW_GAIN = 1e-2;
const MAX_ITERATIONS = 500;
const MAX_RETREATS = 50;
/** A step is too long when the slope at its end runs downhill by more than this share of the slope at its start. */
const OVERSHOOT = 0.5;

/**
 * Fisher scoring that keeps one factor of the information for many steps, and learns what it misses from secants
 * (Nocedal 1980). A step then costs one pass over the data. Make one for a problem: `solve` allocates nothing.
 * @example const status = new ScoringSolver(system, 3).solve(x, 1e-12)
 */
export class ScoringSolver {
  private readonly values: Float64Array;
  private readonly before: Float64Array;
  private readonly step: Float64Array;
  private readonly trial: Float64Array;
  private readonly factor: Matrix;
  private readonly pairs: { move: Float64Array; fall: Float64Array; curvature: number; share: number }[];
  private learnt = 0;

  constructor(
    private readonly system: EstimatingEquations,
    size: number,
    /** The greatest Euclidean length of a step. */
    private readonly longest = Infinity,
  ) {
    const vector = () => new Float64Array(size);
    [this.values, this.before, this.step, this.trial] = [vector(), vector(), vector(), vector()];
    this.factor = matrix(size, size);
    this.pairs = Array.from({ length: MEMORY }, () => ({ move: vector(), fall: vector(), curvature: 0.5, share: 0.5 }));
  }

  /**
   * Moves `x` to a root. It stops once the squared distance to go, in standard errors, is below `tolerance`.
   * `known` is the Cholesky factor of the information at some point nearby, to begin with.
   */
  solve(x: Float64Array, tolerance: number, known?: Matrix): SearchStatus {
    const { system, values, step } = this;
    if (!system.equations(x, values)) return "bad-start";
    let factor = known;
    let mark = Infinity;
    this.learnt = 0;
    for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
      if (!factor) {
        system.information(this.factor);
        factor = cholesky(this.factor, this.factor);
        if (!factor) return "not-converged";
        this.learnt = 0;
      }
      const decrement = this.findStep(factor);
      if (decrement <= tolerance) {
        for (let j = 0; j < x.length; j++) x[j] += step[j];
        return "converged";
      }
      if (!this.advance(x, decrement)) return "not-converged";
      if (iteration % WINDOW > 0) continue;
      if (decrement > WINDOW_GAIN * mark) factor = undefined;
      mark = decrement;
    }
    return "not-converged";
  }

  /** The two-loop recursion. It returns the slope along the step. */
  private findStep(factor: Matrix): number {
    const { step, values, pairs, learnt } = this;
    const oldest = Math.max(0, learnt - MEMORY);
    step.set(values);
    for (let k = learnt - 1; k >= oldest; k--) {
      const pair = pairs[k % MEMORY];
      pair.share = dot(pair.move, step) / pair.curvature;
      for (let j = 0; j < step.length; j++) step[j] -= pair.share * pair.fall[j];
    }
    choleskySolve(factor, step);
    for (let k = oldest; k < learnt; k++) {
      const { move, fall, curvature, share } = pairs[k % MEMORY];
      const along = share - dot(fall, step) / curvature;
      for (let j = 0; j < step.length; j++) step[j] += along * move[j];
    }
    return dot(values, step);
  }

  /** Takes as much of the step as does not overshoot, and learns its secant. */
  private advance(x: Float64Array, slope: number): boolean {
    const { system, step, trial, values, before } = this;
    before.set(values);
    let length = Math.min(1, this.longest / Math.sqrt(dot(step, step)));
    for (let retreats = 0; retreats < MAX_RETREATS; retreats++) {
      for (let j = 0; j < x.length; j++) trial[j] = x[j] + length * step[j];
      const atEnd = system.equations(trial, values) ? dot(values, step) : Number.NaN;
      if (!(atEnd >= -OVERSHOOT * slope)) {
        length *= Math.max(0.1, slope / (slope - atEnd) || 0.5);
        continue;
      }
      x.set(trial);
      if (atEnd < slope) {
        const pair = this.pairs[this.learnt++ % MEMORY];
        pair.curvature = length * (slope - atEnd);
        for (let j = 0; j < x.length; j++) {
          pair.move[j] = length * step[j];
          pair.fall[j] = before[j] - values[j];
        }
      }
      return true;
    }
    return false;
  }
}
