import type { Plot, Result, TableRow } from "@smalln/core";
import { formatLevel } from "../numbers.js";

/** More panels than this make a wall that nobody reads; `--terms` picks which. */
const MOST_TERMS = 12;

/** A plot of the intervals of each term side by side, for a result that has several kinds. */
export function intervalComparison({ estimates, intervals }: Result): { plot: Plot; rows: TableRow[] } | undefined {
  const terms = [...new Set(intervals.map(({ term }) => term))];
  if (intervals.length === terms.length) return undefined;
  const varies = (key: "estimator" | "level") => intervals.some((row) => row[key] !== intervals[0][key]);
  const [byEstimator, byLevel] = [varies("estimator"), varies("level")];
  const shown = terms.slice(0, MOST_TERMS);
  const rows = intervals
    .filter(({ term }) => shown.includes(term))
    .map(({ term, estimator, method, level, low, high }) => ({
      term,
      low,
      high,
      method: [byEstimator && estimator, method, byLevel && formatLevel(level)].filter(Boolean).join(" "),
      estimate: estimates.find((row) => row.term === term && row.estimator === (estimator ?? row.estimator))?.estimate,
    }));
  const title = `Intervals compared${terms.length > MOST_TERMS ? ` (the first ${MOST_TERMS} terms)` : ""}`;
  const marks = [
    { kind: "interval", table: "intervals", y: "method", low: "low", high: "high", x: "estimate" } as const,
  ];
  return { rows, plot: { name: "intervals", title, xLabel: "", yLabel: "", panels: "term", marks } };
}
