import type { Parameter, StateSpaceForm, Warning } from "@smalln/core";
import { type Matrix, submatrix } from "@smalln/linalg";
import { Stream } from "@smalln/rng";

/** Gives 0 for the first starting point, and for the others numbers spread over (-1, 1). */
export type Jitter = () => number;

/** A family of systems with named parameters. It is all that `stateSpaceProblem` needs beside the data. */
export interface ParametricSystem extends Omit<StateSpaceForm, "rows" | "startingPoint"> {
  /** A regression coefficient has a `term`. */
  readonly parameters: readonly Parameter[];
  /** A starting point. With non-Gaussian observations, `y` is on the scale of the signal. */
  guess(y: Float64Array, jitter: Jitter): Float64Array;
  /** A rough information matrix for parameters that may be nearly collinear, and the identity for the others. */
  readonly metric?: Matrix;
  /** What a reader should know about this estimate. */
  remarks?(parameters: Float64Array): Warning[];
}

/** The same for every seed: where a search starts is part of the estimator, not of a simulation. */
export function jitterOf(attempt: number): Jitter {
  const stream = new Stream("starting values", attempt);
  return () => (attempt === 0 ? 0 : 2 * stream.uniform() - 1);
}

/** Holds some parameters at given values, by position, and leaves the others. */
export function withFixed(model: ParametricSystem, fixed: ReadonlyMap<number, number>): ParametricSystem {
  if (fixed.size === 0) return model;
  const free = model.parameters.map((_, j) => j).filter((j) => !fixed.has(j));
  const all = new Float64Array(model.parameters.length);
  const expand = (parameters: Float64Array) => {
    for (const [j, value] of fixed) all[j] = value;
    for (let k = 0; k < free.length; k++) all[free[k]] = parameters[k];
    return all;
  };
  const reduce = (values: Float64Array) => Float64Array.from(free, (j) => values[j]);
  const { laws, metric } = model;
  return {
    ...model,
    parameters: free.map((j) => model.parameters[j]),
    metric: metric && submatrix(metric, free, free),
    system: (parameters) => model.system(expand(parameters)),
    laws: laws && ((parameters) => laws(expand(parameters))),
    guess: (y, jitter) => reduce(model.guess(y, jitter)),
    remarks: (parameters) => model.remarks?.(expand(parameters)) ?? [],
    canonical(parameters) {
      if (!model.canonical?.(expand(parameters)) || [...fixed].some(([j, value]) => all[j] !== value)) return false;
      parameters.set(reduce(all));
      return true;
    },
  };
}
