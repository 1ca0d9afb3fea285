import type { Findings, TestRow, Warning } from "@smalln/core";
import {
  columnOf,
  dot,
  identity,
  leastSquares,
  type Matrix,
  matrix,
  multiply,
  multiplyVector,
  qr,
  rowOf,
  transpose,
} from "@smalln/linalg";
import { svd } from "@smalln/linalg/spectral";
import { chiSquare } from "@smalln/numerics";
import { rootOfInverse } from "./weights.js";

/** With columns of length 1, a singular value below this is within the error of numerical derivatives. */
const RANK_TOLERANCE = 1e-6;
/** Below this, a combination of parameters is a thousand times less well determined than each would be alone. */
const WEAK_TOLERANCE = 1e-3;
/** A parameter that moves the statistics by fewer standard errors than this, over its own size, does nothing. */
const NO_EFFECT = 1e-7;
/** A parameter takes part in a direction when its loading passes this. */
const LOADING = 0.1;

/** (D'WD)^-1 D'W: how the estimates move with the statistics. Undefined when D lacks full rank. */
export function sensitivityOf(jacobian: Matrix, root?: Matrix): Matrix | undefined {
  const { q, rInverse, dependent } = qr(root ? multiply(root, jacobian) : jacobian);
  if (dependent.length > 0) return undefined;
  const whitened = multiply(rInverse, transpose(q));
  return root ? multiply(whitened, root) : whitened;
}

export interface Identification {
  readonly rank: number;
  /** The table `identification`, the condition number, and a warning that names the parameters at fault. */
  readonly findings: Findings;
}

/**
 * The rank of a binding function's Jacobian, whose rows should be in standard errors. Its columns are scaled to length 1.
 * That would pass off the error of a numerical derivative as an effect, so give `sizes`, a large change in each
 * parameter: a column with no effect over that change counts as zero.
 * @example identificationOf(jacobian, ["rho", "sigma"], [1, 0.02]).rank
 */
export function identificationOf(
  jacobian: Matrix,
  names: readonly string[],
  sizes?: ArrayLike<number>,
): Identification {
  if (names.length === 0) return { rank: 0, findings: {} };
  const lengths = names.map((_, j) => {
    const length = Math.hypot(...columnOf(jacobian, j));
    return sizes && length * sizes[j] < NO_EFFECT ? Infinity : length || 1;
  });
  const { values, v } = svd(
    matrix(Math.max(jacobian.rows, names.length), names.length, (i, j) =>
      i < jacobian.rows ? jacobian.data[i * names.length + j] / lengths[j] : 0,
    ),
  );
  const involvedBelow = (limit: number) =>
    names.filter((_, j) => Math.hypot(...rowOf(v, j).filter((__, k) => values[k] < limit)) > LOADING).join(", ");
  const rank = values.filter((value) => value >= RANK_TOLERANCE).length;
  const least = values[values.length - 1];
  const warnings: Warning[] = [];
  if (rank < names.length)
    warnings.push({
      code: "not-identified",
      message: `not identified by this estimator: ${involvedBelow(RANK_TOLERANCE)} can change without moving the matched statistics (rank ${rank} of ${names.length}). There are no standard errors. Fix a parameter, or match other statistics.`,
    });
  else if (least < WEAK_TOLERANCE)
    warnings.push({
      code: "weakly-identified",
      message: `the matched statistics barely separate ${involvedBelow(WEAK_TOLERANCE)}, so their standard errors may be a poor guide.`,
    });
  const identification = Array.from(values, (singularValue, k) => ({
    singularValue,
    parameters: names.filter((_, j) => Math.abs(v.data[j * names.length + k]) > LOADING).join(", "),
  }));
  const condition = least > 0 ? values[0] / least : Infinity;
  return { rank, findings: { summary: { condition }, tables: { identification }, warnings } };
}

/**
 * Hansen's (1982) test that the statistics agree with the model. Taking out of the gaps what one optimally weighted
 * step would remove makes it chi-square whatever weight gave the estimate. Undefined when the covariance is singular.
 */
export function overidentificationTest(
  gaps: Float64Array,
  jacobian: Matrix,
  covariance: Matrix,
  rank: number,
): TestRow | undefined {
  const root = rootOfInverse(covariance);
  if (!root) return undefined;
  const whitened = multiplyVector(root, gaps);
  const left = rank === 0 ? whitened : leastSquares(qr(multiply(root, jacobian)), whitened).residuals;
  const statistic = dot(left, left);
  const df = gaps.length - rank;
  const pValue = chiSquare(df).upperTail(statistic);
  return {
    hypothesis: "the model fits the matched statistics",
    test: "overidentification",
    correction: "none",
    statistic,
    df,
    pValue,
  };
}

/** The covariance of the gaps left after fitting: (I - D A) V (I - D A)' has this left factor. */
export function residualMaker(jacobian: Matrix, sensitivity: Matrix): Matrix {
  const projection = multiply(jacobian, sensitivity);
  const out = identity(jacobian.rows);
  return { ...out, data: out.data.map((value, k) => value - projection.data[k]) };
}
