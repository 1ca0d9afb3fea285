import {
  ComputationError,
  type Fit,
  type HypothesisTest,
  mergeFindings,
  type Parameter,
  trust,
  type Warning,
} from "@smalln/core";
import { MinimumDistance } from "@smalln/indirect-inference";
import type { Matrix } from "@smalln/linalg";
import { chiSquare } from "@smalln/numerics";
import { parseHypothesis, waldTest } from "@smalln/tests";
import { type Gmm, volatilityCoordinates, volatilityStarts } from "./gmm.js";
import { autocovarianceEstimator } from "./log-moments.js";
import type { Transform } from "./returns.js";

/** The Wald statistic should be near the distance statistic. This many times larger, its quadratic approximation has failed. */
const DISAGREEMENT = 2;
/** Beyond this distance statistic (p = 0.0001), phi2 = 0 lies too far off to say anything about the intervals. */
const DECISIVE = 15.1;

function weakness({ estimate, covariance }: Fit, distance: number | string): Warning[] {
  const wald = covariance ? estimate[1] ** 2 / covariance.data[covariance.columns + 1] : 0;
  if (typeof distance === "string" || distance > DECISIVE || !(wald > DISAGREEMENT * Math.max(distance, 1))) return [];
  const message =
    "the Wald statistic of phi2 = 0 is far above the distance statistic, so phi1 and phi2 are weakly identified, and their standard errors and intervals too small.";
  return [{ code: "weakly-identified", message }];
}

export interface OrderTest extends HypothesisTest {
  /** The test's warning about the standard errors, for a fit that is made without the test. */
  doubts(y: Float64Array, fit: Fit): Warning[];
}

/**
 * Tests of an AR(1) log-variance against an AR(2). When volatility is persistent the second coefficient is weakly
 * identified and the Wald test rejects far too often, so the one to report is the fall in the distance (Newey and West
 * 1987), with both fits weighted at the AR(1) estimate.
 */
export function orderTest(
  parameters: readonly Parameter[],
  transform: Transform,
  lags: number,
  first: Gmm,
  second: Gmm,
): OrderTest {
  const hypothesis = parseHypothesis("phi2 = 0", parameters);
  const { terms, estimate, binding } = autocovarianceEstimator(transform, lags);
  const moments = new Float64Array(terms.length);
  const restricted = new Float64Array(3);
  const nested = () => Float64Array.of(restricted[0], 0, restricted[1], restricted[2]);
  let covariance: Matrix | undefined;
  const solver = new MinimumDistance({
    parameters,
    terms,
    coordinates: volatilityCoordinates(2),
    binding: binding.value,
    covariance: () => covariance,
  });

  function fall(y: Float64Array): number | string {
    const before = first.quick(y, restricted);
    if (typeof before === "string") return before;
    estimate(y, moments);
    covariance = binding.covariance?.(restricted);
    // A search that stops short still bounds the minimum from above.
    const ends = [nested(), ...volatilityStarts(2, moments)].map((point) => {
      solver.estimate(moments, point);
      return solver.distanceAt(moments, point);
    });
    return Math.max(before - Math.min(...ends), 0);
  }

  return {
    hypothesis: hypothesis.text,
    doubts: (y, fit) => weakness(fit, fall(y)),
    async analyse(y, context) {
      const statistic = fall(y);
      if (typeof statistic === "string")
        throw new ComputationError("fit-failed", `under ${hypothesis.text}, ${statistic}.`);
      const nullParameters = nested();
      const row = {
        hypothesis: hypothesis.text,
        test: "distance",
        correction: "none",
        statistic,
        df: 1,
        pValue: chiSquare(1).upperTail(statistic),
      };
      const advice = {
        trust: trust.asymptotic,
        reason: "it holds its level far better than the Wald test; --bootstrap refines it",
      };
      const fit = await second.full(y, context);
      const wald = waldTest(hypothesis, fit, "");
      const warnings = weakness(fit, statistic);
      return {
        ...mergeFindings(
          { tests: [{ ...row, advice }], warnings },
          { ...wald, tests: wald.tests?.map((test) => ({ ...test, advice: undefined })) },
        ),
        nullParameters,
        repeat: {
          statistics: [{ test: row.test, observed: statistic, df: 1, trust: trust.bootstrap }],
          compute(sample, out) {
            const outcome = fall(sample);
            return typeof outcome === "string" ? outcome : void out.fill(outcome);
          },
        },
      };
    },
  };
}
