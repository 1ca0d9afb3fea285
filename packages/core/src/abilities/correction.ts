import type { Findings } from "../findings.js";
import type { Awaitable } from "../outcome.js";
import type { Context } from "../replicates/context.js";

export type ClassicalStatistic = "wald" | "lr" | "score" | "gradient";

/** The two fits behind a likelihood test, and its four statistics. Estimates are parameters, not working coordinates. */
export interface NestedFits {
  readonly hypothesis: string;
  readonly y: Float64Array;
  readonly full: Float64Array;
  readonly restricted: Float64Array;
  readonly df: number;
  readonly statistics: Readonly<Record<ClassicalStatistic, number>>;
}

/** Turns the plain statistics into further rows of the table of tests. */
export type Correction = (fits: NestedFits, context: Context) => Awaitable<Findings>;

export type CorrectionForm = "multiplied" | "divided" | "exponential" | "monotone";

/** The order-1/n terms of the statistics' null distributions. A model gives those that it has in closed form. */
export interface BartlettTerms {
  /** Delta in E[LR] = df + Delta (Lawley 1956). */
  readonly lr?: number;
  /** Named parts that add up to `lr`, for the reader. */
  readonly parts?: Readonly<Record<string, number>>;
  /** A1, A2 and A3 of Harris (1985). */
  readonly score?: readonly [number, number, number];
  /** A1, A2 and A3 of Vargas, Ferrari and Lemonte (2013). */
  readonly gradient?: readonly [number, number, number];
  /** The form of the corrected LR that is known to do best in this model, if it is not the multiplied one. */
  readonly form?: CorrectionForm;
  /** Why the terms that are absent do not exist. When this is set, nothing else tries to compute them. */
  readonly unavailable?: string;
}
