import { type Findings, orNull, type Parameter, type TestRow, trust, type Warning } from "@smalln/core";
import { diagonalOf } from "@smalln/linalg";
import { normal, weightedChiSquare } from "@smalln/numerics";
import type { Inference } from "../estimate/inference.js";

export const SPECIFICATION = "the model is correctly specified";

export const NOTHING_TO_TEST: Warning = {
  code: "nothing-to-test",
  message:
    "the model can match the auxiliary autoregression exactly, so there is no specification to test. Use more --lags.",
};

/** The test on all series, and then those on each. */
export const testNames = (series: readonly string[]): string[] => [
  "transport",
  ...(series.length > 1 ? series.map((name) => `transport (${name})`) : []),
];

/** Both standard errors side by side, and the t tests and intervals that follow from each. */
export function errorFindings(
  parameters: readonly Parameter[],
  estimate: Float64Array,
  inference: Inference,
  level: number,
): Findings {
  const [correct, robust] = [inference.correct, inference.robust].map((covariance) =>
    diagonalOf(covariance).map(Math.sqrt),
  );
  const quantile = normal.quantile((1 + level) / 2);
  const tests = Object.entries({ correct, robust }).flatMap(([standardErrors, errors]) =>
    parameters.map(({ name: term }, j) => {
      const t = errors[j] > 0 ? estimate[j] / errors[j] : Number.NaN;
      const [low, high] = [-quantile, quantile].map((z) => orNull(estimate[j] + z * errors[j]));
      return {
        term,
        standardErrors,
        t: orNull(t),
        pValue: Number.isNaN(t) ? null : 2 * normal.upperTail(Math.abs(t)),
        low,
        high,
      };
    }),
  );
  const both = parameters.map(({ name: term }, j) => ({
    term,
    correct: orNull(correct[j]),
    robust: orNull(robust[j]),
  }));
  return parameters.length === 0
    ? {}
    : { tables: { "standard-errors": both, "t-tests": tests }, featured: ["standard-errors"] };
}

/** The specification tests. `statistics` are the whole loss and each series' part. */
export function specificationFindings(
  series: readonly string[],
  statistics: readonly number[],
  { laws, longRun }: Inference,
  { level, singular }: { level: number; singular: boolean },
): Findings {
  if (laws[0].length === 0) return { warnings: [NOTHING_TO_TEST] };
  const names = testNames(series);
  const results = laws.map((weights, k) => {
    const law = weights.length > 0 ? weightedChiSquare(weights) : undefined;
    const [critical10, critical5, criticalValue] = [0.1, 0.05, 1 - level].map((p) => law?.upperQuantile(p) ?? null);
    return {
      statistic: statistics[k],
      critical10,
      critical5,
      criticalValue,
      pValue: law?.upperTail(statistics[k]) ?? null,
    };
  });
  const reason = `it covers all the series, with the ${longRun === "model" ? "long-run covariance of the fitted model under normal shocks" : "Newey-West long-run covariance"}`;
  const tests = results.map(
    ({ statistic, pValue, criticalValue }, k): TestRow => ({
      hypothesis: SPECIFICATION,
      test: names[k],
      correction: "none",
      statistic,
      df: null,
      pValue,
      criticalValue,
      advice: k === 0 ? { trust: trust.asymptotic, reason } : undefined,
    }),
  );
  const warnings: Warning[] = [];
  if (singular)
    warnings.push({
      code: "singular-model",
      message:
        "the model has fewer shocks than series and the data do not, so it cannot be exactly right. Use the robust standard errors, and read the tests, which rest on the Newey-West covariance, as measures of fit.",
    });
  else if (longRun === "hac")
    warnings.push({
      code: "hac-oversized",
      message:
        "with the Newey-West covariance the specification test rejects a true model too often in a few hundred rows. Confirm a rejection with the verb test and --bootstrap.",
    });
  if (results.some(({ pValue }) => pValue === null))
    warnings.push({
      code: "nothing-to-test",
      message: "the model can match some series exactly, so those have no test.",
    });
  const specification = results.map(({ criticalValue: _, ...row }, k) => ({
    series: k === 0 ? "(all)" : series[k - 1],
    ...row,
  }));
  return { tests, summary: { longRun }, tables: { specification }, warnings };
}
