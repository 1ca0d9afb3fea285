import {
  type Context,
  type Estimator,
  type Findings,
  InputError,
  mergeFindings,
  parseDerived,
  type Values,
} from "@smalln/core";
import { compileExpression } from "@smalln/numerics";
import type { Accuracy, AccuracyOptions, Estimate, Functions } from "./accuracy/result.js";
import { fitOf } from "./findings.js";
import type { accuracyOptions } from "./options.js";

/** Further functions of the parameters that a model reports in tables of its own. Their terms come last. */
export interface Extras {
  readonly functions: Functions;
  describe(accuracy: Accuracy, summary: Estimate, first: number, level: number): Findings;
}

/** The estimators `mean` and `median`, from a function that assesses the posterior of a sample. */
export function summaryEstimators(
  parameters: readonly string[],
  options: Values<typeof accuracyOptions>,
  assess: (y: Float64Array, request: AccuracyOptions & { context: Context }) => Promise<Accuracy>,
  extras?: Extras,
): Record<"mean" | "median", Estimator> {
  const derived = options.derive.flatMap((source) => parseDerived(source, parameters));
  const own = Object.fromEntries(derived.map(({ name, body }) => [name, compileExpression(body, parameters)]));
  const terms = [...parameters, ...Object.keys(own)];
  const { se = "reweight", quantiles: levels, replicates } = options;
  const estimator = (median: boolean): Estimator => ({
    terms,
    derives: true,
    async fit(y, context) {
      if (se === "sandwich" || se === "scores" || (median && se !== "reweight" && se !== "refit"))
        throw new InputError(
          "bad-option",
          `--se ${se} does not serve the posterior ${median ? "median. Use reweight or refit" : "mean. Use reweight, refit, linearised or delta"}.`,
        );
      const quantiles = median ? [...levels, 0.5] : levels;
      const accuracy = await assess(y, {
        se,
        quantiles,
        replicates,
        functions: { ...own, ...extras?.functions },
        context,
      });
      const summary = median ? accuracy.quantiles[levels.length] : accuracy.mean;
      const fit = fitOf({ accuracy, summary, terms, levels, method: se, level: context.level });
      return {
        ...fit,
        findings: mergeFindings(fit.findings, extras?.describe(accuracy, summary, terms.length, context.level)),
      };
    },
  });
  return { mean: estimator(false), median: estimator(true) };
}
