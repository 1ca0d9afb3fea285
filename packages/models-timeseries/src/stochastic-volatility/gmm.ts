import {
  type Context,
  type Coordinates,
  type Estimator,
  type Failure,
  type Fit,
  type HypothesisTest,
  InputError,
  mergeFindings,
  type Parameter,
  trust,
  type Warning,
} from "@smalln/core";
import { type DistanceFit, MinimumDistance } from "@smalln/indirect-inference";
import type { Matrix } from "@smalln/linalg";
import type { AbsoluteMoments } from "./absolute-moments.js";
import { autocovarianceEstimator } from "./log-moments.js";
import { C1, C2, INADMISSIBLE, LogVariance } from "./process.js";
import type { Transform } from "./returns.js";

/** Searches stop this near to a unit root, where the weights cease to exist. */
const MOST_PERSISTENT = 0.9999;
const LEAST_VARIANCE = 1e-6;
/** The starting sigma2 when the log squares vary no more than their noise alone would. */
const LEAST_START = 0.2;
/** The autoregression's coefficients at each start, by order. */
const STARTS = [
  [[0.9], [0.98], [0.5]],
  [
    [0.9, 0],
    [0.5, 0.4],
    [1.4, -0.45],
  ],
];

/** The partial autocorrelations, in which stationarity is a box, then mu and sigma2. */
export function volatilityCoordinates(order: number): Coordinates {
  const copy = (factor: (phi2: number) => number) => (from: Float64Array, to: Float64Array) => {
    to.set(from);
    if (order === 2) to[0] *= factor(from[1]);
  };
  return {
    lower: [...Array(order).fill(-MOST_PERSISTENT), -Infinity, LEAST_VARIANCE],
    upper: [...Array(order).fill(MOST_PERSISTENT), Infinity, Infinity],
    toParameters: copy((phi2) => 1 - phi2),
    fromParameters: copy((phi2) => 1 / (1 - phi2)),
  };
}

/** Persistent starts with the level and variance that the log squares' mean and variance imply. */
export function volatilityStarts(order: number, [centre, variance]: Float64Array): Float64Array[] {
  return STARTS[order - 1].map((phi) => Float64Array.of(...phi, centre - C1, Math.max(variance - C2, LEAST_START)));
}

/** A GMM estimator, in the forms that a fit and a bootstrapped J test need. */
export interface Gmm {
  /** Writes the estimate, and returns the J statistic or why there is none. */
  quick(y: Float64Array, out: Float64Array, start?: Float64Array): number | string;
  full(y: Float64Array, context: Context): Promise<DistanceFit>;
}

/** GMM on the mean and autocovariances of the log squares, with the closed-form optimal weight renewed until it settles. */
export function logMomentGmm(parameters: readonly Parameter[], transform: Transform, lags: number): Gmm {
  const order = parameters.length - 2;
  const { terms, estimate, binding } = autocovarianceEstimator(transform, lags);
  const solver = new MinimumDistance(
    {
      parameters,
      terms,
      coordinates: volatilityCoordinates(order),
      binding: binding.value,
      covariance: binding.covariance,
    },
    { weight: "iterated" },
  );
  const moments = new Float64Array(terms.length);
  return {
    quick(y, out, start) {
      estimate(y, moments);
      out.set(start ?? volatilityStarts(order, moments)[0]);
      return solver.estimate(moments, out) ?? solver.distanceAt(moments, out);
    },
    full(y, context) {
      estimate(y, moments);
      return solver.fit(moments, volatilityStarts(order, moments), context);
    },
  };
}

/** GMM on moments of |y|, weighted at the log-moment estimate, which needs no moment of the shocks to be finite. */
export function absoluteMomentGmm(
  parameters: readonly Parameter[],
  transform: Transform,
  moments: AbsoluteMoments,
  first: Gmm,
): Gmm {
  const { terms, longestLag } = moments;
  const statistics = new Float64Array(terms.length);
  let covariance: Matrix | undefined;
  const solver = new MinimumDistance({
    parameters,
    terms,
    coordinates: volatilityCoordinates(parameters.length - 2),
    covariance: () => covariance,
    binding(at, out): Failure {
      const law = new LogVariance(at);
      moments.expected(law, out);
      return law.admissible ? undefined : INADMISSIBLE;
    },
  });
  function observe(y: Float64Array, preliminary: Float64Array): void {
    if (longestLag >= transform.n)
      throw new InputError(
        "bad-option",
        `--moment-lags reaches ${longestLag}, but there are only ${transform.n} returns.`,
      );
    if (terms.length < parameters.length)
      throw new InputError(
        "not-identified",
        `${terms.length} absolute moments cannot determine ${parameters.length} parameters. Add --powers or --moment-lags.`,
      );
    moments.sample(transform.sizes(y), statistics);
    covariance = moments.covariance(preliminary, transform.n);
  }
  return {
    quick(y, out, start) {
      const outcome = first.quick(y, out, start);
      if (typeof outcome === "string") return outcome;
      observe(y, out);
      return solver.estimate(statistics, out) ?? solver.distanceAt(statistics, out);
    },
    async full(y, context) {
      const preliminary = await first.full(y, context);
      observe(y, preliminary.estimate);
      const fit = await solver.fit(statistics, [preliminary.estimate], context);
      if (preliminary.converged && preliminary.covariance?.data.every(Number.isFinite)) return fit;
      const message =
        "the log-moment fit that sets the weights of the absolute moments ended on a bound or did not converge, so their standard errors and J test are unreliable.";
      return { ...fit, findings: mergeFindings(fit.findings, { warnings: [{ code: "doubtful-weight", message }] }) };
    },
  };
}

/** The J test goes into the summary here, since the table of tests has it from `specificationTest`. */
export function gmmEstimator(gmm: Gmm, doubts?: (y: Float64Array, fit: Fit) => Warning[]): Estimator {
  return {
    estimate(y, out, start) {
      const outcome = gmm.quick(y, out, start);
      return typeof outcome === "string" ? outcome : undefined;
    },
    async fit(y, context): Promise<Fit> {
      const fit = await gmm.full(y, context);
      const [test] = fit.findings.tests ?? [];
      const summary = test && { jStatistic: test.statistic, jDf: test.df, jPValue: test.pValue };
      const findings = { ...fit.findings, tests: [], summary: { ...summary, ...fit.findings.summary } };
      return { ...fit, findings: mergeFindings(findings, { warnings: doubts?.(y, fit) }) };
    },
  };
}

/** A GMM estimator's J test, which the bootstrap can repeat at its estimate. */
export function specificationTest(gmm: Gmm, hypothesis: string): HypothesisTest {
  return {
    hypothesis,
    async analyse(y, context) {
      const { estimate, distance, findings } = await gmm.full(y, context);
      const [test] = findings.tests ?? [];
      if (!test)
        return {
          warnings: [
            {
              code: "no-test",
              message: `"${hypothesis}" cannot be tested, since no more moments are matched than there are parameters.`,
            },
          ],
        };
      const refit = estimate.slice();
      return {
        tests: [
          {
            ...test,
            hypothesis,
            advice: {
              trust: trust.asymptotic,
              reason: "it is the only test of this hypothesis; --bootstrap refines it",
            },
          },
        ],
        warnings: findings.warnings,
        nullParameters: estimate,
        repeat: {
          statistics: [{ test: test.test, observed: distance, df: test.df, trust: trust.bootstrap }],
          compute(sample, out) {
            const outcome = gmm.quick(sample, refit, estimate);
            return typeof outcome === "string" ? outcome : void out.fill(outcome);
          },
        },
      };
    },
  };
}
