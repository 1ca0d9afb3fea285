import type { Matrix } from "@smalln/linalg";
import type { Findings } from "../findings.js";
import type { Awaitable } from "../outcome.js";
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

export interface IntervalRequest {
  /** The methods asked for, of those that this function serves. Methods that share replicates are computed together. */
  readonly methods: readonly string[];
  readonly y: Float64Array;
  readonly estimator: Estimator;
  readonly fit: Fit;
  readonly targets: readonly Target[];
  readonly limits: readonly Limits[];
}

export type IntervalMethod = (request: IntervalRequest, context: Context) => Awaitable<Findings>;
