import {
  type Findings,
  type HypothesisTest,
  InputError,
  mergeFindings,
  type Sampler,
  type TestRow,
  trust,
} from "@smalln/core";
import { chiSquare, chiSquareMixture, type Distribution, normal } from "@smalln/numerics";
import { fillNormal } from "@smalln/rng";
import { portmanteau } from "@smalln/tests/series";
import { Alternative } from "./alternative.js";
import { type Design, Standardised } from "./design.js";

const HYPOTHESIS = "white noise";
const SIZES = [0.1, 0.05, 0.01];

export interface TestSettings {
  readonly lr: boolean;
  readonly resample: boolean;
  readonly lags: number;
}

/** The lags of the test. Two real roots move the second autocorrelation one way only: up in an AR, and down in an MA. */
function componentsOf({ parts }: Design) {
  return parts.flatMap(({ lag, roots }) => [
    { lag, oneSided: false },
    ...(roots > 1 ? [{ lag: 2 * lag, oneSided: true }] : []),
  ]);
}

function autocorrelationFindings(series: Standardised, lags: number, level: number): Findings {
  const high = normal.upperQuantile((1 - level) / 2) / Math.sqrt(series.values.length);
  const rows = Array.from({ length: lags }, (_, k) => ({
    lag: k + 1,
    autocorrelation: series.autocorrelation(k + 1),
    low: -high,
    high,
  }));
  return {
    tables: { autocorrelations: rows },
    plots: [
      {
        name: "autocorrelations",
        title: "Autocorrelations, with the range of white noise",
        xLabel: "lag",
        yLabel: "autocorrelation",
        reference: "zero",
        marks: [
          { kind: "band", table: "autocorrelations", x: "lag", low: "low", high: "high" },
          { kind: "point", table: "autocorrelations", x: "lag", y: "autocorrelation" },
        ],
      },
    ],
  };
}

/** The generalised extremum test (9) of Amengual, Bei and Sentana (2023), and its companions. */
export function whiteNoiseTest(
  design: Design,
  terms: readonly string[],
  { lr, resample, lags }: TestSettings,
): HypothesisTest {
  const { n, sign, parts, knownMean } = design;
  const series = new Standardised(design);
  const alternative = lr ? new Alternative(design, series) : undefined;
  const components = componentsOf(design);
  const mixture = chiSquareMixture(parts.length, components.length - parts.length);
  const statistics: { test: string; df: number | null; law: Distribution }[] = [
    { test: "get", df: null, law: mixture },
    { test: "moment", df: components.length, law: chiSquare(components.length) },
    ...parts.map(({ lag }) => ({ test: `lm(${lag})`, df: 1, law: chiSquare(1) })),
    ...(lr ? [{ test: "lr", df: null, law: mixture }] : []),
  ];
  const quantiles = new Map<number, number>();
  function criticalValue(level: number): number {
    const value = quantiles.get(level) ?? mixture.quantile(level);
    quantiles.set(level, value);
    return value;
  }
  const counted = (r: number, oneSided: boolean) => (oneSided && sign * r > 0 ? 0 : n * r * r);

  function fromAutocorrelations(out: Float64Array): void {
    out.fill(0);
    let next = 2;
    for (const { lag, oneSided } of components) {
      const r = series.autocorrelation(lag);
      out[0] += counted(r, oneSided);
      out[1] += n * r * r;
      if (!oneSided) out[next++] = n * r * r;
    }
  }

  function samplerFor(y: Float64Array): Sampler {
    // With a known mean the pool is centred, so that the draws have that mean.
    const centre = y.reduce((sum, value) => sum + value, 0) / n;
    const pool = y.map((value) => value - centre);
    const spread = Math.sqrt(series.variance);
    return (stream, sample) => {
      if (!resample) fillNormal(stream, sample);
      for (let t = 0; t < n; t++)
        sample[t] = (knownMean ?? 0) + (resample ? pool[stream.integer(n)] : spread * sample[t]);
      return undefined;
    };
  }

  return {
    hypothesis: HYPOTHESIS,
    analyse(y, { level }) {
      const failure = series.load(y);
      if (failure) throw new InputError("singular-series", `${failure}, so it has no autocorrelations.`);
      const observed = new Float64Array(statistics.length);
      fromAutocorrelations(observed);
      const fit = alternative?.fit();
      if (fit) observed[observed.length - 1] = fit.statistic;
      const reason = "it is the likelihood ratio test in large samples; --bootstrap 9999 makes its level exact";
      const tests = statistics.map(
        ({ test, df, law }, k): TestRow => ({
          hypothesis: HYPOTHESIS,
          test,
          correction: "none",
          statistic: observed[k],
          df,
          pValue: law.upperTail(observed[k]),
          ...(law === mixture && { criticalValue: criticalValue(level) }),
          ...(k === 0 && { advice: { trust: trust.asymptotic, reason } }),
        }),
      );
      tests.push({
        hypothesis: HYPOTHESIS,
        test: `ljung-box(${lags})`,
        correction: "none",
        ...portmanteau(y, { lags }),
      });
      const tables = {
        contributions: components.map(({ lag, oneSided }) => {
          const r = series.autocorrelation(lag);
          const side = oneSided ? (sign < 0 ? "positive" : "negative") : "both";
          return { lag, autocorrelation: r, side, contribution: counted(r, oneSided) };
        }),
        "critical-values": SIZES.map((size) => ({ test: "get", size, criticalValue: criticalValue(1 - size) })),
        ...(fit && { alternative: terms.map((term, k) => ({ term, estimate: fit.estimate[k] })) }),
      };
      const message = "the fit of the alternative did not converge, so the likelihood ratio may be too small.";
      return {
        ...mergeFindings(
          { tests, tables, featured: ["contributions", ...(fit ? ["alternative"] : [])] },
          { warnings: fit?.converged === false ? [{ code: "not-converged", message }] : [] },
          autocorrelationFindings(series, lags, level),
        ),
        nullParameters: Float64Array.from(terms, (_, k) => [series.centre, series.variance][k] ?? 0),
        repeat: {
          statistics: statistics.map(({ test, df }, k) => ({
            test,
            df,
            observed: observed[k],
            ...(k === 0 &&
              (resample
                ? { trust: trust.bootstrap }
                : {
                    trust: trust.pivotal,
                    reason: "for normal data this p-value is exact up to its Monte Carlo error",
                  })),
          })),
          sampler: samplerFor(y),
          compute(sample, out) {
            const failed = series.load(sample);
            if (failed) return failed;
            fromAutocorrelations(out);
            if (alternative) out[out.length - 1] = alternative.fit().statistic;
            return undefined;
          },
        },
      };
    },
  };
}
