import type { Estimator } from "@smalln/core";
import { type Matrix, multiplyVector } from "@smalln/linalg";
import { estimatesParameters, quickForm, type SimulatedModel } from "../simulations.js";
import type { Space } from "../space.js";

/** "direct" refits the initial estimator to each simulated sample; "equations" only evaluates its estimating equations there. */
export type Route = "direct" | "equations";

/** How far inside its bound, in standard errors, an estimate on the bound is moved. */
const NUDGE = 1e-9;

/** How far the sample simulated from one noise vector is from giving the observed initial estimate. */
export class Mismatch {
  readonly count: number;
  /** Whether the observed estimate lies on a bound, where many parameter values may reproduce it. */
  readonly onBound: boolean;
  /** Turns gaps into standard errors. Until it is set, they are in their own units. */
  private root?: Matrix;
  private readonly target: Float64Array;
  private readonly inward: Float64Array;
  private readonly gaps: Float64Array;
  private readonly parameters: Float64Array;
  private readonly y: Float64Array;
  private readonly refit: ReturnType<typeof quickForm>;

  constructor(
    private readonly model: SimulatedModel,
    private readonly initial: Estimator,
    private readonly space: Space,
    readonly route: Route,
    private readonly estimate: Float64Array,
    readonly noise: Float64Array,
  ) {
    this.count = estimate.length;
    this.refit = quickForm(initial);
    this.y = model.observed.slice();
    this.gaps = new Float64Array(this.count);
    this.parameters = new Float64Array(space.size);
    this.target = estimate.slice();
    // The observed equations are zero only to the estimator's tolerance, and not at all on a bound.
    if (route === "equations") initial.equations?.(model.observed, estimate, this.target);
    const bounded = route === "direct" && estimatesParameters(model, initial) ? model.parameters : [];
    this.inward = estimate.map((value, j) => Number(value === bounded[j]?.lower) - Number(value === bounded[j]?.upper));
    this.onBound = this.inward.some((direction) => direction !== 0);
  }

  /** Sets the units. Of the many matches of an estimate on its bound, a nudge inward picks the farthest from the bound. */
  standardise(root: Matrix | undefined, sd?: Float64Array): void {
    this.root = root;
    for (let j = 0; j < this.count; j++)
      if (this.inward[j] !== 0) this.target[j] = this.estimate[j] + this.inward[j] * NUDGE * (sd?.[j] ?? 0);
  }

  /** Writes the gaps at coordinates `x`, and says whether they exist. */
  at(x: Float64Array, out: Float64Array): boolean {
    const { gaps, y, estimate } = this;
    if (this.model.simulator.simulate(this.space.toParameters(x, this.parameters), this.noise, y)) return false;
    if (this.route === "equations") this.initial.equations?.(y, estimate, gaps);
    else if (this.refit(y, gaps, estimate)) return false;
    for (let j = 0; j < this.count; j++) {
      gaps[j] -= this.target[j];
      if (!Number.isFinite(gaps[j])) return false;
    }
    if (this.root) multiplyVector(this.root, gaps, out);
    else out.set(gaps);
    return true;
  }
}
