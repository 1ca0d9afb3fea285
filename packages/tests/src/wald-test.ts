import { type Findings, type Fit, type TestRow, trust } from "@smalln/core";
import { cholesky, dot, multiplyVector, sandwich, solveLower, submatrix } from "@smalln/linalg";
import { chiSquare, fisher } from "@smalln/numerics";
import type { Hypothesis } from "./hypothesis.js";

/**
 * The Wald test from any fit's covariance: F when the fit has degrees of freedom, and otherwise chi-square.
 * @example waldTest(parseHypothesis("a = b", problem.parameters), fit, "it is the only test here")
 */
export function waldTest({ text, matrix, values }: Hypothesis, fit: Fit, reason: string): Findings {
  const { estimate, covariance } = fit;
  const df = matrix.rows;
  // Leaving out the other terms keeps their missing standard errors out of the product.
  const used = [...estimate.keys()].filter((j) => matrix.data.some((v, at) => v !== 0 && at % matrix.columns === j));
  const factor =
    covariance && cholesky(sandwich(submatrix(matrix, undefined, used), submatrix(covariance, used, used)));
  const row = { hypothesis: text, test: "wald", correction: "none", df };
  if (!factor) {
    const message = `the Wald test of ${text} cannot be computed, because its terms have no usable covariance.`;
    return { tests: [{ ...row, statistic: null, pValue: null }], warnings: [{ code: "singular-covariance", message }] };
  }
  const gap = solveLower(
    factor,
    multiplyVector(matrix, estimate).map((value, i) => value - values[i]),
  );
  const square = dot(gap, gap);
  const outcome: Pick<TestRow, "statistic" | "pValue" | "df2"> =
    typeof fit.df === "number"
      ? { statistic: square / df, df2: fit.df, pValue: fisher(df, fit.df).upperTail(square / df) }
      : { statistic: square, pValue: chiSquare(df).upperTail(square) };
  return { tests: [{ ...row, ...outcome, advice: { trust: trust.asymptotic, reason } }] };
}
