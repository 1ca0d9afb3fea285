import { type EstimatorLookup, type IntervalMethod, mergeFindings, type Problem } from "@smalln/core";
import { distributionFindings } from "./distribution.js";
import { drawReplicates } from "./draws.js";
import { type ModelOptions, modelExperiment } from "./experiments/model.js";
import { intervalFindings, pivotsOf } from "./intervals/intervals.js";
import { checkReplicates, intervalNames, MODEL_REPLICATES, planOf, type Settings } from "./plan.js";
import { Run } from "./run.js";

/** Bootstrap intervals for any model that can be resampled or simulated. All the methods share one set of replicates. */
export function modelIntervals(
  problem: Problem,
  options: Settings & ModelOptions & { readonly replicates?: number },
  lookup: EstimatorLookup,
): IntervalMethod {
  const count = checkReplicates(options.replicates ?? MODEL_REPLICATES);
  return async (request, context) => {
    const experiment = await modelExperiment(problem, request, options, count, lookup, context);
    const { methods, needs } = planOf(experiment, { ...options, ci: intervalNames(request.methods) });
    const run = new Run(
      experiment,
      needs,
      await drawReplicates(experiment, needs, 0, experiment.count ?? count, context),
      context,
    );
    const found = await intervalFindings(run, await pivotsOf(run), methods, request.limits, options);
    const summary = { scheme: experiment.scheme, replicates: run.draws.values.rows };
    return mergeFindings(
      { summary, warnings: run.warnings },
      found,
      distributionFindings(run, found.intervals, found.linear),
    );
  };
}
