import { InputError } from "@smalln/core";
import {
  add,
  crossProduct,
  dot,
  identity,
  leverages,
  type Matrix,
  matrix,
  multiply,
  rowOf,
  scale,
  submatrix,
} from "@smalln/linalg";

export type RobustType = "hc0" | "hc1" | "hc2" | "hc3";

/** An estimator of the covariance of the coefficients on the orthonormal columns Q. */
export interface CovarianceEstimator {
  /** "hc3" or "cr1"; undefined for the classical estimator. */
  readonly name?: string;
  /** The degrees of freedom of the t and F laws that it is referred to. */
  readonly df: number;
  /** Returns a workspace. */
  compute(residuals: Float64Array): Matrix;
}

/** A leverage this near 1 leaves a residual that is rounding error. */
const FULL_LEVERAGE = 1 - 1e-10;

export function classicalCovariance({ rows: n, columns: p }: Matrix): CovarianceEstimator {
  const out = matrix(p, p);
  return {
    df: n - p,
    compute(residuals) {
      const variance = dot(residuals, residuals) / (n - p);
      for (let j = 0; j < p; j++) out.data[j * p + j] = variance;
      return out;
    },
  };
}

/** The sum over groups of s s', where s sums the group's rows of `loadings` times their residuals. */
function sandwichOver(loadings: Matrix, groups: ArrayLike<number>, groupCount: number): CovarianceEstimator["compute"] {
  const { rows: n, columns: p, data } = loadings;
  const scores = matrix(groupCount, p);
  const out = matrix(p, p);
  return (residuals) => {
    scores.data.fill(0);
    for (let i = 0; i < n; i++)
      for (let j = 0; j < p; j++) scores.data[groups[i] * p + j] += data[i * p + j] * residuals[i];
    return crossProduct(scores, undefined, out);
  };
}

/** White's estimator and the refinements of MacKinnon and White (1985). `rows` are the table's rows, for messages. */
export function heteroskedasticCovariance(q: Matrix, type: RobustType, rows: Int32Array): CovarianceEstimator {
  const { rows: n, columns: p } = q;
  const leverage = leverages(q);
  const exact = leverage.findIndex((h) => h > FULL_LEVERAGE);
  if (exact >= 0 && (type === "hc2" || type === "hc3")) {
    throw new InputError(
      "full-leverage",
      `row ${rows[exact] + 1} has leverage 1, as the only row of a level does, so ${type} is undefined. Remove the row, or use --robust hc1.`,
    );
  }
  const inflation = (h: number) =>
    ({ hc0: 1, hc1: Math.sqrt(n / (n - p)), hc2: 1 / Math.sqrt(1 - h), hc3: 1 / (1 - h) })[type];
  const factors = leverage.map(inflation);
  const loadings = matrix(n, p, (i, j) => q.data[i * p + j] * factors[i]);
  return {
    name: type,
    df: n - p,
    compute: sandwichOver(
      loadings,
      rows.map((_, i) => i),
      n,
    ),
  };
}

/** A function of a positive semi-definite matrix over its range, such as `symmetricPower`. */
export type MatrixPower = (a: Matrix, power: number) => Matrix;

/**
 * Liang and Zeger's (1986) estimator. CR1 has Stata's factor; CR2 and CR3 (Bell and McCaffrey 2002) undo the shrinkage
 * of each cluster's residuals, and need `power`.
 */
export function clusterCovariance(
  q: Matrix,
  type: RobustType,
  clusters: Int32Array,
  power?: MatrixPower,
): CovarianceEstimator {
  const { rows: n, columns: p } = q;
  const members: number[][] = [];
  clusters.forEach((cluster, i) => {
    members[cluster] ??= [];
    members[cluster].push(i);
  });
  const count = members.filter(Boolean).length;
  if (count < 2)
    throw new InputError(
      "too-few-clusters",
      "--cluster has only one group, and cluster-robust errors need at least two.",
    );
  const loadings = scale(q, type === "hc1" ? Math.sqrt((count * (n - 1)) / ((count - 1) * (n - p))) : 1);
  for (const rows of power ? members.filter(Boolean) : []) {
    // (I - Qg Qg')^k Qg = Qg (I - Qg' Qg)^k, which is p x p whatever the cluster's size.
    const block = submatrix(q, rows);
    const adjusted = multiply(
      block,
      power?.(add(identity(p), crossProduct(block), -1), type === "hc2" ? -0.5 : -1) ?? identity(p),
    );
    rows.forEach((i, k) => {
      rowOf(loadings, i).set(rowOf(adjusted, k));
    });
  }
  return { name: type.replace("hc", "cr"), df: count - 1, compute: sandwichOver(loadings, clusters, members.length) };
}
