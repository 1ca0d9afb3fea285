import type { Findings, IntervalRow, TableRow } from "@smalln/core";
import { normal } from "@smalln/numerics";
import type { LinearParts } from "./intervals/bca.js";
import type { Run } from "./run.js";

const MAX_BINS = 50;
/** The share of replicates in each tail that the histogram leaves out, so that a few wild ones cannot flatten it. */
const CUT = 0.001;

/**
 * The one-term empirical Edgeworth expansion of the distribution of a mean, or of a statistic's linear part, at z
 * standard errors. The acceleration is a sixth of the skewness.
 */
const edgeworth = (z: number, acceleration: number) =>
  Math.min(1, Math.max(0, normal.cdf(z) - acceleration * (z * z - 1) * normal.density(z)));

/** The bootstrap distribution as a table, and a plot of it with the estimate and the limits. */
export function distributionFindings(
  { experiment, laws }: Run,
  intervals: readonly IntervalRow[],
  linear?: LinearParts,
): Findings {
  const { terms, estimate } = experiment;
  const bins = terms.flatMap((term, k): TableRow[] => {
    const law = laws[k];
    const [from, to] = [law.quantile(CUT), law.quantile(1 - CUT)];
    if (!(to > from && to - from < Infinity)) return [];
    const count = Math.min(MAX_BINS, Math.ceil(Math.sqrt(law.sorted.length)));
    const edges = Array.from({ length: count + 1 }, (_, j) => from + ((to - from) * j) / count);
    const cdf = edges.map((edge, j) => {
      const { below, tied } = law.around(edge);
      return j === 0 ? below : below + tied;
    });
    const spread = linear?.spreads?.[k];
    return edges.slice(1).map((high, j) => ({
      term,
      low: edges[j],
      high,
      density: (cdf[j + 1] - cdf[j]) / (high - edges[j]),
      cdf: cdf[j + 1],
      edgeworth: spread ? edgeworth((high - estimate[k]) / spread, linear.accelerations[k]) : undefined,
    }));
  });
  if (bins.length === 0) return {};
  const limits = intervals.flatMap(({ term, method, level, low, high }) =>
    [low, high]
      .filter(Number.isFinite)
      .map((at) => ({ term, mark: `${Number((100 * level).toPrecision(10))}% ${method}`, at })),
  );
  return {
    tables: {
      distribution: bins,
      "distribution-marks": [...terms.map((term, k) => ({ term, mark: "estimate", at: estimate[k] })), ...limits],
    },
    plots: [
      {
        name: "bootstrap",
        title: experiment.underNull ? "Permutation distribution" : "Bootstrap distribution and intervals",
        xLabel: "replicate",
        yLabel: "density",
        panels: "term",
        marks: [
          { kind: "bar", table: "distribution", low: "low", high: "high", y: "density" },
          { kind: "rule", table: "distribution-marks", x: "at", series: "mark" },
        ],
      },
    ],
  };
}
