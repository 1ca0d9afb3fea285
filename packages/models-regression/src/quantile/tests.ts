import { type Analysis, ComputationError, type HypothesisTest, mergeFindings, type Sampler, trust } from "@smalln/core";
import { fisher, sortedQuantile } from "@smalln/numerics";
import { type Hypothesis, waldTest } from "@smalln/tests";
import { residualsOf } from "./covariance.js";
import { atOneQuantile, RankScore } from "./rank-score.js";
import type { QuantileRegression } from "./regression.js";

/**
 * The wild bootstrap of Feng, He and Hu (2011) around the restricted fit. Each error keeps its row's size and is
 * negative with probability tau. The rows that the fit passes through take the median size.
 */
function wildSampler({ shifted, solver, tau }: RankScore, y: Float64Array, weights: Float64Array): Sampler {
  const residuals = residualsOf(shifted, solver.fitted);
  const centres = y.map((value, i) => value - residuals[i] / weights[i]);
  const typical = sortedQuantile(
    residuals
      .map(Math.abs)
      .filter((size) => size > 0)
      .sort(),
    0.5,
  );
  const sizes = residuals.map((residual, i) => (2 * (Math.abs(residual) || typical)) / weights[i]);
  return (stream, out) => {
    for (let i = 0; i < out.length; i++) out[i] = centres[i] + sizes[i] * (stream.uniform() < tau ? -tau : 1 - tau);
    return undefined;
  };
}

/** The Wald test and, for a hypothesis on one quantile, the rank-score test with its bootstrap. */
export function quantileTest(regression: QuantileRegression, hypothesis: Hypothesis): HypothesisTest {
  const { factors, taus, weights } = regression;
  const { rows: n, columns: k } = factors.q;
  const single = atOneQuantile(hypothesis, k);
  const score = single && new RankScore(factors, taus[single.t], single.equations).hold(hypothesis.values);
  const work = new Float64Array(n);
  return {
    hypothesis: hypothesis.text,
    analyse(y): Analysis {
      const wald = waldTest(hypothesis, regression.fit(y), "it is the one test here that compares quantiles");
      if (!score) return wald;
      const failure = score.compute(regression.adjust(y, work));
      if (failure) throw new ComputationError("fit-failed", `under ${hypothesis.text}, ${failure}.`);
      const { statistic } = score;
      const row = { test: "rank", df: hypothesis.matrix.rows, df2: n - k };
      const advice = {
        trust: trust.asymptotic + 1,
        reason: "unlike the Wald test, it needs no estimate of the error density, which is poor in small samples",
      };
      const pValue = fisher(row.df, row.df2).upperTail(statistic);
      return {
        ...mergeFindings(wald, {
          tests: [{ ...row, hypothesis: hypothesis.text, correction: "none", statistic, pValue, advice }],
        }),
        nullParameters: taus.length === 1 ? score.restrictedEstimate() : undefined,
        repeat: {
          statistics: [{ ...row, observed: statistic, trust: trust.bootstrap }],
          sampler: wildSampler(score, y, weights),
          compute(sample, out) {
            const failed = score.compute(regression.adjust(sample, work));
            out[0] = score.statistic;
            return failed;
          },
        },
      };
    },
  };
}
