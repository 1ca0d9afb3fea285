import { dot, invert, type Matrix, matrix, multiplyVector, transposeMultiplyVector } from "@smalln/linalg";
import { findRoot, LevenbergMarquardt, NelderMead } from "@smalln/numerics";
import type { Space } from "../space.js";
import type { Mismatch } from "./mismatch.js";

/** What every draw's search starts from, so that no draw depends on another. */
export interface Guide {
  /** The common start, then others for a draw that has no value there. */
  readonly starts: readonly Float64Array[];
  /** The mean Jacobian of the standardised gaps, and steps of half a standard error. */
  readonly slope: Matrix;
  readonly steps: Float64Array;
}

/** Searches aim at this many standard errors. */
const AIM = 1e-8;
/** A match within this many is exact: the rest is the inner estimator's own tolerance. */
export const EXACT = 1e-6;
/** Counts have no exact match, and one this close for each parameter is good enough. */
const ROUGH_AIM = 0.03;
const MAX_SECANT_STEPS = 40;
/** Secant steps that fail this often to improve on the best point are given up. */
const MAX_SETBACKS = 6;
/** No secant step is longer than this many standard errors for each root of the dimension, which keeps a redescending score from luring it away. */
const STEP_CAP = 2;
/** Across jumps, steps have shrunk by half after this many. */
const FULL_STEPS = 6;
const MAX_BRACKETINGS = 100;
const LEAST_SQUARES_ITERATIONS = 60;
const SIMPLEX_EVALUATIONS = 150;

/** Solves one draw: Broyden's method, then Levenberg-Marquardt, then Nelder-Mead; Brent's method for one parameter. */
export class Matcher {
  /** Whether the last draw needed more than the first method. */
  struggled = false;
  private readonly inverseSlope?: Matrix;
  private readonly secant: Matrix;
  private readonly leastSquares: LevenbergMarquardt;
  private readonly simplex: NelderMead;
  private readonly aim: number;
  private readonly gaps: Float64Array;
  private readonly work: Float64Array[];
  private readonly other: Float64Array;

  constructor(
    private readonly mismatch: Mismatch,
    private readonly space: Space,
    private readonly guide: Guide,
    private readonly discontinuous: boolean,
  ) {
    const { size, lower, upper } = space;
    const { count } = mismatch;
    this.aim = discontinuous ? ROUGH_AIM * Math.sqrt(size) : AIM;
    this.inverseSlope = count === size ? invert(guide.slope) : undefined;
    this.secant = matrix(size, size);
    this.gaps = new Float64Array(count);
    this.work = Array.from({ length: 7 }, () => new Float64Array(size));
    this.other = new Float64Array(size);
    this.leastSquares = new LevenbergMarquardt(
      { count, residuals: (x, out) => mismatch.at(x, out) || "no value" },
      size,
      {
        lower,
        upper,
        steps: discontinuous ? guide.steps : undefined,
        maxIterations: LEAST_SQUARES_ITERATIONS,
      },
    );
    this.simplex = new NelderMead((x) => this.errorAt(x), size, {
      lower,
      upper,
      steps: guide.steps,
      tolerance: discontinuous ? ROUGH_AIM : 1e-3,
      maxEvaluations: SIMPLEX_EVALUATIONS * size,
      restarts: 0,
    });
  }

  errorAt(x: Float64Array): number {
    return this.mismatch.at(x, this.gaps) ? Math.sqrt(dot(this.gaps, this.gaps)) : Infinity;
  }

  /** Writes the best match for the mismatch's present noise, and returns its error: Infinity when there is none at all. */
  match(x: Float64Array): number {
    const { space, guide, other, discontinuous } = this;
    this.struggled = false;
    const start = guide.starts.find((point) => this.errorAt(point) < Infinity);
    if (!start) return Infinity;
    x.set(start);
    const square = this.mismatch.count === space.size;
    let error = !square
      ? Infinity
      : space.size === 1
        ? this.bracket(x)
        : discontinuous
          ? this.approach(x)
          : this.broyden(x);
    const enough = Math.max(this.aim, EXACT);
    if (error <= enough || (square && space.size === 1 && (discontinuous || space.touchesBound(x)))) return error;
    this.struggled = true;
    if (!discontinuous || !square) error = this.descend(x);
    if (error <= enough || (!discontinuous && (!square || space.touchesBound(x)))) return error;
    other.set(discontinuous ? x : start);
    this.simplex.minimise(other, this.aim);
    const second = discontinuous ? this.simplex.value : this.descend(other);
    if (second < error) x.set(other);
    return Math.min(second, error);
  }

