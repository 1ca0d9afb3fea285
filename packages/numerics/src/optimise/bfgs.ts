import { dot, type Matrix, matrix, multiplyVector } from "@smalln/linalg";
import { type Bounds, Box, type SearchStatus } from "./box.js";
import { AxisProbe } from "./differences.js";

/** A function to minimise, on the scale of minus a log-likelihood or of a chi-square statistic. */
export interface Criterion {
  /** Infinity or NaN outside the domain. */
  value(x: Float64Array): number;
  /** Writes the gradient at a point whose value is finite. The default is numerical. */
  gradient?(x: Float64Array, out: Float64Array): void;
}

export interface BfgsOptions extends Bounds {
  /** Stops once g' H^-1 g is below this: about the squared distance to the minimum in standard errors. */
  readonly tolerance?: number;
  readonly maxIterations?: number;
}

const TOLERANCE = 1e-11;
/** When no step gains, a minimum this near (three thousandths of a standard error) is hidden by rounding alone. */
const NOISE_TOLERANCE = 1e-5;
const MAX_ITERATIONS = 1000;
const MAX_SHORTENINGS = 60;
const MAX_LENGTHENINGS = 20;
/** Armijo's condition: the share of the predicted gain that a step must realise. */
const SUFFICIENT_GAIN = 1e-4;
/** A step that realises this share of the linear gain has met almost no curvature, so a longer one is tried. */
const NEARLY_LINEAR = 0.9;
/** Powell's (1978) damping keeps this share of the curvature along a step, so that it stays positive definite. */
const LEAST_CURVATURE = 0.2;

/**
 * The BFGS method within bounds. It starts from the curvature measured along each axis, so the variables' units do not
 * matter, and it steps back from points where the function is not finite. A minimum counts only when a fresh
 * measurement confirms it. Make one for a problem and reuse it: `minimise` allocates nothing.
 * @example const status = new BfgsMinimiser({ value: (x) => -logLik(x) }, 2, { lower: [-Infinity, 0] }).minimise(x)
 */
export class BfgsMinimiser {
  /** The criterion where the last search ended. */
  value = Number.NaN;
  iterations = 0;
  private readonly box: Box;
  private readonly probe: AxisProbe;
  private readonly curvature: Matrix;
  /** Minus the gradient. */
  private readonly pull: Float64Array;
  private readonly change: Float64Array;
  private readonly step: Float64Array;
  private readonly bent: Float64Array;
  private readonly trial: Float64Array;

  constructor(
    private readonly criterion: Criterion,
    private readonly size: number,
    private readonly options: BfgsOptions = {},
  ) {
    this.box = new Box(size, options);
    this.probe = new AxisProbe((x) => criterion.value(x), size, options);
    this.curvature = matrix(size, size);
    [this.pull, this.change, this.step, this.bent, this.trial] = Array.from(
      { length: 5 },
      () => new Float64Array(size),
    );
  }

  /** Moves `x` from a starting point to a minimum. */
  minimise(x: Float64Array): SearchStatus {
    const { tolerance = TOLERANCE, maxIterations = MAX_ITERATIONS } = this.options;
    const { box, pull, step, change, trial } = this;
    box.clip(x);
    this.iterations = 0;
    this.value = this.criterion.value(x);
    if (!Number.isFinite(this.value)) return "bad-start";
    this.restart(x);
    for (let atRestart = this.value, fresh = true; this.iterations < maxIterations; this.iterations++) {
      const decrement = box.solve(x, pull, this.curvature, step) ? dot(pull, step) : Number.NaN;
      if (decrement > tolerance && this.search(x, decrement)) {
        for (let i = 0; i < this.size; i++) step[i] = trial[i] - x[i];
        x.set(trial);
        change.set(pull);
        this.differentiate(x, false);
        for (let i = 0; i < this.size; i++) change[i] -= pull[i];
        this.update();
        fresh = false;
        continue;
      }
      if (decrement <= NOISE_TOLERANCE && atRestart - this.value <= NOISE_TOLERANCE) return "converged";
      if (fresh) return "not-converged";
      this.restart(x);
      atRestart = this.value;
      fresh = true;
    }
    return "not-converged";
  }

  /** Forgets the curvature, and measures its diagonal. */
  private restart(x: Float64Array): void {
    const { probe, size } = this;
    this.differentiate(x, true);
    const data = this.curvature.data.fill(0);
    // Along a straight axis, the first step changes the value by 1.
    for (let i = 0; i < size; i++) {
      const bend = Math.abs(probe.bend(i));
      data[i * size + i] = (probe.isStraight(i) ? Math.max(bend, probe.slope(i) ** 2) : bend) || 1;
    }
  }

  private differentiate(x: Float64Array, afresh: boolean): void {
    const { criterion, probe, pull } = this;
    if (afresh || !criterion.gradient) probe.measure(x, this.value, !afresh);
    criterion.gradient?.(x, pull);
    for (let i = 0; i < this.size; i++) pull[i] = -(criterion.gradient ? pull[i] : probe.slope(i));
  }

  /** Leaves in `trial` a better point along the step, and its value in place. */
  private search(x: Float64Array, decrement: number): boolean {
    const { box, step, trial, criterion } = this;
    const before = this.value;
    let length = 1;
    for (let k = 0; ; k++) {
      const clipped = box.move(x, step, length, trial);
      const value = criterion.value(trial);
      const gain = before - value;
      if (gain > (clipped ? 0 : SUFFICIENT_GAIN * length * decrement) && gain < Infinity) {
        this.value = value;
        break;
      }
      if (k === MAX_SHORTENINGS || length * decrement < 4 * Number.EPSILON * Math.abs(before)) return false;
      // The minimum of the parabola through what is known.
      const share = (length * decrement) / (2 * (length * decrement - gain));
      length *= share > 0 ? Math.min(Math.max(share, 0.1), 0.5) : 0.25;
    }
    for (
      let k = 0;
      k < MAX_LENGTHENINGS && length >= 1 && before - this.value > NEARLY_LINEAR * length * decrement;
      k++
    ) {
      box.move(x, step, 4 * length, trial);
      const value = criterion.value(trial);
      if (!(value < this.value && value > -Infinity)) break;
      this.value = value;
      length *= 4;
    }
    box.move(x, step, length, trial);
    return true;
  }

  /** B += y y' / y's - B s s' B / s'B s, for the step s and the change y in the gradient. */
  private update(): void {
    const { step, change, bent, size } = this;
    const { data } = this.curvature;
    const expected = dot(step, multiplyVector(this.curvature, step, bent));
    let found = dot(step, change);
    if (!(expected > 0 && Number.isFinite(found))) return;
    if (found < LEAST_CURVATURE * expected) {
      const share = ((1 - LEAST_CURVATURE) * expected) / (expected - found);
      for (let i = 0; i < size; i++) change[i] = share * change[i] + (1 - share) * bent[i];
      found = LEAST_CURVATURE * expected;
    }
    for (let i = 0; i < size; i++)
      for (let j = 0; j < size; j++)
        data[i * size + j] += (change[i] * change[j]) / found - (bent[i] * bent[j]) / expected;
  }
}
