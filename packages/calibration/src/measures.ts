// Summaries of simulated values, each with its Monte Carlo standard error (Morris, White and Crowther 2019).

import type { TableRow } from "@smalln/core";
import { orNull } from "@smalln/core";
import { mean, sortedQuantile, variance } from "@smalln/numerics";

export interface Measure {
  readonly value: number;
  readonly mcError: number;
}

export const sortedDefined = (values: Float64Array) => values.filter((value) => !Number.isNaN(value)).sort();

export function shareOf(hits: number, total: number): Measure {
  const value = hits / total;
  return { value, mcError: Math.sqrt((value * (1 - value)) / total) };
}

export function meanOf(values: Float64Array): Measure {
  return { value: mean(values), mcError: Math.sqrt(variance(values) / values.length) };
}

/** Its error comes from the fourth moment, so it does not assume normal values. */
export function varianceOf(values: Float64Array): Measure {
  const centre = mean(values);
  return { value: variance(values), mcError: meanOf(values.map((value) => (value - centre) ** 2)).mcError };
}

export function rootOf({ value, mcError }: Measure): Measure {
  return { value: Math.sqrt(value), mcError: value === 0 ? 0 : mcError / (2 * Math.sqrt(value)) };
}

/** Its error is a quarter of the span between the order statistics two binomial errors to either side. */
export function quantileOf(sorted: Float64Array, p: number): Measure {
  const reach = 2 * Math.sqrt((p * (1 - p)) / sorted.length);
  const [low, high] = [Math.max(0, p - reach), Math.min(1, p + reach)];
  const slope = (sortedQuantile(sorted, high) - sortedQuantile(sorted, low)) / (high - low);
  return { value: sortedQuantile(sorted, p), mcError: (slope * reach) / 2 };
}

/** The columns `name` and `nameMcError` of each measure. What is undefined, as the mean of no values is, is null. */
export function columnsOf(measures: Readonly<Record<string, Measure | undefined>>): TableRow {
  return Object.fromEntries(
    Object.entries(measures).flatMap(([name, measure]) =>
      measure
        ? [
            [name, orNull(measure.value)],
            [`${name}McError`, orNull(measure.mcError)],
          ]
        : [],
    ),
  );
}

export const percent = (share: number) => `${Number((100 * share).toPrecision(3))}%`;

/** Mean, spread and the quantiles `q2.5` to `q97.5` of sorted values. */
export function distributionOf(sorted: Float64Array): TableRow {
  return columnsOf({
    mean: meanOf(sorted),
    sd: rootOf(varianceOf(sorted)),
    median: quantileOf(sorted, 0.5),
    ...Object.fromEntries([2.5, 5, 25, 75, 95, 97.5].map((p) => [`q${p}`, quantileOf(sorted, p / 100)])),
  });
}
