import { InputError, type Table, type Warning } from "@smalln/core";
import {
  cholesky,
  identity,
  type Matrix,
  matrix,
  rowOf,
  scale,
  solveLower,
  symmetrise,
  transpose,
} from "@smalln/linalg";
import { longRunCovariance } from "@smalln/numerics";

// A weight W is held as a root R with R'R = W, so that a distance is the plain length of R times the gaps.

export function rootOfWeight(weight: Matrix, count: number): Matrix {
  if (weight.rows !== count || weight.columns !== count)
    throw new InputError(
      "bad-weights",
      `the weight matrix is ${weight.rows} x ${weight.columns}, but ${count} statistics are matched.`,
    );
  const factor = cholesky(symmetrise(weight));
  if (factor) return transpose(factor);
  throw new InputError(
    "bad-weights",
    "the weight matrix must be positive definite. To ignore a statistic, leave it out.",
  );
}

/** The root of the inverse of a covariance, or undefined when that is singular. */
export function rootOfInverse(covariance: Matrix): Matrix | undefined {
  const factor = cholesky(covariance);
  if (!factor) return undefined;
  const columns = identity(covariance.rows);
  for (let j = 0; j < covariance.rows; j++) solveLower(factor, rowOf(columns, j));
  return transpose(columns);
}

/** Divides each statistic by its standard deviation, if it has one. */
export function rootOfDiagonal({ rows, data }: Matrix): Matrix {
  return matrix(rows, rows, (i, j) => (i === j ? 1 / (Math.sqrt(data[i * rows + i]) || 1) : 0));
}

/**
 * The HAC covariance of statistics whose errors are the means of the columns of `influence`, with one row for each time.
 * @example hacCovariance(momentConditions, 10)
 */
export function hacCovariance(influence: Matrix, lags?: number): Matrix {
  return scale(longRunCovariance(influence, { lags }), 1 / influence.rows);
}

/** With fewer independent stretches than this for each statistic, the inverse of a HAC covariance is mostly noise. */
const STRETCHES_PER_STATISTIC = 10;

/** Warns when a HAC covariance of `count` statistics cannot bear inverting. `stretches` is the rows over the kernel's width. */
export function noisyWeightWarnings(count: number, stretches: number): Warning[] {
  if (stretches >= STRETCHES_PER_STATISTIC * count) return [];
  const message = `the HAC covariance of ${count} statistics rests on about ${Math.round(stretches)} independent stretches of data. The overidentification test then rejects far too often, and under the optimal weight the standard errors are too small. Match fewer statistics, or check with smalln calibrate.`;
  return [{ code: "noisy-weight", message }];
}

/** A weight matrix from the table that the option `flag` names. */
export function weightFromTable({ columns, rowCount }: Table, flag: string): Matrix {
  return matrix(rowCount, columns.length, (i, j) => {
    const cell = columns[j].values[i];
    if (typeof cell === "number" && Number.isFinite(cell)) return cell;
    throw new InputError(
      "bad-weights",
      `${flag}, column "${columns[j].name}", row ${i + 1}: every cell must be a number.`,
    );
  });
}
