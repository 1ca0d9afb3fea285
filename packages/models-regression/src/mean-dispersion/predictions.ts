import type { Findings, Fit, Predictor, Table, TableRow } from "@smalln/core";
import { dot, multiplyVector, submatrix } from "@smalln/linalg";
import { student } from "@smalln/numerics";
import { Inverse } from "./link.js";
import type { Specification } from "./specification.js";

/** The predictor at each new row, with its standard error by the delta method. */
function predicted(predictor: Predictor, { estimate, covariance }: Fit): { eta: number; error: number }[] {
  const { value, first } = predictor.at(estimate, 1);
  const block = covariance && submatrix(covariance, predictor.coordinates, predictor.coordinates);
  return Array.from(value, (eta, i) => {
    const slope = first.map((column) => column[i]);
    return { eta, error: block ? Math.sqrt(dot(slope, multiplyVector(block, slope))) : Number.NaN };
  });
}

/** Reads the new rows at once, so that a fault in them shows before any fit. The intervals are Wald's on the link's scale. */
export function predictionsAt(
  { family, mean, dispersion }: Specification,
  table: Table,
): (fit: Fit, level: number) => Findings {
  const means = mean.atRows(table);
  const dispersions = dispersion && !dispersion.constant ? dispersion.atRows(table) : undefined;
  const inverse = new Inverse();
  return (fit, level) => {
    const { df } = fit;
    const quantile = student(typeof df === "number" ? df : (df?.[0] ?? Infinity)).quantile((1 + level) / 2);
    const meanAt = (eta: number) => {
      mean.link.invert(eta, inverse);
      return inverse.value > family.means[0] && inverse.value < family.means[1] ? inverse.value : null;
    };
    const dispersionAt = (eta: number) => {
      dispersion?.link.invert(eta, inverse);
      const [low, high] = family.dispersion?.range ?? [0, 0];
      return inverse.value >= low && inverse.value < high ? inverse.value : null;
    };
    const second = dispersions?.at(fit.estimate, 0).value;
    const predictions = predicted(means, fit).map(({ eta, error }, i): TableRow => {
      const value = meanAt(eta);
      const slope = inverse.d1;
      const known = value !== null && !Number.isNaN(error);
      const [low, high] = [-1, 1].map((side) =>
        known ? meanAt(eta + side * Math.sign(slope) * quantile * error) : null,
      );
      const stdError = known ? Math.abs(slope) * error : null;
      const predictor = Number.isFinite(eta) ? eta : null;
      return {
        row: i + 1,
        predicted: value,
        stdError,
        low,
        high,
        predictor,
        dispersion: second && dispersionAt(second[i]),
      };
    });
    const gap = predictions.find((row) => Object.values(row).includes(null));
    const message = `some predictions or limits are missing, the first in row ${gap?.row} of --predict: they are outside the range that the family allows, or the fit has no standard errors.`;
    return {
      tables: { predictions },
      featured: ["predictions"],
      warnings: gap ? [{ code: "no-prediction", message }] : [],
    };
  };
}
