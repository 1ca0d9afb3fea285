import type { Parameter, Stream } from "@smalln/core";
import { drawNormal } from "@smalln/rng";

/** A model written as residuals u_t(theta) that are independent over time at the true theta. */
export interface ResidualModel {
  readonly parameters: readonly Parameter[];
  /** The residuals' names, and the number of dates that have them. */
  readonly components: readonly string[];
  readonly n: number;
  /** A change that matters in each parameter. Without it, steps are tuned as the search goes. */
  readonly scales?: Float64Array;
  /** The size at which each parameter has run off. The default is a million times its scale. */
  readonly runawayAt?: Float64Array;
  /** Takes the sample that the other methods then work on. */
  load(y: Float64Array): void;
  /** Writes all n values of one component after another. */
  residuals(theta: Float64Array, out: Float64Array): void;
  /** A component's residual when the series stay at their means. A linear model is centred by it, and any other by its residuals' mean. */
  level?(theta: Float64Array, component: number): number;
  /** Where to start, one point near each minimum that the model is known to have. */
  starts(): Float64Array[];
  randomStart(stream: Stream, out: Float64Array): void;
  /** Whether the roots lie where the model needs them. */
  admissible?(theta: Float64Array): boolean;
  /** Set when a user wrote the residuals, so that some parameters may not be identified. */
  readonly mayBeUnidentified?: boolean;
  /** Set when the model has leads, which only nonlinear transforms of non-Gaussian errors can tell from lags. */
  readonly noncausal?: boolean;
}

/** Starts for a model of which only a user's guess is known. Random ones spread by half of each value, or 0.5 at zero. */
export function aroundStart(
  start: Float64Array,
  parameters: readonly Parameter[],
): Pick<ResidualModel, "starts" | "randomStart"> {
  return {
    starts: () => [start.slice()],
    randomStart(stream, out) {
      parameters.forEach(({ lower = -Infinity, upper = Infinity }, j) => {
        out[j] = Math.min(Math.max(start[j] + ((Math.abs(start[j]) || 1) * drawNormal(stream)) / 2, lower), upper);
      });
    },
  };
}
