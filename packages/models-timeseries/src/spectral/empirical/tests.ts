import {
  type Analysis,
  type Findings,
  type HypothesisTest,
  InputError,
  mergeFindings,
  type TestRow,
  trust,
  type Warning,
} from "@smalln/core";
import { bartlettFactor, correctedTests } from "@smalln/corrections";
import { columnOf, dot, range, submatrix } from "@smalln/linalg";
import { chiSquare, normal } from "@smalln/numerics";
import { type Hypothesis, parseHypothesis } from "@smalln/tests";
import type { SpectralSetting } from "../abilities.js";
import type { SpectralSample } from "../sample.js";
import { analyticFactor } from "./bartlett.js";
import { ordinateBootstrap } from "./resampling.js";
import { freeDirections, type Least, type Ratio, ratioOf } from "./restricted.js";

export const NORMAL_ONLY: Warning = {
  code: "needs-normal-errors",
  message:
    "the unprofiled empirical likelihood with sigma2 as a parameter is chi-square only when the errors are normal.",
};

function rowOf(test: string, ratio: Ratio, hypothesis: Hypothesis): Findings & { tests: TestRow[]; least: Least } {
  const least = ratio.under(hypothesis);
  if (!least)
    throw new InputError(
      "bad-hypothesis",
      `hypothesis "${hypothesis.text}": Whittle's method found no point of it inside the model, which is stationary and invertible.`,
    );
  const df = hypothesis.values.length;
  const statistic = Number.isNaN(least.value) ? null : least.value;
  const pValue = statistic === null ? null : chiSquare(df).upperTail(statistic);
  const reason =
    statistic === null
      ? "is undefined, since the scores are collinear there, as when AR and MA roots cancel"
      : "is infinite, since no weighting of the frequencies balances the scores there";
  return {
    least,
    tests: [{ hypothesis: hypothesis.text, test, correction: "none", statistic, df, pValue }],
    warnings: Number.isFinite(least.value)
      ? []
      : [{ code: "degenerate-scores", message: `the ${test} statistic of ${hypothesis.text} ${reason}.` }],
  };
}

function signedRoot({ text, matrix, values }: Hypothesis, estimate: Float64Array, statistic: number): Findings {
  if (values.length > 1 || Number.isNaN(statistic)) return {};
  const root = Math.sign(dot(matrix.data, estimate) - values[0]) * Math.sqrt(statistic);
  return {
    tables: { "signed-roots": [{ hypothesis: text, root, pLess: normal.cdf(root), pGreater: normal.upperTail(root) }] },
  };
}

function profiledTests(
  setting: SpectralSetting,
  sample: SpectralSample,
  series: Float64Array,
  hypothesis: Hypothesis,
  level: number,
): Analysis {
  const fit = sample.maximise(true);
  const { least, tests, warnings } = rowOf("el", ratioOf(sample, "el", fit), hypothesis);
  const whittle = rowOf("whittle-lr", ratioOf(sample, "whittle", fit), hypothesis);
  const { factor, ...analytic } = analyticFactor(sample, series, fit.beta, setting.factorAt);
  const df = hypothesis.values.length;
  const plain = { hypothesis: hypothesis.text, test: "el", statistic: least.value, df };
  // The factor is often above 2, where only the divided form of Theorem 2 is in its range.
  const corrected =
    factor === undefined || Number.isNaN(least.value)
      ? []
      : correctedTests(plain, bartlettFactor(factor - 1, 1), level, "divided").tests.slice(0, 1);
  const reason = "it does not need normal errors, and its Bartlett factor removes most of the error in its level";
  const statistic = { test: "el", observed: least.value, df, bartlett: true };
  return {
    ...mergeFindings(
      { tests, warnings },
      { tests: corrected.map((row) => ({ ...row, advice: { trust: trust.corrected, reason } })) },
      analytic,
      whittle,
      signedRoot(hypothesis, fit.beta, least.value),
    ),
    repeat: { statistics: [statistic], ...ordinateBootstrap(sample, fit.beta, freeDirections(hypothesis)) },
  };
}

/** The same hypothesis on the first `size` terms, unless it involves another. */
function onFirst(size: number, hypothesis: Hypothesis): Hypothesis | undefined {
  const { matrix } = hypothesis;
  if (matrix.columns > size && columnOf(matrix, size).some((weight) => weight !== 0)) return undefined;
  const kept = range(size);
  return { ...hypothesis, matrix: submatrix(matrix, undefined, kept) };
}

/** The profiled tests of each hypothesis on beta, and the unprofiled one where sigma2 is known or is part of it. */
export function empiricalTests(setting: SpectralSetting, hypotheses: readonly string[]): HypothesisTest[] {
  const sample = setting.sample();
  return hypotheses.map((text) => {
    const hypothesis = parseHypothesis(text, sample.terms);
    const onBeta = onFirst(sample.size, hypothesis);
    const known = sample.knownVariance !== undefined;
    return {
      hypothesis: hypothesis.text,
      analyse(y, { level }) {
        const series = setting.series(y);
        sample.load(series);
        const profiled = onBeta && profiledTests(setting, sample, series, onBeta, level);
        if (profiled && !known) return profiled;
        const unprofiled = rowOf("el-unprofiled", ratioOf(sample, "el-unprofiled", sample.maximise(false)), hypothesis);
        return { ...profiled, ...mergeFindings(profiled, unprofiled, { warnings: known ? [] : [NORMAL_ONLY] }) };
      },
    };
  });
}
