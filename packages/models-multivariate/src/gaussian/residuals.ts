import type { Findings, Parameter, Warning } from "@smalln/core";
import type { GaussianBlocks } from "./block.js";
import type { Sample } from "./problem.js";

/** On a bound the score is not zero, which every expansion takes it to be. */
export function boundaryWarnings(parameters: readonly Parameter[], x: Float64Array): Warning[] {
  const held = parameters.filter(({ lower = -Infinity, upper = Infinity }, j) => x[j] <= lower || x[j] >= upper);
  if (held.length === 0) return [];
  const message = `the fit is singular in ${held.map(({ name }) => name).join(" and ")}, so the analytic corrections are not justified. Test with --bootstrap, or simplify the covariance.`;
  return [{ code: "singular-fit", message }];
}

/** The residuals at x. The normalised ones, L^-1 (y - mu) in each unit, are independent and standard normal. */
export function residualFindings(
  { blocks, mean, covariance }: GaussianBlocks,
  x: Float64Array,
  { y, rows, records }: Sample,
  responseOf?: (observation: number) => string,
): Findings {
  const fitted = mean.at(x, 0).value;
  const cells = covariance.at(x, 0).value;
  const residuals = y.map((value, i) => value - fitted[i]);
  const normalised = new Float64Array(y.length);
  for (const block of blocks) {
    block.factorise(cells);
    for (const unit of block.units)
      for (const [a, z] of block.whiten(residuals, unit).entries()) normalised[unit[a]] = z;
  }
  const table = records.flatMap((record, k) =>
    record.map((i) => ({
      row: rows[k] + 1,
      ...(responseOf && { response: responseOf(i) }),
      fitted: fitted[i],
      residual: residuals[i],
      normalised: normalised[i],
    })),
  );
  return {
    tables: { residuals: table },
    plots: [
      {
        name: "residuals",
        title: "Normalised residuals",
        xLabel: responseOf ? "row" : "fitted mean",
        yLabel: "normalised residual",
        reference: "zero",
        ...(responseOf && { panels: "response" }),
        marks: [{ kind: "point", table: "residuals", x: responseOf ? "row" : "fitted", y: "normalised" }],
      },
    ],
  };
}
