import type { TableRow } from "@smalln/core";
import { chiSquare, type Distribution, fisher, normal, student } from "@smalln/numerics";
import { columnsOf, meanOf, quantileOf, sortedDefined, varianceOf } from "./measures.js";
import type { Series } from "./series.js";

interface Reference {
  readonly name: string;
  readonly law: Distribution;
  readonly mean?: number;
  readonly variance?: number;
}

/** A law is the reference when it reproduces the p-values of this many samples to this accuracy. */
const CHECKED = 20;
const AGREEMENT = 1e-8;

function candidates(df?: number | null, df2?: number): Reference[] {
  const standard = { name: "normal", law: normal, mean: 0, variance: 1 };
  if (!df) return [standard];
  if (df2)
    return [
      {
        name: `F(${df}, ${df2})`,
        law: fisher(df, df2),
        mean: df2 > 2 ? df2 / (df2 - 2) : undefined,
        variance: df2 > 4 ? (2 * df2 ** 2 * (df + df2 - 2)) / (df * (df2 - 2) ** 2 * (df2 - 4)) : undefined,
      },
    ];
  return [
    { name: `chi-square(${df})`, law: chiSquare(df), mean: df, variance: 2 * df },
    { name: `t(${df})`, law: student(df), mean: df > 1 ? 0 : undefined, variance: df > 2 ? df / (df - 2) : undefined },
    standard,
  ];
}

/** A row does not say which law its p-value came from, and a wrong guess would mislead, so each is tried. */
function referenceOf({ test, fields: [pValues, statistics] }: Series): Reference | undefined {
  const samples = [...pValues.keys()].filter((i) => !Number.isNaN(pValues[i] + statistics[i])).slice(0, CHECKED);
  const explains = (pValue: (x: number) => number) =>
    samples.length > 0 && samples.every((i) => Math.abs(pValue(statistics[i]) - pValues[i]) < AGREEMENT);
  return candidates(test?.df, test?.df2).find(
    ({ law }) => explains(law.upperTail) || explains(law.cdf) || explains((x) => 2 * law.upperTail(Math.abs(x))),
  );
}

/** A statistic's simulated moments and upper quantiles, beside those of the law that it is referred to. */
export function statisticRows(series: Series): TableRow[] {
  const sorted = sortedDefined(series.fields[1]);
  if (sorted.length === 0) return [];
  const reference = referenceOf(series);
  const measures = [
    { measure: "mean", simulated: meanOf(sorted), expected: reference?.mean },
    { measure: "variance", simulated: varianceOf(sorted), expected: reference?.variance },
    ...[50, 90, 95, 99].map((p) => ({
      measure: `q${p}`,
      simulated: quantileOf(sorted, p / 100),
      expected: reference?.law.quantile(p / 100),
    })),
  ];
  return measures.map(({ measure, simulated, expected }) => ({
    ...series.labels,
    measure,
    ...columnsOf({ simulated }),
    expected,
    // A moment or a median of 0 has no relative error.
    ...columnsOf({
      relativeDiscrepancy:
        expected && Math.abs(expected) > AGREEMENT
          ? { value: simulated.value / expected - 1, mcError: simulated.mcError / Math.abs(expected) }
          : undefined,
    }),
    reference: reference?.name,
  }));
}
