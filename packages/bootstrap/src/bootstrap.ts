import { type ContextOptions, createContext, limitsOf } from "@smalln/core";
import type { TableLike } from "@smalln/data";
import {
  type Arguments,
  type Choice,
  chooseAmong,
  type Data,
  type Returned,
  readArguments,
  runsOf,
} from "@smalln/jackknife/internal";
import { toMatrix } from "@smalln/linalg";
import { type StatisticOptions, statisticExperiment } from "./experiments/statistic.js";
import { checkReplicates, type Settings, STATISTIC_REPLICATES } from "./plan.js";
import { type Bootstrap, bootstrapOf, RUN } from "./result.js";

export interface BootstrapOptions<D = unknown> extends Settings, StatisticOptions<D>, Omit<ContextOptions, "level"> {
  /** How many to draw; the default is 9999. Or replicates of your own, each a number or an array. */
  readonly replicates?: number | ArrayLike<number> | readonly ArrayLike<number>[];
  readonly level?: number | readonly number[];
  readonly side?: "both" | "lower" | "upper";
  /** The statistic's standard error, written in the same way as the statistic, for the bootstrap-t. */
  readonly stdError?: ((sample: D) => Returned) | string;
}

/**
 * Bias, standard error and confidence intervals of any statistic. It is a function of an array or of paired columns,
 * a text such as `"mean(y) / mean(z)"`, or comes from `ofSamples`, `ofIndices` or `ofWeights`.
 * @example const { estimates, intervals } = await bootstrap([2.1, 3.4, 1.9, 5.6, 4.2], (x) => Math.max(...x) - Math.min(...x))
 * @example await bootstrap({ y, z }, "mean(z) / mean(y)", { ci: ["bca", "abc"], level: 0.9 })
 */
export async function bootstrap<D extends Data | TableLike>(
  ...given: Arguments<D, BootstrapOptions<D>>
): Promise<Bootstrap> {
  const { statistic, options } = readArguments(given);
  const { level = 0.95, side = "both", replicates = STATISTIC_REPLICATES } = options;
  const limits = limitsOf([level].flat(), side);
  const context = createContext({ ...options, level: limits[0].level });
  const wanted =
    typeof replicates === "number"
      ? checkReplicates(replicates)
      : toMatrix(
          Array.from<number | ArrayLike<number>, ArrayLike<number>>(replicates, (row) =>
            typeof row === "number" ? [row] : row,
          ),
        );
  const experiment = await statisticExperiment(
    statistic,
    options,
    typeof wanted === "number" ? wanted : wanted.rows,
    context,
  );
  return bootstrapOf(experiment, options, wanted, limits, context);
}

/**
 * Picks, among the terms of a bootstrap, the estimator with the least variance, and says how firm that choice is. Given
 * the bootstraps of several independent samples, each candidate is the sum of its terms in them.
 * @example await chooseEstimator(await bootstrap(x, "mean(x), trimmed(x, 0.25), median(x)"))
 */
export async function chooseEstimator(...samples: readonly Bootstrap[]): Promise<Choice> {
  const runs = [];
  for (const { [RUN]: run } of samples) runs.push(await runsOf(await run.replicated(), run.context));
  return chooseAmong(runs);
}
