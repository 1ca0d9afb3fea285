// Standard errors of posterior means that need no weights. A posterior mean's derivative in anything that tilts the
// likelihood is a posterior covariance.
import { type Context, InputError } from "@smalln/core";
import { add, type Matrix, matrix, multiply, rowOf, sandwich, scale, toMatrix, transpose } from "@smalln/linalg";
import { centreColumns, columnMeans } from "@smalln/numerics";
import type { SufficientStatistic } from "./model.js";
import type { Resamples } from "./resamples.js";
import { refuseFailures } from "./weights.js";

/** Draws evaluated for one product. */
const DRAWS_AT_ONCE = 128;
/** The shares that the draws are dealt into, for threads. */
const PARTS = 4;

/**
 * The infinitesimal jackknife: row i moves the mean of g by cov(g, log f_i). `deviations` has a row for each distinct
 * draw: its terms less their means, times its share of the chain.
 */
export async function linearisedCovariance(
  deviations: Matrix,
  logLikAt: (state: number, out: Float64Array) => void,
  resamples: Resamples,
  context: Context,
): Promise<Matrix> {
  const [n, size] = [resamples.observed.length, deviations.columns];
  const [block, product, origin] = [matrix(DRAWS_AT_ONCE, n), matrix(size, n), new Float64Array(n)];
  // Measuring from one draw keeps a large constant in a row's log-likelihood from costing accuracy.
  logLikAt(0, origin);
  const { values, indices, warnings } = await context.replicate({
    label: "influence",
    count: PARTS,
    width: size * n,
    run(_, out, part) {
      out.fill(0);
      for (let first = part * DRAWS_AT_ONCE; first < deviations.rows; first += PARTS * DRAWS_AT_ONCE) {
        const rows = Math.min(DRAWS_AT_ONCE, deviations.rows - first);
        for (let j = 0; j < rows; j++) {
          const row = rowOf(block, j);
          logLikAt(first + j, row);
          for (let i = 0; i < n; i++) row[i] -= origin[i];
        }
        const left = matrix(size, rows, (k, j) => deviations.data[(first + j) * size + k]);
        multiply(left, { ...block, rows }, product);
        for (let k = 0; k < out.length; k++) out[k] += product.data[k];
      }
      return undefined;
    },
  });
  refuseFailures(warnings);
  const parts = Array.from(indices, (part) => ({ ...product, data: rowOf(values, part) }));
  return resamples.covarianceOfSums(transpose(parts.reduce((sum, part) => add(sum, part))));
}

/** C' V C, where C = cov(d log f(T | theta) / dT, g) and V is the variance of T at the posterior mean (Efron 2015). */
export function deltaCovariance(
  sufficient: SufficientStatistic,
  draws: Matrix,
  values: Matrix,
  counts: Float64Array,
): Matrix {
  const slopes = toMatrix(Array.from({ length: draws.rows }, (_, j) => sufficient.slope(rowOf(draws, j))));
  const variance = sufficient.variance(columnMeans(draws), counts);
  if (variance.rows !== slopes.columns || variance.columns !== slopes.columns || !slopes.data.every(Number.isFinite))
    throw new InputError(
      "bad-option",
      `the delta method needs ${slopes.columns} finite slopes at every draw, and a ${slopes.columns} x ${slopes.columns} variance of the sufficient statistic.`,
    );
  return sandwich(scale(multiply(transpose(centreColumns(values)), centreColumns(slopes)), 1 / draws.rows), variance);
}
