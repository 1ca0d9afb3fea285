import { residualSampler } from "@smalln/bootstrap";
import type { Context, Estimator, Findings, HypothesisTest, Resampling } from "@smalln/core";
import { matrix } from "@smalln/linalg";
import { Criterion, type CriterionSettings } from "./criterion.js";
import { describeResiduals } from "./describe.js";
import { unidentifiedParameters } from "./identification.js";
import { independenceTest } from "./independence-test.js";
import { gcovInference } from "./inference.js";
import type { GcovOptions } from "./options.js";
import type { ResidualModel } from "./residual-model.js";
import { Search } from "./search.js";

/** What a model chooses when the user does not. */
export type GcovDefaults = Pick<CriterionSettings, "transforms" | "lags" | "centre">;

export function searchOf(
  model: ResidualModel,
  observed: Float64Array,
  options: GcovOptions,
  defaults: GcovDefaults,
): Search {
  const { gcovWeight: weights, divisor, lowest, lags = defaults.lags, centre = defaults.centre } = options;
  const transforms = options.transforms.length > 0 ? options.transforms : defaults.transforms;
  const criterion = new Criterion(model, { transforms, lags, centre, weights, divisor, lowest });
  model.load(observed);
  return new Search(criterion, model.mayBeUnidentified ? unidentifiedParameters(model) : []);
}

export interface GcovAbilities {
  readonly estimator: Required<Pick<Estimator, "estimate" | "fit">>;
  readonly test: () => HypothesisTest;
  describe(y: Float64Array, parameters: Float64Array, context: Context): Findings;
}

/**
 * GCov as the abilities of a problem whose parameters are theta and then others, which `complete` finds from the
 * residuals of the sample last loaded and which get no standard errors.
 */
export function gcovAbilities(
  search: Search,
  options: GcovOptions,
  complete: (theta: Float64Array) => Float64Array,
  resampling: Resampling | undefined,
): GcovAbilities {
  const { model } = search.criterion;
  const size = model.parameters.length;
  async function fit(y: Float64Array, context: Context) {
    model.load(y);
    return gcovInference(search, await search.thorough(options.starts, context), options.se);
  }
  const sampler = (y: Float64Array, parameters: Float64Array) =>
    resampling?.residuals && residualSampler(resampling.residuals(y, parameters));
  return {
    estimator: {
      estimate(y, out, start) {
        model.load(y);
        const minimum = search.quick(start);
        if (!minimum) return "no admissible minimum was found";
        // Large values that the search started from are the estimate's own, and have had their warning.
        const away = search.runaways(minimum.theta).find((name) => !(start && search.runaways(start).includes(name)));
        if (away) return `${away} ran off towards infinity`;
        out.set(complete(minimum.theta));
        return undefined;
      },
      async fit(y, context) {
        const { theta, covariance, findings } = await fit(y, context);
        const estimate = complete(theta);
        const padded = (data: Float64Array) =>
          matrix(estimate.length, estimate.length, (i, j) => (Math.max(i, j) < size ? data[i * size + j] : Number.NaN));
        return { estimate, covariance: covariance && padded(covariance.data), findings };
      },
    },
    test: () => independenceTest({ search, options, fit, complete, sampler }),
    describe(y, parameters, { level }) {
      model.load(y);
      return describeResiduals(search, parameters.slice(0, size), options.powers, level);
    },
  };
}
