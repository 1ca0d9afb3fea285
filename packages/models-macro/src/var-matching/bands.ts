import { columnOf, type Matrix } from "@smalln/linalg";
import { mean, sortedQuantile, variance } from "@smalln/numerics";

/** The mean, spread and equal-tailed band of one column of draws. */
export function bandOf(draws: Matrix, column: number, level: number): Record<"mean" | "sd" | "low" | "high", number> {
  const sorted = columnOf(draws, column).sort();
  const tail = (1 - level) / 2;
  return {
    mean: mean(sorted),
    sd: Math.sqrt(variance(sorted)),
    low: sortedQuantile(sorted, tail),
    high: sortedQuantile(sorted, 1 - tail),
  };
}
