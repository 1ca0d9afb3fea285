import { type Findings, type NestedFits, type Problem, type Restriction, type TestRow, trust } from "@smalln/core";
import { dot, rowOf } from "@smalln/linalg";
import { chiSquare, normal } from "@smalln/numerics";
import { type LikelihoodModel, nullSpaceOf } from "@smalln/tests";
import { Surface } from "@smalln/tests/internal";
import { adjustmentOf } from "./adjustment.js";

/** log rho is 0/0 where the two fits meet. Below this likelihood ratio, rounding in the fits would show in it. */
const LEAST_STATISTIC = 1e-5;
/** The adjustment should be a small part of the root's standard deviation, which is at most 1. */
const LARGE_SHIFT = 1;

export type Alternative = "greater" | "less";

/** r is the signed root of the likelihood ratio, and r* its adjustment (Barndorff-Nielsen 1986), both standard normal. */
function oneSidedTests(hypothesis: string, alternative: Alternative, r: number, adjusted?: number): TestRow[] {
  const greater = alternative === "greater";
  const row = (correction: string, statistic: number) => ({
    hypothesis: hypothesis.replace(/ = (?=\S+$)/, greater ? " <= " : " >= "),
    test: "signed-root",
    correction,
    statistic,
    df: null,
    pValue: normal.upperTail(greater ? statistic : -statistic),
  });
  const plain = { trust: trust.asymptotic, reason: "it has no adjustment here, so its level is only asymptotic" };
  const refined = {
    trust: trust.corrected,
    reason: "the adjustment removes the error of order 1/sqrt(n) in a one-sided level",
  };
  return [
    { ...row("none", r), advice: plain },
    ...(adjusted === undefined ? [] : [{ ...row("r-star", adjusted), advice: refined }]),
  ];
}

/**
 * Skovgaard's two adjusted likelihood ratios, and for a one-sided alternative the signed root r and r*.
 * `regular` is false where the model failed its checks; only r is then given.
 */
export async function skovgaardTests(
  model: LikelihoodModel & Pick<Problem, "density" | "skovgaard">,
  restriction: Restriction,
  alternative?: Alternative,
): Promise<(fits: NestedFits, regular: boolean) => Findings> {
  const { rows } = restriction.matrix;
  const space = nullSpaceOf(restriction, model.likelihood.basis);
  const surface = new Surface(model);
  const adjust = await adjustmentOf(model);
  const law = chiSquare(rows);
  return ({ hypothesis, y, df, full, restricted, statistics: { lr: w } }, regular) => {
    const sign = Math.sign(dot(rowOf(restriction.matrix, 0), full) - restriction.values[0]);
    const r = sign * Math.sqrt(w);
    const oneSided = (adjusted?: number) => (alternative ? oneSidedTests(hypothesis, alternative, r, adjusted) : []);
    if (!regular) return { tests: oneSided() };
    const found =
      w < LEAST_STATISTIC
        ? "the estimate all but satisfies the hypothesis"
        : adjust({ y, full: surface.toWorking(full), restricted: surface.toWorking(restricted), statistic: w, space });
    const row = (form: string, statistic: number) => ({
      hypothesis,
      test: "lr",
      correction: "skovgaard",
      form,
      statistic,
      df,
      pValue: law.upperTail(Math.max(statistic, 0)),
    });
    if (typeof found === "string") {
      const message = `Skovgaard's statistic for ${hypothesis} is left as the plain likelihood ratio: ${found}.`;
      return {
        tests: [row("squared", w), { ...row("subtracted", w), secondary: true }, ...oneSided()],
        warnings: [{ code: "skovgaard-unadjusted", message }],
      };
    }
    // It ranks just below any Bartlett correction, whose error is of smaller order.
    const advice = { trust: trust.doubtful - 1, reason: "it is the only analytic refinement that this model has" };
    const adjusted = w * (1 - found / w) ** 2;
    const large = found ** 2 > LARGE_SHIFT ** 2 * w;
    const message = `Skovgaard's adjustment for ${hypothesis} is large: it moves the likelihood ratio from ${w.toPrecision(3)} to ${adjusted.toPrecision(3)}. Confirm it with --bootstrap.`;
    return {
      warnings: large ? [{ code: "large-correction", message }] : [],
      tests: [
        { ...row("squared", adjusted), advice },
        { ...row("subtracted", w - 2 * found), secondary: true },
        ...oneSided(r - found / r),
      ],
    };
  };
}
