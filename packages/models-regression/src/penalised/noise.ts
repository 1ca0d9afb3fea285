// The errors' standard deviation, which the simulator, the default penalty and the standard errors all need.

import { ComputationError, InputError } from "@smalln/core";
import { dot, leastSquares, qr, range, submatrix, transpose } from "@smalln/linalg";
import type { Columns } from "./columns.js";
import { LassoSolver } from "./solver.js";

export interface Noise {
  readonly sigma: number;
  readonly source: "given" | "least-squares" | "scaled-lasso";
  /** The degrees of freedom behind it. */
  readonly df: number;
}

/** Least squares on every column gives sigma when it leaves this many degrees of freedom, or half of all there are. */
const ENOUGH_DF = 20;
/** The scaled lasso only picks columns for a refit, so its own sigma needs few digits. */
const SETTLED = 1e-6;
const MAX_RESCALINGS = 200;
/** Residuals this small against the response are rounding error. */
const PERFECT_FIT = 1e-12;

export const supportOf = (slopes: Float64Array): number[] => Array.from(slopes.keys()).filter((j) => slopes[j] !== 0);

/** Least squares of the last sample on some of the columns, without those that depend on others. */
export function refit(
  columns: Columns,
  chosen: readonly number[],
): { slopes: Float64Array; sigma: number; df: number } {
  const slopes = new Float64Array(columns.p);
  const factors = qr(transpose(submatrix(columns.xt, chosen)));
  const { coefficients } = leastSquares(factors, columns.centred);
  for (const [position, k] of factors.independent.entries()) slopes[chosen[k]] = coefficients[position];
  const residuals = columns.residuals(slopes);
  const df = columns.n - columns.first - factors.independent.length;
  return { slopes, df, sigma: Math.sqrt(dot(residuals, residuals) / df) };
}

/** The columns that the scaled lasso keeps at the universal penalty, sigma sqrt(2 log(p) / n) (Sun and Zhang 2012). */
function scaledLassoSupport(columns: Columns): number[] {
  const { n, p, centred, correlations } = columns;
  const solver = new LassoSolver(columns);
  const slopes = new Float64Array(p);
  let sigma = Math.sqrt(dot(centred, centred) / n);
  for (let k = 0; k < MAX_RESCALINGS; k++) {
    if (!solver.solve(correlations, sigma * Math.sqrt((2 * Math.log(Math.max(p, 2))) / n), slopes))
      throw new ComputationError(
        "fit-failed",
        "the scaled lasso, which estimates sigma, did not converge. Give --scale.",
      );
    const residuals = columns.residuals(slopes);
    const before = sigma;
    sigma = Math.sqrt(dot(residuals, residuals) / n);
    if (before - sigma <= SETTLED * before) break;
  }
  return supportOf(slopes);
}

/** `columns` must be standardised, since the scaled lasso's penalty is for such columns. */
export function estimateNoise(columns: Columns, y: Float64Array): Noise {
  const { n, p, first, centred } = columns;
  columns.load(y);
  const all = n - first - p >= Math.min(ENOUGH_DF, (n - first) / 2);
  const { sigma, df } = refit(columns, all ? range(p) : scaledLassoSupport(columns));
  if (df > 0 && sigma > PERFECT_FIT * Math.sqrt(dot(centred, centred) / n + columns.level ** 2))
    return { sigma, df, source: all ? "least-squares" : "scaled-lasso" };
  throw new InputError(
    "perfect-fit",
    "the terms fit the response perfectly, so the errors' standard deviation cannot be estimated. Give --scale.",
  );
}