  private descend(x: Float64Array): number {
    this.leastSquares.minimise(x, this.aim ** 2);
    return Math.sqrt(this.leastSquares.value);
  }

  /** Walks towards the root in growing steps until the gap changes sign. `gaps` holds its value at `x`. */
  private bracket(x: Float64Array): number {
    const { gaps, space, guide } = this;
    const gapAt = (value: number) => (this.mismatch.at(x.fill(value), gaps) ? gaps[0] : Number.NaN);
    const sign = Math.sign(gaps[0]);
    const direction = -sign * Math.sign(guide.slope.data[0]);
    const bound = direction > 0 ? space.upper[0] : space.lower[0];
    let near = x[0];
    let step = Math.max(guide.steps[0], Math.abs(gaps[0] / guide.slope.data[0]));
    for (let k = 0; k < MAX_BRACKETINGS && near !== bound && direction !== 0; k++) {
      const far = direction > 0 ? Math.min(near + step, bound) : Math.max(near - step, bound);
      const gap = gapAt(far);
      if (gap * sign <= 0) {
        const root = findRoot(gapAt, near, far, guide.steps[0] * (this.discontinuous ? ROUGH_AIM / 10 : AIM / 100));
        return this.errorAt(x.fill(Number.isNaN(root) ? near : root));
      }
      step = Math.abs(far - near) * (Number.isNaN(gap) ? 0.5 : 2);
      if (!Number.isNaN(gap)) near = far;
    }
    return this.errorAt(x.fill(near));
  }

  /** Across jumps no slope can be learnt, so this keeps the mean one and shortens its steps (Robbins and Monro 1951). */
  private approach(x: Float64Array): number {
    const { gaps, inverseSlope, space } = this;
    const [point, shift, trial] = this.work;
    let best = Math.sqrt(dot(gaps, gaps));
    if (!inverseSlope) return best;
    point.set(x);
    multiplyVector(inverseSlope, gaps, shift);
    for (let k = 0, error = best; k < MAX_SECANT_STEPS && best > this.aim; k++) {
      const share = Math.min(FULL_STEPS / (k + FULL_STEPS), (STEP_CAP * Math.sqrt(space.size)) / error);
      for (let i = 0; i < space.size; i++) trial[i] = point[i] - share * shift[i];
      const found = this.errorAt(space.clip(trial));
      if (found === Infinity) continue;
      if (found < best) x.set(trial);
      best = Math.min(best, found);
      error = found;
      point.set(trial);
      multiplyVector(inverseSlope, gaps, shift);
    }
    return best;
  }

  /**
   * Broyden's (1965) method in the variables z = slope x, where the Jacobian starts as the identity and units are
   * standard errors.  `gaps` holds the value at `x`.
   */
  private broyden(x: Float64Array): number {
    const { gaps, secant, inverseSlope, space, work } = this;
    const [point, before, trial, move, shift, image, row] = work;
    const { size } = space;
    let best = Math.sqrt(dot(gaps, gaps));
    if (!inverseSlope) return best;
    point.set(x);
    before.set(gaps);
    secant.data.fill(0);
    for (let i = 0; i < size; i++) secant.data[i * size + i] = 1;
    let cap = STEP_CAP * Math.sqrt(size);
    for (let k = 0, setbacks = 0; k < MAX_SECANT_STEPS && best > this.aim && setbacks < MAX_SETBACKS; k++) {
      multiplyVector(secant, before, move);
      const length = Math.sqrt(dot(move, move));
      multiplyVector(inverseSlope, move, shift);
      for (let i = 0; i < size; i++) trial[i] = point[i] - Math.min(1, cap / length) * shift[i];
      const error = this.errorAt(space.clip(trial));
      if (error < best) {
        best = error;
        x.set(trial);
      } else {
        setbacks++;
        if (error === Infinity) {
          cap = Math.min(cap, length) / 2;
          continue;
        }
      }
      for (let i = 0; i < size; i++) {
        shift[i] = trial[i] - point[i];
        before[i] = gaps[i] - before[i];
      }
      multiplyVector(this.guide.slope, shift, move);
      const overlap = dot(move, multiplyVector(secant, before, image));
      if (!(Math.abs(overlap) > 0)) break;
      transposeMultiplyVector(secant, move, row);
      for (let i = 0; i < size; i++)
        for (let j = 0; j < size; j++) secant.data[i * size + j] += ((move[i] - image[i]) * row[j]) / overlap;
      point.set(trial);
      before.set(gaps);
    }
    return best;
  }
}
