import type { Parameter, Problem, Values } from "@smalln/core";
import { latentProblem, type SeriesData } from "@smalln/models-timeseries/latent";
import type { Jitter, ParametricSystem } from "@smalln/state-space";
import type { fitting } from "./options.js";

/** A point around `centre`, up to a prior standard deviation away and at most halfway to a bound. */
export function around(parameters: readonly Parameter[], centre: readonly number[], jitter: Jitter): Float64Array {
  return Float64Array.from(parameters, ({ lower = -Infinity, upper = Infinity, prior }, j) => {
    const moved = centre[j] + jitter() * (prior?.sd ?? Math.abs(centre[j]) / 2);
    return Math.min(Math.max(moved, (centre[j] + lower) / 2), (centre[j] + upper) / 2);
  });
}

/** A state-space problem without the EM estimator, which needs parameters that are variances. */
export function readyProblem(model: ParametricSystem, data: SeriesData, options: Values<typeof fitting>): Problem {
  const problem = latentProblem(model, data, { ...options, se: "observed", horizon: 0 });
  return { ...problem, estimators: problem.estimators && { ml: problem.estimators.ml } };
}

/** The same, fitted by optimal transport unless the user says otherwise. */
export function transportProblem(model: ParametricSystem, data: SeriesData, options: Values<typeof fitting>): Problem {
  return { ...readyProblem(model, data, options), defaultEstimator: "transport" };
}
