import {
  type Analysis,
  type Context,
  type Estimator,
  type Findings,
  fitWith,
  InputError,
  mergeFindings,
  type Problem,
  type Simulator,
  samplerAt,
  schemeAmong,
  trust,
} from "@smalln/core";
import { chiSquare } from "@smalln/numerics";
import type { MatchedFit, MatchingEstimator } from "../var-matching/estimator.js";
import { HYPOTHESIS } from "../var-matching/inference.js";
import type { Resampler } from "../var-matching/matcher.js";
import { bootstrapBands, DEFAULT_REPLICATES } from "./bands.js";
import type { Setup } from "./describe.js";

export interface BandOptions {
  /** Replicates for bootstrap bands. The default is none. */
  readonly bands?: number;
  /** "parametric", the default, simulates the fitted model, and "residual" resamples the VAR's residuals. */
  readonly scheme?: string;
  readonly horizon?: number;
}

/** Another model of the same series, under the name that the ranking gives it. */
export interface Rival {
  readonly name: string;
  readonly estimator: MatchingEstimator;
}

const resamplesVar = ({ scheme = "parametric" }: BandOptions) =>
  schemeAmong(["parametric", "residual"], scheme) === "residual";

const resamplerOf = (fit: MatchedFit, simulator: Simulator, options: BandOptions) =>
  fit.resampler(resamplesVar(options) ? undefined : samplerAt(simulator, fit.estimate));

/** The models in order of their distance from the one VAR. */
async function ranking(
  own: MatchedFit,
  rivals: readonly Rival[],
  y: Float64Array,
  context: Context,
): Promise<Findings> {
  if (rivals.length === 0) return {};
  const fits = [{ model: "(this model)", fit: own }];
  for (const { name, estimator } of rivals) fits.push({ model: name, fit: await estimator.fit(y, context) });
  const rows = fits
    .toSorted((first, second) => first.fit.statistic - second.fit.statistic)
    .map(({ model, fit: { estimate, statistic, degrees: df } }, k) => ({
      ...{ rank: k + 1, model, parameters: estimate.length, statistic },
      ...(df !== null && df > 0 && { df, pValue: chiSquare(df).upperTail(statistic) }),
    }));
  const warnings = fits
    .slice(1)
    .flatMap(
      ({ model, fit }) =>
        fit.findings.warnings
          ?.filter(({ code }) => code === "not-converged")
          .map(({ code, message }) => ({ code, message: `${model}: ${message}` })) ?? [],
    );
  return { tables: { ranking: rows }, featured: ["ranking"], warnings };
}

/** The test of fit, ready for the bootstrap. */
function specificationOf(fit: MatchedFit, simulator: Simulator, options: BandOptions): Analysis {
  if (fit.degrees === 0) {
    const message =
      "the parameters are as many as the matched statistics, so nothing is left to test. Use more --lags.";
    return { warnings: [{ code: "just-identified", message }] };
  }
  const refitted = fit.estimate.slice();
  // An explosive VAR has no resampler, which matters only to those who ask for the bootstrap.
  let made: Resampler | undefined;
  function resampler(): Resampler {
    made ??= resamplerOf(fit, simulator, options);
    return made;
  }
  return {
    tests: fit.findings.tests,
    nullParameters: fit.estimate,
    repeat: {
      statistics: [{ test: "distance", observed: fit.statistic, df: fit.degrees, trust: trust.bootstrap }],
      // The unweighted criterion has no other reference distribution.
      defaultReplicates: fit.degrees === null ? DEFAULT_REPLICATES : undefined,
      sampler: (stream, out) => resampler().sampler(stream, out),
      compute(sample, out) {
        const found = resampler().refit(sample, refitted);
        if (typeof found === "string") return found;
        out[0] = found;
        return undefined;
      },
    },
  };
}

/** Minimum distance with its bootstrap, its ranking and its test of fit. */
export function distanceEstimator(
  setup: Setup,
  matching: MatchingEstimator,
  simulator: Simulator,
  rivals: readonly Rival[],
  options: BandOptions,
): Estimator {
  const { bands: replicates = 0, horizon = 0 } = options;
  return {
    specification: HYPOTHESIS,
    estimate: matching.estimate,
    async fit(sample, context) {
      // The bootstrap of the test outlives the caller's workspace.
      const y = sample.slice();
      const fit = await matching.fit(y, context);
      const { estimate, covariance, statistic, degrees: df } = fit;
      const ranked = await ranking(fit, rivals, y, context);
      const request = { y, estimate, replicates, horizon, test: df === 0 ? undefined : { statistic, df } };
      const bands =
        replicates > 0
          ? await bootstrapBands(setup, { ...request, ...resamplerOf(fit, simulator, options) }, context)
          : {};
      const specification = specificationOf(fit, simulator, options);
      return { estimate, covariance, specification, findings: mergeFindings(fit.findings, ranked, bands) };
    },
  };
}

/** Maximum likelihood, with bands from the parametric bootstrap if they are asked for. */
export function withBands(
  setup: Setup,
  problem: Problem & { simulator: Simulator },
  estimator: Estimator,
  options: BandOptions,
): Estimator {
  const { bands: replicates = 0, horizon = 0 } = options;
  if (replicates === 0) return estimator;
  return {
    ...estimator,
    async fit(y, context) {
      if (resamplesVar(options))
        throw new InputError("bad-option", "--scheme residual is for the minimum-distance estimators.");
      const fit = await fitWith(problem, estimator, y, context);
      const { estimate } = fit;
      const sampler = samplerAt(problem.simulator, estimate);
      const refit = (sample: Float64Array, out: Float64Array) => estimator.estimate?.(sample, out, estimate) ?? 0;
      return {
        ...fit,
        findings: mergeFindings(
          fit.findings,
          await bootstrapBands(setup, { y, estimate, replicates, horizon, sampler, refit }, context),
        ),
      };
    },
  };
}
