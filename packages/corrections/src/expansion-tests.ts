import { type Findings, type TestRow, trust, type Warning } from "@smalln/core";
import { cornishFisher, isFolded, monotoneCornishFisher } from "./cornish-fisher.js";
import { type Expansion, edgeworthQuantile, edgeworthUpperTail } from "./edgeworth.js";

export type Tail = "both" | "upper" | "lower";

export interface ExpandedTest extends Pick<TestRow, "hypothesis" | "test" | "df" | "df2"> {
  readonly statistic: number;
  readonly expansion: Expansion;
  /** Where a signed statistic rejects. The default is both tails. */
  readonly tail?: Tail;
  /** Adds the Cornish-Fisher rows. */
  readonly transformed?: boolean;
  /** Offers these rows as the ones to report. */
  readonly advised?: boolean;
}

/** When the critical value moves by more than this share, the terms that the series leaves out matter too. */
const LARGE_SHIFT = 1 / 3;

/**
 * The plain, Edgeworth and Cornish-Fisher rows of a test. Only the monotone Cornish-Fisher row is advised.
 * @example expansionTests({ hypothesis, test: "f", statistic, df: 2, df2: 34, expansion, transformed: true }, 0.95)
 */
export function expansionTests(request: ExpandedTest, level: number): Findings {
  const { expansion, statistic, tail = "both", transformed, advised, ...row } = request;
  const { law } = expansion;
  const twoSided = law.signed && tail === "both";
  const sign = law.signed && tail === "lower" ? -1 : 1;
  const pValueBy = (upperTail: (x: number) => number, x: number) =>
    twoSided ? 2 * upperTail(Math.abs(x)) : upperTail(sign * x);
  const plainRow = (x: number) => ({ ...row, statistic: x, pValue: pValueBy(law.upperTail, x) });
  const quantile = sign * law.upperQuantile((1 - level) / (twoSided ? 2 : 1));
  const criticalValue = edgeworthQuantile(expansion, quantile);
  const subject = `the ${row.test} test of ${row.hypothesis}`;
  const warnings: Warning[] = [];

  const series = pValueBy((x) => edgeworthUpperTail(expansion, x), statistic);
  const pValue = Math.min(Math.max(series, 0), 1);
  if (pValue !== series)
    warnings.push({
      code: "p-value-clamped",
      message: `the Edgeworth p-value of ${subject} is ${series.toPrecision(2)}, and is shown as ${pValue}. The series fails this far out; use another row.`,
    });
  const uncorrected = {
    trust: trust.asymptotic,
    reason: "the correction fails here, so its level is only asymptotic; use --bootstrap",
  };
  const tests: TestRow[] = [
    { ...plainRow(statistic), correction: "none", criticalValue: quantile, advice: advised ? uncorrected : undefined },
    { ...row, correction: "edgeworth", statistic, pValue, criticalValue },
  ];
  if (!transformed) return { tests, warnings };

  const map = monotoneCornishFisher(expansion);
  const monotone = { correction: "cornish-fisher", form: "monotone" };
  if (map) {
    const critical = map.invert(quantile);
    const large = Math.abs(critical - quantile) > LARGE_SHIFT * Math.abs(quantile);
    const advice = large
      ? {
          trust: trust.doubtful,
          reason: "it is the best analytic test, but its correction is large; check it with --bootstrap",
        }
      : {
          trust: trust.corrected,
          reason: "it is corrected to second order, and stronger evidence always gives a smaller p-value",
        };
    tests.push({
      ...plainRow(map.correct(statistic)),
      ...monotone,
      criticalValue: critical,
      advice: advised ? advice : undefined,
    });
    if (large && advised)
      warnings.push({
        code: "large-correction",
        message: `the correction moves the critical value of ${subject} from ${quantile.toPrecision(3)} to ${critical.toPrecision(3)}. So large a correction is seldom the whole of it; check with --bootstrap.`,
      });
  } else {
    tests.push({ ...row, ...monotone, statistic: null, pValue: null });
    warnings.push({
      code: "correction-out-of-range",
      message: `the expansion of ${subject} has failed: its correction is as large as the statistic. Use --bootstrap.`,
    });
  }
  const direct = cornishFisher(expansion, statistic);
  const folded = isFolded(expansion, statistic);
  tests.push({
    ...plainRow(direct),
    ...(folded && { pValue: null }),
    correction: "cornish-fisher",
    form: "direct",
    secondary: true,
  });
  if (folded)
    warnings.push({
      code: "not-monotone",
      message: `${subject} lies beyond the turning point of the direct Cornish-Fisher map, which takes ${statistic.toPrecision(3)} to ${direct.toPrecision(3)}. That form has no p-value; the monotone form is not affected.`,
    });
  return { tests, warnings };
}
