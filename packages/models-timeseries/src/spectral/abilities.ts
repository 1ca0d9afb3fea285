import { type Estimator, type IntervalMethod, isSmallnError, type Parameter, type Values } from "@smalln/core";
import { identity, matrix } from "@smalln/linalg";
import { mean } from "@smalln/numerics";
import { minimiseAlong } from "./empirical/restricted.js";
import { spectralFit } from "./fit.js";
import { spectralIntervals, type spectralOptions } from "./options.js";
import type { SpectralSample } from "./sample.js";

export interface SpectralSetting extends Partial<Values<typeof spectralOptions>> {
  /** The problem's parameters: the sample's terms in any order, and perhaps the series' mean. */
  readonly parameters: readonly Parameter[];
  /** Called on first use, so that it may refuse data which the model's other methods accept. */
  sample(): SpectralSample;
  /** The stationary series in a sample of the problem. */
  series(y: Float64Array): Float64Array;
}

function estimatorOf(setting: SpectralSetting, empirical: boolean): Estimator {
  const { parameters } = setting;
  function search(y: Float64Array) {
    const sample = setting.sample();
    const series = setting.series(y);
    sample.load(series);
    const end = sample.maximise(false);
    const statistic = sample.knownVariance === undefined ? sample.profiled : sample.unprofiled;
    const beta = empirical ? minimiseAlong(statistic, end.beta, identity(sample.size)).point : end.beta;
    const places = parameters.map(({ name }) => sample.terms.findIndex((term) => term.name === name));
    const arrange = (theta: Float64Array) => Float64Array.from(places, (a) => (a < 0 ? mean(series) : theta[a]));
    return { sample, series, beta, converged: end.converged, places, arrange };
  }
  return {
    estimate(y, out) {
      try {
        const { sample, beta, arrange } = search(y);
        out.set(arrange(sample.withVariance(beta)));
        return undefined;
      } catch (error) {
        if (isSmallnError(error)) return error.message.replace(/\.$/, "");
        throw error;
      }
    },
    fit(y) {
      const { sample, series, beta, converged, places, arrange } = search(y);
      const { estimate, covariance, findings } = spectralFit(sample, series, beta, converged);
      // The mean has the variance 2 pi f(0) / n, and no covariance with the rest when the errors are symmetric.
      const atZero = new Float64Array(1);
      const finite = sample.model.at(new Float64Array(1))(beta, atZero);
      const ofMean = finite
        ? ((sample.knownVariance ?? estimate[sample.size]) * atZero[0]) / sample.whittle.length
        : Number.NaN;
      const entry = (a: number, b: number) =>
        a >= 0 && b >= 0 ? (covariance?.data[a * estimate.length + b] ?? Number.NaN) : a === b ? ofMean : 0;
      return {
        estimate: arrange(estimate),
        covariance: covariance && matrix(places.length, places.length, (i, k) => entry(places[i], places[k])),
        findings,
      };
    },
    tests: async (hypotheses) => (await import("./empirical/tests.js")).empiricalTests(setting, hypotheses),
  };
}

/** The Whittle and empirical likelihood estimators, with their tests and intervals, for any model that has a spectrum. */
export function spectralAbilities(given: SpectralSetting): {
  estimators: Record<string, Estimator>;
  intervals: Record<string, IntervalMethod>;
} {
  let sample: SpectralSample | undefined;
  const setting: SpectralSetting = {
    ...given,
    sample() {
      sample ??= given.sample();
      return sample;
    },
  };
  const invert: IntervalMethod = async (request, context) =>
    (await import("./empirical/intervals.js")).empiricalIntervals(setting, request, context);
  return {
    estimators: { whittle: estimatorOf(setting, false), el: estimatorOf(setting, true) },
    intervals: Object.fromEntries(Object.keys(spectralIntervals).map((name) => [name, invert])),
  };
}
