import { type Findings, mergeFindings } from "@smalln/core";
import { multiply, rowOf } from "@smalln/linalg";
import type { CellSummaries } from "./cells.js";
import { boxTest } from "./classical.js";
import { allTerms, effectsOf, type Layout, levelNames, termName } from "./layout.js";
import { EQUAL_COVARIANCES, singularCellWarning } from "./tests.js";

function boxFindings(layout: Layout, summaries: CellSummaries): Findings {
  if (summaries.count < 2) return {};
  const box = boxTest(summaries);
  if (typeof box === "number") return { warnings: [singularCellWarning(layout, box)] };
  return { tables: { box: [{ hypothesis: EQUAL_COVARIANCES, ...box }] }, featured: ["box"] };
}

/** The cells, the weights, the effects and Box's M, for the sample that the summaries now hold. */
export function describeCells(layout: Layout, summaries: CellSummaries): Findings {
  const { factors, responses } = layout;
  const { p, sizes, means, covariances } = summaries;
  const cells = levelNames(factors, [...factors.keys()]);
  const effects = allTerms(factors).flatMap((term) => {
    const rows = effectsOf(layout, term);
    const estimates = multiply(rows, means).data;
    return levelNames(factors, term).flatMap((level, r) =>
      responses.map((response, a) => ({
        term: termName(factors, term),
        level,
        response,
        estimate: estimates[r * p + a],
        stdError: Math.sqrt(
          rowOf(rows, r).reduce(
            (sum, weight, cell) => sum + (weight ** 2 * covariances[cell].data[a * p + a]) / sizes[cell],
            0,
          ),
        ),
      })),
    );
  });
  const tables = {
    cells: cells.flatMap((cell, l) =>
      responses.map((response, a) => ({
        cell,
        n: sizes[l],
        response,
        mean: means.data[l * p + a],
        sd: Math.sqrt(covariances[l].data[a * p + a]),
      })),
    ),
    "cell-covariances": cells.flatMap((cell, l) =>
      responses.flatMap((first, a) =>
        responses
          .slice(0, a + 1)
          .map((second, b) => ({ cell, first, second, covariance: covariances[l].data[a * p + b] })),
      ),
    ),
    effects,
    "level-weights": factors.flatMap(({ name, levels }, f) =>
      levels.map((level, j) => ({ factor: name, level, weight: layout.weights[f][j] })),
    ),
  };
  const marks = [{ kind: "interval", table: "mean-ranges", y: "cell", low: "low", high: "high", x: "mean" }] as const;
  const meanRanges = tables.cells.map(({ cell, response, mean, sd, n }) => ({
    cell,
    response,
    mean,
    low: mean - sd / Math.sqrt(n),
    high: mean + sd / Math.sqrt(n),
  }));
  return mergeFindings(boxFindings(layout, summaries), {
    tables: { ...tables, "mean-ranges": meanRanges },
    plots: [
      {
        name: "means",
        title: "Cell means, with one standard error",
        xLabel: "mean",
        yLabel: "cell",
        marks,
        panels: "response",
      },
    ],
  });
}
