import { type Findings, InputError, mergeFindings, type Problem, type Table, type Values } from "@smalln/core";
import { informationCriteria } from "@smalln/tests";
import { linearPredictions } from "../predictions.js";
import { type RegressionData, refusePerfectFit, regressionData, selectRows } from "../regression-data.js";
import { compareFamilies, unboundedLikelihood } from "./compare.js";
import { familyOf } from "./constants.js";
import { diagnostics } from "./diagnostics.js";
import { customGenerator } from "./families/custom.js";
import { parseGenerator } from "./families/index.js";
import { type LocationScaleProblem, type LocationScaleSpecification, locationScaleProblem } from "./location-scale.js";
import type { symmetricOptions } from "./model.js";

function logOf({ response, responseName, frame }: RegressionData): Float64Array {
  const bad = response.findIndex((value) => value <= 0);
  if (bad >= 0)
    throw new InputError(
      "outside-support",
      `row ${frame.rows[bad] + 1}: ${responseName} is ${response[bad]}, but --log needs a positive response.`,
    );
  return response.map(Math.log);
}

function resamplable(specification: LocationScaleSpecification): LocationScaleProblem {
  const problem = locationScaleProblem(specification);
  const select = (y: Float64Array, observations: Int32Array) =>
    resamplable({
      ...specification,
      design: selectRows(specification.design, observations),
      response: Float64Array.from(observations, (i) => y[i]),
      rows: observations.map((i) => specification.rows[i]),
    });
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

export function prepareSymmetric(table: Table, options: Values<typeof symmetricOptions>): Problem {
  if (options.family !== undefined && options.generator !== undefined)
    throw new InputError("bad-option", "give --family or --generator, not both.");
  const family = familyOf(
    options.generator === undefined ? parseGenerator(options.family ?? "normal") : customGenerator(options.generator),
  );
  const data = regressionData(table, options.formula);
  const { design, frame } = data;
  const specification = {
    design,
    family,
    response: options.log ? logOf(data) : data.response,
    rows: frame.rows,
    knownScale: options.scale,
  };
  if (options.scale === undefined) refusePerfectFit(design, specification.response);
  const unbounded = unboundedLikelihood(specification);
  if (unbounded) throw new InputError("unbounded-likelihood", `${unbounded}.`);
  const newDesign = options.predict && data.designAt(options.predict);
  const problem = resamplable(specification);
  return {
    ...problem,
    warnings: frame.warnings,
    async describe(fit, context) {
      const predictions =
        newDesign &&
        linearPredictions(newDesign, fit, context.level).map(({ predicted, stdError, low, high }, i) => {
          return options.log
            ? { row: i + 1, median: Math.exp(predicted), low: Math.exp(low), high: Math.exp(high) }
            : { row: i + 1, predicted, stdError, low, high };
        });
      const extra = options.log ? (fitted: number) => ({ median: Math.exp(fitted) }) : undefined;
      return mergeFindings(
        options.log ? originalScaleCriteria(problem, fit.findings?.summary?.logLik) : {},
        await diagnostics(problem, specification, fit, { replicates: options.envelope, extra }, context),
        options.compare.length > 0 ? compareFamilies(specification, options.compare) : {},
        predictions && { tables: { predictions }, featured: ["predictions"] },
      );
    },
  };
}
