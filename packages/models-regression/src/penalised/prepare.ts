import { InputError, type Problem, type Table, type Values, type Warning } from "@smalln/core";
import { multiplyVector } from "@smalln/linalg";
import { readRegression } from "../regression-data.js";
import { Columns } from "./columns.js";
import type { penalisedOptions } from "./model.js";
import { estimateNoise, type Noise } from "./noise.js";
import { type Penalty, penalisedProblem } from "./problem.js";

/** The default penalty over sqrt(log(p) / n), for errors and columns of variance 1 (Guerrier and others 2018, section 6.1). */
const PENALTY_FACTOR = 2.5;
/** Two rows are fitted exactly by any one column. */
const LEAST_ROWS = 3;

export function preparePenalised(
  penalty: Penalty,
  table: Table,
  options: Values<typeof penalisedOptions> & { readonly mu?: number },
): Problem {
  const { frame, design, response, designAt } = readRegression(table, options.formula);
  if (response.length < LEAST_ROWS)
    throw new InputError("too-few-rows", `there are ${response.length} usable rows, but ${LEAST_ROWS} are needed.`);
  const { unscaled, mu } = options;
  const columns = new Columns(design, !unscaled);
  const { n, p, first } = columns;
  const noise: Noise =
    options.scale === undefined
      ? estimateNoise(unscaled ? new Columns(design, true) : columns, response)
      : { sigma: options.scale, source: "given", df: Infinity };
  // The lasso's penalty has the units of the response, and ridge's has none.
  const lambda =
    options.lambda ??
    PENALTY_FACTOR * Math.sqrt(Math.log(Math.max(p, 2)) / n) * (penalty === "lasso" ? noise.sigma : 1);
  const warnings: Warning[] = [...frame.warnings];
  if (noise.source === "scaled-lasso")
    warnings.push({
      code: "sigma-estimated",
      message: `with ${p} terms and ${n} rows, sigma (${noise.sigma.toPrecision(3)}) is estimated from the columns that a scaled lasso keeps. It is too large unless few terms matter. Give --scale if you know it.`,
    });
  const newDesign = options.predict && designAt(options.predict);
  const { rows } = frame;
  return {
    ...penalisedProblem(columns, { penalty, lambda, noise, unscaled, mu, response, rows }),
    warnings,
    describe({ estimate }) {
      const meansAt = ({ matrix, offset }: typeof design) =>
        Array.from(multiplyVector(matrix, estimate), (value, i) => value + offset[i]);
      const zeros = estimate.subarray(first).filter((value) => value === 0).length;
      const observations = meansAt(design).map((fitted, i) => ({
        row: rows[i] + 1,
        fitted,
        residual: response[i] - fitted,
      }));
      const predictions = newDesign && meansAt(newDesign).map((predicted, i) => ({ row: i + 1, predicted }));
      return {
        summary: {
          lambda,
          sigma: noise.sigma,
          sigmaFrom: noise.source,
          ...(penalty === "lasso" && { nonZero: p - zeros, zeroShare: zeros / p }),
        },
        tables: { residuals: observations, ...(predictions && { predictions }) },
        featured: predictions && ["predictions"],
        plots: [
          {
            name: "residuals",
            title: "Residuals against fitted values",
            xLabel: "fitted value",
            yLabel: "residual",
            marks: [{ kind: "point", table: "residuals", x: "fitted", y: "residual" }],
            reference: "zero",
          },
        ],
      };
    },
  };
}
