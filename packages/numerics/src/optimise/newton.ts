import { dot, type Matrix, matrix } from "@smalln/linalg";
import { type Bounds, Box, type SearchStatus } from "./box.js";

/** A function to maximise. */
export interface Objective {
  /** The value alone: -Infinity or NaN outside the domain. */
  value(x: Float64Array): number;
  /** Returns the value, and writes the gradient and the curvature: minus the Hessian, or an approximation to it. */
  derivatives(x: Float64Array, gradient: Float64Array, curvature: Matrix): number;
  /** The same without the curvature, if that is cheaper. */
  gradient?(x: Float64Array, gradient: Float64Array): number;
  /** Writes a positive definite stand-in for where the curvature is not, such as the expected information. */
  fallback?(x: Float64Array, curvature: Matrix): void;
}

export interface NewtonOptions extends Bounds {
  /** Stops once g' H^-1 g is below this. For a log-likelihood that is the squared distance to the maximum in standard errors. */
  readonly tolerance?: number;
  readonly maxIterations?: number;
}

export type NewtonStatus = SearchStatus;

/** From a ridge that barely changes the step to one that leaves a short step along the gradient. */
const RIDGES = { least: 1e-8, beyond: 1e9 };
/** The last step is still taken, so the error left is far below the 1e-6 standard errors that this allows before it. */
const TOLERANCE = 1e-12;
/** A step this short, a three-hundredth of a standard error, leaves the curvature as good as it was for judging the next. */
const SAME_CURVATURE = 1e-5;
/** When no step gains, a maximum this near (a thousandth of a standard error) is hidden by rounding alone. */
const NOISE_TOLERANCE = 1e-6;
const MAX_ITERATIONS = 300;
const MAX_HALVINGS = 60;
/** A stand-in for the curvature whose step must be cut this short is nearly singular. The search goes on without it. */
const POOR_STAND_IN = 2 ** -10;
/** Armijo's condition: the share of the predicted gain that a step must realise. */
const SUFFICIENT_GAIN = 1e-4;

/**
 * Newton's method with a line search and bounds (Bertsekas 1982). Its steps and its stopping rule do not depend on the
 * units of the variables. Make one for a problem and reuse it: `maximise` allocates nothing.
 * @example const status = new NewtonMaximiser(objective, 2).maximise(x)
 */
export class NewtonMaximiser {
  /** The objective at the last maximum found. */
  value = Number.NaN;
  iterations = 0;
  /** Whether the last step came from the curvature itself or from the fallback, and whether that has failed this search. */
  private exact = false;
  private stoodIn = false;
  private poorFallback = false;
  private readonly gradient: Float64Array;
  private readonly step: Float64Array;
  private readonly trial: Float64Array;
  private readonly lastGradient: Float64Array;
  private readonly lastStep: Float64Array;
  private readonly box: Box;
  private readonly curvature: Matrix;

  constructor(
    private readonly objective: Objective,
    size: number,
    private readonly options: NewtonOptions = {},
  ) {
    this.gradient = new Float64Array(size);
    this.step = new Float64Array(size);
    this.trial = new Float64Array(size);
    this.lastGradient = new Float64Array(size);
    this.lastStep = new Float64Array(size);
    this.box = new Box(size, options);
    this.curvature = matrix(size, size);
  }

  /** Moves `x` from a starting point to the maximum. */
  maximise(x: Float64Array): NewtonStatus {
    const { objective, gradient, curvature, step, trial } = this;
    const { tolerance = TOLERANCE, maxIterations = MAX_ITERATIONS } = this.options;
    this.box.clip(x);
    this.poorFallback = false;
    this.value = objective.derivatives(x, gradient, curvature);
    if (!Number.isFinite(this.value)) return "bad-start";
    let before = 0;
    for (this.iterations = 0; this.iterations < maxIterations; this.iterations++) {
      if (!this.findStep(x)) return "not-converged";
      const decrement = dot(gradient, step);
      if (decrement <= tolerance) {
        // So small a gain is below the rounding error of the value, which therefore stands.
        this.box.move(x, this.step, 1, x);
        return "converged";
      }
      // Near a maximum each decrement is a fixed multiple of the square of the one before.
      const isLast = decrement <= SAME_CURVATURE && decrement * decrement * decrement <= tolerance * before * before;
      if (isLast && this.finish(x, decrement, tolerance)) return "converged";
      before = decrement;
      const length = this.search(x, decrement);
      if (this.stoodIn && length < POOR_STAND_IN) this.poorFallback = true;
      if (length > 0) x.set(trial);
      else if (decrement <= NOISE_TOLERANCE) return "converged";
      else if (this.stoodIn) objective.derivatives(x, gradient, curvature);
      else return "not-converged";
    }
    return "not-converged";
  }

  /** Takes the step if the gradient alone shows that it reaches the maximum, which saves forming and factoring the curvature. */
  private finish(x: Float64Array, decrement: number, tolerance: number): boolean {
    const { box, trial, lastGradient, lastStep } = this;
    if (!this.objective.gradient || !this.exact || box.touches(x)) return false;
    box.move(x, this.step, 1, trial);
    if (box.touches(trial)) return false;
    const value = this.objective.gradient(trial, lastGradient);
    if (!(value - this.value > SUFFICIENT_GAIN * decrement && value < Infinity)) return false;
    box.solveAgain(lastGradient, lastStep);
    if (!(dot(lastGradient, lastStep) <= tolerance)) return false;
    this.value = value;
    this.iterations++;
    box.move(trial, lastStep, 1, x);
    return true;
  }

  /** Leaves in `trial` a better point along the step, with its value and derivatives in place. Returns the step's length, or 0. */
  private search(x: Float64Array, decrement: number): number {
    const { objective, gradient, curvature, trial } = this;
    const rounding = 4 * Number.EPSILON * Math.abs(this.value);
    for (let halvings = 0, length = 1; halvings < MAX_HALVINGS; halvings++, length /= 2) {
      const clipped = this.box.move(x, this.step, length, trial);
      // The full step is nearly always taken, so its derivatives are worth computing at once.
      const value = halvings === 0 ? objective.derivatives(trial, gradient, curvature) : objective.value(trial);
      const needed = clipped ? 0 : SUFFICIENT_GAIN * length * decrement;
      if (value - this.value > needed && value < Infinity) {
        this.value = halvings === 0 ? value : objective.derivatives(trial, gradient, curvature);
        return length;
      }
      if (length * decrement < rounding) break;
    }
    return 0;
  }

  private findStep(x: Float64Array): boolean {
    const { box, gradient, curvature, step } = this;
    this.stoodIn = false;
    this.exact = box.solve(x, gradient, curvature, step);
    if (this.exact) return true;
    if (this.objective.fallback && !this.poorFallback) {
      this.stoodIn = true;
      this.objective.fallback(x, curvature);
      if (box.solve(x, gradient, curvature, step)) return true;
    }
    // Marquardt's remedy: inflate the diagonal, in proportion so that units do not matter.
    for (let ridge = RIDGES.least; ridge < RIDGES.beyond; ridge *= 10)
      if (box.solve(x, gradient, curvature, step, ridge)) return true;
    return false;
  }
}
