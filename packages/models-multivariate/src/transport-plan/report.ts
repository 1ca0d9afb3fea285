import type { Findings, Warning } from "@smalln/core";
import { matrix, rowOf } from "@smalln/linalg";
import type { Cloud, Plan } from "@smalln/state-space/transport";

/** A cloud, with where it came from. */
export interface Points extends Cloud {
  readonly names: readonly string[];
  /** The table row of each point, counted from 0. */
  readonly rows: Int32Array;
  readonly warnings: readonly Warning[];
}

/** Sinkhorn's plan gives every pair some mass. Pairs with less than this are not listed. */
const LEAST_MASS = 1e-15;
/** A longer table would take hundreds of megabytes as JSON. */
const MOST_LISTED = 1e6;

/** The plan pair by pair, and where it takes each point of the data on average. */
export function planFindings(plan: Plan, from: Points, to: Points): Findings {
  const { rows: n, columns: p } = from.points;
  const [sums, totals] = [matrix(n, p), new Float64Array(n)];
  const pairs: { row: number; onto: number; mass: number }[] = [];
  plan.forEach((i, j, mass) => {
    totals[i] += mass;
    for (let k = 0; k < p; k++) sums.data[i * p + k] += mass * to.points.data[j * p + k];
    if (mass >= LEAST_MASS && pairs.length <= MOST_LISTED)
      pairs.push({ row: from.rows[i] + 1, onto: to.rows[j] + 1, mass });
  });
  const projection = from.names.flatMap((column, k) =>
    Array.from(totals, (total, i) => ({
      column,
      row: from.rows[i] + 1,
      observed: rowOf(from.points, i)[k],
      projection: total > 0 ? rowOf(sums, i)[k] / total : null,
    })),
  );
  const listed = pairs.length <= MOST_LISTED;
  const warnings: Warning[] = [];
  if (totals.includes(0))
    warnings.push({ code: "no-mass", message: "points without weight go nowhere, so they have no projection." });
  if (!listed)
    warnings.push({
      code: "plan-omitted",
      message: `the plan ties over ${MOST_LISTED} pairs, so it is not listed. A smaller --epsilon ties fewer.`,
    });
  return {
    tables: { projection, ...(listed && { plan: pairs.sort((a, b) => a.row - b.row || a.onto - b.onto) }) },
    plots: [
      {
        name: "projection",
        title: "Where the plan takes each point, on average",
        xLabel: "observed",
        yLabel: "projection",
        panels: "column",
        reference: "diagonal",
        marks: [{ kind: "point", table: "projection", x: "observed", y: "projection" }],
      },
    ],
    warnings,
  };
}
