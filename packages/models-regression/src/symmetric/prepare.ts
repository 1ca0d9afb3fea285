import { type Findings, InputError, mergeFindings, type Problem, type Table, type Values } from "@smalln/core";
import { informationCriteria, informationTables } from "@smalln/tests";
import { linearPredictions } from "../predictions.js";
import { compareFamilies, unboundedLikelihood } from "./compare.js";
import { familyOf } from "./constants.js";
import { diagnostics } from "./diagnostics.js";
import { customGenerator } from "./families/custom.js";
import { parseGenerator } from "./families/index.js";
import type { ErrorSpecification, LocationScaleProblem } from "./location-scale.js";
import { linearMean, type MeanModel } from "./mean-model.js";
import type { symmetricOptions } from "./model.js";

function logOf({ response, responseName, frame }: MeanModel): Float64Array {
  const bad = response.findIndex((value) => value <= 0);
  if (bad >= 0)
    throw new InputError(
      "outside-support",
      `row ${frame.rows[bad] + 1}: ${responseName} is ${response[bad]}, but --log needs a positive response.`,
    );
  return response.map(Math.log);
}

const RUGGED = {
  code: "several-optima",
  message:
    "this family's density is zero at its centre, so the likelihood has a maximum for each pattern of the residuals' signs. The highest from many starts is used, but a higher one may exist.",
};

/** `chosen` are the observations of the original data that this sample consists of. */
function resamplable(mean: MeanModel, specification: ErrorSpecification, chosen?: Int32Array): LocationScaleProblem {
  const problem = mean.problem(specification, chosen);
  const select = (y: Float64Array, observations: Int32Array) =>
    resamplable(
      mean,
      {
        ...specification,
        response: Float64Array.from(observations, (i) => y[i]),
        rows: observations.map((i) => specification.rows[i]),
      },
      observations.map((i) => chosen?.[i] ?? i),
    );
  return { ...problem, resampling: { ...problem.resampling, select } };
}

/** The likelihood of the response itself has the Jacobian of the log as well. This is the one to compare with a model that takes no log. */
function originalScaleCriteria({ observed, n, parameters }: Problem, logLik: unknown): Findings {
  if (typeof logLik !== "number") return {};
  const criteria = informationCriteria(
    observed.reduce((sum, value) => sum - value, logLik),
    parameters.length,
    n,
  );
  return { summary: { logLikOriginalScale: criteria.logLik, aiccOriginalScale: criteria.aicc } };
}

export async function prepareSymmetric(table: Table, options: Values<typeof symmetricOptions>): Promise<Problem> {
  if (options.bounds !== undefined && options.start === undefined)
    throw new InputError("bad-option", "--bounds is for the parameters of a nonlinear formula, which --start names.");
  if (options.family !== undefined && options.generator !== undefined)
    throw new InputError("bad-option", "give --family or --generator, not both.");
  const family = familyOf(
    options.generator === undefined ? parseGenerator(options.family ?? "normal") : customGenerator(options.generator),
  );
  const mean =
    options.start === undefined
      ? linearMean(table, options.formula)
      : (await import("./nonlinear/prepare.js")).nonlinearMean(table, options.formula, options.start, options.bounds);
  const { frame } = mean;
  const specification = {
    family,
    response: options.log ? logOf(mean) : mean.response,
    rows: frame.rows,
    knownScale: options.scale,
  };
  if (options.scale === undefined) mean.checkResponse?.(specification.response);
  const unbounded = unboundedLikelihood(specification, mean.size);
  if (unbounded) throw new InputError("unbounded-likelihood", `${unbounded}.`);
  const newDesign = options.predict && mean.predictor(options.predict);
  const problem = resamplable(mean, specification);
  return {
    ...problem,
    warnings: [...frame.warnings, ...(family.rugged ? [RUGGED] : [])],
    async describe(fit, context) {
      const predictions =
        newDesign &&
        linearPredictions(newDesign(fit.estimate), fit, context.level).map(({ predicted, stdError, low, high }, i) => {
          return options.log
            ? { row: i + 1, median: Math.exp(predicted), low: Math.exp(low), high: Math.exp(high) }
            : { row: i + 1, predicted, stdError, low, high };
        });
      const extra = options.log ? (fitted: number) => ({ median: Math.exp(fitted) }) : undefined;
      return mergeFindings(
        options.log ? originalScaleCriteria(problem, fit.findings?.summary?.logLik) : {},
        await diagnostics(
          problem,
          { ...specification, design: mean.designAt(fit.estimate) },
          fit,
          { replicates: options.envelope, extra, fitted: mean.fitted },
          context,
        ),
        // At a kink the curvature is that of its rounding, and means nothing.
        family.stages ? {} : informationTables(problem, fit.estimate),
        options.compare.length > 0 ? compareFamilies(mean, specification, options.compare) : {},
        predictions && { tables: { predictions }, featured: ["predictions"] },
      );
    },
  };
}
