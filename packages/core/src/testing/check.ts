import type { Awaitable } from "../outcome.js";
import type { Problem } from "../problem.js";
import type { Context } from "../replicates/context.js";

export interface Subject {
  readonly problem: Problem;
  /** The same model prepared a second time. */
  readonly twin: Problem;
  readonly context: Context;
  /** Where to simulate: the default estimate, if the model has one of its parameters. */
  readonly parameters?: Float64Array;
  readonly draws: number;
}

/** Returns the faults found, or undefined when the model lacks the abilities that the check is about. */
export type Check = (subject: Subject) => Awaitable<string[] | undefined>;

export const sameBits = (a: ArrayLike<number>, b: ArrayLike<number>): boolean =>
  a.length === b.length && Array.from(a).every((value, i) => Object.is(value, b[i]));
