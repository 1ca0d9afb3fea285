import { type Context, type Estimator, type Findings, fitWith, type HypothesisTest, InputError, mergeFindings, type Problem, type Simulator, samplerAt, trust } from "@smalln/core";
import { chiSquare } from "@smalln/numerics";
import { HYPOTHESIS, type MatchedFit, type MatchingEstimator } from "../var-matching/estimator.js";
import { bootstrapBands } from "./bands.js";
import type { Setup } from "./describe.js";

export interface BandOptions {
  /** Replicates for bootstrap bands. The default is none. */
  readonly bands?: number;
  /** Whether the bootstrap simulates the fitted model, or resamples the VAR's residuals. */
  readonly resample?: "model" | "var";
  readonly horizon?: number;
}

/** Another model of the same series, under the name that the ranking gives it. */
export interface Rival {
  readonly name: string;
  readonly estimator: MatchingEstimator;
}

const resamplerOf = (fit: MatchedFit, simulator: Simulator, { resample }: BandOptions) =>
  fit.resampler(resample === "var" ? undefined : samplerAt(simulator, fit.estimate));

/** The models in order of their distance from the one VAR. */
async function ranking(own: MatchedFit, rivals: readonly Rival[], y: Float64Array, context: Context): Promise<Findings> {
  if (rivals.length === 0) return {};
  const fits = [{ model: "(this model)", fit: own }];
  for (const { name, estimator } of rivals) fits.push({ model: name, fit: await estimator.fit(y, context) });
  const rows = fits
    .toSorted((first, second) => first.fit.statistic - second.fit.statistic)
    .map(({ model, fit: { estimate, statistic, degrees: df } }, k) => ({
      ...{ rank: k + 1, model, parameters: estimate.length, statistic },
      ...(df !== null && df > 0 && { df, pValue: chiSquare(df).upperTail(statistic) }),
    }));
  const warnings = fits.slice(1).flatMap(({ model, fit }) => fit.findings.warnings?.filter(({ code }) => code === "not-converged").map(({ code, message }) => ({ code, message: `${model}: ${message}` })) ?? []);
  return { tables: { ranking: rows }, featured: ["ranking"], warnings };
}

/** Minimum distance with its bootstrap and its ranking, and the test of fit that goes with it. */
export function distanceEstimator(
  setup: Setup,
  matching: MatchingEstimator,
  simulator: Simulator,
  rivals: readonly Rival[],
  options: BandOptions,
): { estimator: Estimator; test: HypothesisTest } {
  const { bands: replicates = 0, horizon = 0 } = options;
  // The verb test asks for the same fit twice, as the estimate and for the test.
  const recent = new WeakMap<Context, { y: Float64Array; fit: MatchedFit }>();
  async function fitOnce(y: Float64Array, context: Context): Promise<MatchedFit> {
    const last = recent.get(context);
    if (last?.y.length === y.length && last.y.every((value, k) => value === y[k])) return last.fit;
    const own = y.slice();
    const fit = await matching.fit(own, context);
    recent.set(context, { y: own, fit });
    return fit;
  }
  return {
    estimator: {
      estimate: matching.estimate,
      async fit(y, context) {
        const fit = await fitOnce(y, context);
        const { estimate, covariance, statistic, degrees: df } = fit;
        const ranked = await ranking(fit, rivals, y, context);
        const request = { y, estimate, replicates, horizon, test: df === 0 ? undefined : { statistic, df } };
        const bands = replicates > 0 ? await bootstrapBands(setup, { ...request, ...resamplerOf(fit, simulator, options) }, context) : {};
        return { estimate, covariance, findings: mergeFindings(fit.findings, ranked, bands) };
      },
    },
    test: {
      hypothesis: HYPOTHESIS,
      async analyse(y, context) {
        const fit = await fitOnce(y, context);
        if (fit.degrees === 0)
          throw new InputError("too-few-moments", "the parameters are as many as the matched statistics, so nothing is left to test. Use more --lags.");
        const refitted = fit.estimate.slice();
        let made: ReturnType<typeof resamplerOf> | undefined;
        const resampler = () => (made ??= resamplerOf(fit, simulator, options));
        return {
          tests: fit.findings.tests,
          warnings: fit.findings.warnings,
          nullParameters: fit.estimate,
          repeat: {
            statistics: [{ test: "distance", observed: fit.statistic, df: fit.degrees, trust: trust.bootstrap }],
            sampler: (stream, out) => resampler().sampler(stream, out),
            compute(sample, out) {
              const found = resampler().refit(sample, refitted);
              if (typeof found === "string") return found;
              out[0] = found;
              return undefined;
            },
          },
        };
      },
    },
  };
}

/** Maximum likelihood, with bands from the parametric bootstrap if they are asked for. */
export function withBands(setup: Setup, problem: Problem & { simulator: Simulator }, estimator: Estimator, options: BandOptions): Estimator {
  const { bands: replicates = 0, horizon = 0 } = options;
  if (replicates === 0) return estimator;
  return {
    ...estimator,
    async fit(y, context) {
      if (options.resample === "var") throw new InputError("bad-option", "--resample var is for the minimum-distance estimators.");
      const fit = await fitWith(problem, estimator, y, context);
      const { estimate } = fit;
      const sampler = samplerAt(problem.simulator, estimate);
      const refit = (sample: Float64Array, out: Float64Array) => estimator.estimate?.(sample, out, estimate) ?? 0;
      return { ...fit, findings: mergeFindings(fit.findings, await bootstrapBands(setup, { y, estimate, replicates, horizon, sampler, refit }, context)) };
    },
  };
}
