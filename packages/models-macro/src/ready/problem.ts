import type { Parameter, Problem, Values } from "@smalln/core";
import { latentProblem, type SeriesData } from "@smalln/models-timeseries/latent";
import { mean } from "@smalln/numerics";
import type { Jitter, ParametricSystem } from "@smalln/state-space";
import type { fitting } from "./options.js";

/** A point around `centre`, up to a prior standard deviation away and at most halfway to a bound. */
export function around(parameters: readonly Parameter[], centre: readonly number[], jitter: Jitter): Float64Array {
  return Float64Array.from(parameters, ({ lower = -Infinity, upper = Infinity, prior }, j) => {
    const moved = centre[j] + jitter() * (prior?.sd ?? Math.abs(centre[j]) / 2);
    return Math.min(Math.max(moved, (centre[j] + lower) / 2), (centre[j] + upper) / 2);
  });
}

/** Percentages that never reach the first are more likely decimals, and those that pass the second on average basis points. */
const PERCENT = { least: 0.3, most: 100 };

/** Warns when the series of a model that is written in percentages do not look like them. */
export function expectingPercent(problem: Problem, { y, names }: SeriesData, wanted: string): Problem {
  const warnings = names.flatMap((name, i) => {
    const sizes = y.filter((value, k) => k % names.length === i && !Number.isNaN(value)).map(Math.abs);
    const doubt = sizes.every((size) => size < PERCENT.least)
      ? `is always below ${PERCENT.least} in size. If it is in decimals, write 100*${name}`
      : mean(sizes) > PERCENT.most && `is above ${PERCENT.most} on average, as basis points or a level would be`;
    return doubt ? [{ code: "doubtful-units", message: `the model needs ${wanted}, but ${name} ${doubt}.` }] : [];
  });
  return { ...problem, warnings: [...(problem.warnings ?? []), ...warnings] };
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
