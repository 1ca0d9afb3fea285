import type { Findings, Fit } from "@smalln/core";
import { mean } from "@smalln/numerics";
import { degreesOf } from "../weights/scaling.js";
import { type Layout, residualsOf } from "./estimators.js";

/** The weights' density, fitted values, impacts (LeSage and Pace 2009), and what makes Gaussian QML inconsistent. */
export function describeFit(layout: Layout, names: readonly string[], y: Float64Array, { estimate }: Fit): Findings {
  const { multiplier, rows } = layout;
  const { n, weights } = multiplier;
  const [lambda] = estimate;
  const { values: residuals, rebuild } = residualsOf(layout, y, estimate);
  const degrees = degreesOf(weights);
  const summary = {
    links: weights.values.length,
    density: weights.values.length / n ** 2,
    islands: degrees.filter((degree) => degree === 0).length,
  };
  if (!(lambda > weights.range[0] && lambda < weights.range[1])) return { summary };

  const expected = new Float64Array(n);
  rebuild(new Float64Array(n), expected);
  const observations = Array.from(rows, (row, i) => ({
    row: row + 1,
    neighbours: degrees[i],
    fitted: y[i] - residuals[i],
    residual: residuals[i],
    expected: expected[i],
  }));
  const feedback = multiplier.feedback(lambda);
  const [own, all] = [mean(feedback), mean(multiplier.spill(lambda, new Float64Array(n).fill(1)))];
  const coefficient = (name: string) => (names.includes(name) ? estimate[1 + names.indexOf(name)] : 0);
  const impacts = names
    .filter((name) => name !== "(Intercept)" && !(name.startsWith("lag.") && names.includes(name.slice(4))))
    .map((term) => {
      // (I - lambda W)^-1 (beta I + theta W) = beta I + (lambda beta + theta) G.
      const spread = lambda * coefficient(term) + coefficient(`lag.${term}`);
      return {
        term,
        direct: coefficient(term) + spread * own,
        indirect: spread * (all - own),
        total: coefficient(term) + spread * all,
      };
    });
  // Eq. 2.7 of Kyriacou, Phillips and Rossi (2021), over the mean variance so that it has no units.
  const qmlInconsistency =
    mean(residuals.map((residual, i) => (feedback[i] - own) * residual ** 2)) /
    mean(residuals.map((residual) => residual ** 2));
  return {
    summary: { ...summary, qmlInconsistency },
    tables: { impacts, residuals: observations },
    featured: impacts.length > 0 ? ["impacts"] : [],
  };
}
