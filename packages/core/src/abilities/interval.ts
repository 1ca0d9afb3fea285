import type { Matrix } from "@smalln/linalg";
import { InputError } from "@smalln/numerics";
import type { Findings } from "../findings.js";
import type { Awaitable } from "../outcome.js";
import type { Problem } from "../problem.js";
import type { Context } from "../replicates/context.js";
import type { Estimator, Fit } from "./estimator.js";

/** Something to give an interval for: one of the estimator's terms, or a function of them. */
export interface Target {
  readonly name: string;
  /** Its position among the terms, when it is one of them. */
  readonly index?: number;
  readonly estimate: number;
  /** From the fit's covariance, by the delta method for a function. NaN when there is none. */
  readonly stdError: number;
  value(estimate: Float64Array): number;
  /** The first and second derivatives of a function in all the terms. Absent for a term itself. */
  derivatives?(estimate: Float64Array): { gradient: Float64Array; hessian: Matrix };
}

/** An interval that covers with probability `level` = `high` - `low`. A one-sided one has `low` 0 or `high` 1. */
export interface Limits {
  readonly level: number;
  readonly low: number;
  readonly high: number;
}

/** The tail probabilities of intervals at these levels. */
export function limitsOf(levels: readonly number[], side: "both" | "lower" | "upper"): Limits[] {
  if (levels.length === 0 || !levels.every((level) => level > 0 && level < 1))
    throw new InputError("bad-option", `a confidence level must lie between 0 and 1, as 0.95 does, not ${levels}.`);
  if (!["both", "lower", "upper"].includes(side))
    throw new InputError("bad-option", `the side must be "both", "lower" or "upper", not "${side}".`);
  // Rounded so that 0.95 gives 0.025 itself, which matters where a limit is an order statistic.
  const round = (p: number) => Number(p.toFixed(15));
  return levels.map((level) => {
    const below = { both: (1 - level) / 2, lower: 1 - level, upper: 0 }[side];
    return { level, low: round(below), high: side === "lower" ? 1 : round(below + level) };
  });
}

export interface IntervalRequest {
  /** The methods asked for, of those that this function serves. Methods that share replicates are computed together. */
  readonly methods: readonly string[];
  readonly y: Float64Array;
  readonly estimator: Estimator;
  /** The same estimator for another problem of the model, such as one on resampled rows. */
  readonly estimatorOn?: (problem: Problem) => Promise<Estimator>;
  readonly fit: Fit;
  readonly targets: readonly Target[];
  readonly limits: readonly Limits[];
}

export interface IntervalMethod {
  (request: IntervalRequest, context: Context): Awaitable<Findings>;
  /** The one estimator that its formulas hold for. It is then given that one's fit, whichever the user asked for. */
  readonly estimator?: string;
}

/**
 * Ties an interval method to one of the problem's estimators.
 * @example intervals: { rank: restingOn("quantile", rankIntervals) }
 */
export function restingOn(estimator: string, method: IntervalMethod): IntervalMethod {
  return Object.assign((request: IntervalRequest, context: Context) => method(request, context), { estimator });
}
