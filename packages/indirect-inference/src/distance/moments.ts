import type { Parameter } from "@smalln/core";
import { type Matrix, matrix, multiply, scale, transpose } from "@smalln/linalg";
import { jacobianOf } from "@smalln/numerics";
import { sensitivityOf } from "./inference.js";
import { MinimumDistance } from "./minimum-distance.js";
import type { Auxiliary } from "./multi-step.js";
import { rootOfWeight } from "./weights.js";

/** Quantities defined by E[u_t] = 0, with at least as many conditions as quantities. */
export interface MomentConditions {
  readonly parameters: readonly Parameter[];
  /** u_t: one row for each time, one column for each condition. */
  conditions(y: Float64Array, parameters: Float64Array): Matrix;
  /** The weight of the mean conditions. It matters only when they outnumber the parameters. The default is the identity. */
  readonly weight?: Matrix;
}

function columnMeans({ rows, columns, data }: Matrix, out: Float64Array): undefined {
  out.fill(0);
  for (let t = 0; t < rows; t++) for (let j = 0; j < columns; j++) out[j] += data[t * columns + j] / rows;
}

/**
 * Each observation's influence on an estimate from moment conditions: -(G'WG)^-1 G'W u_t, with G the slope of the mean
 * conditions (Hansen 1982). It is NaN where they do not identify the parameters.
 * @example hacCovariance(momentInfluence(moments, y, estimate), 10)
 */
export function momentInfluence(moments: MomentConditions, y: Float64Array, estimate: Float64Array): Matrix {
  const series = moments.conditions(y, estimate);
  const count = series.columns;
  const slopes = jacobianOf((at, out) => columnMeans(moments.conditions(y, at), out), estimate, count);
  // With as many conditions as parameters any weight will do, and this one is free of the conditions' units.
  const lengths = new Float64Array(count);
  columnMeans({ ...series, data: series.data.map((value) => value * value) }, lengths);
  const root =
    count === estimate.length
      ? matrix(count, count, (i, j) => (i === j ? 1 / (Math.sqrt(lengths[i]) || 1) : 0))
      : moments.weight && rootOfWeight(moments.weight, count);
  const sensitivity = slopes && sensitivityOf(slopes, root);
  return sensitivity
    ? multiply(series, transpose(scale(sensitivity, -1)))
    : matrix(series.rows, estimate.length, () => Number.NaN);
}

/**
 * An auxiliary estimator defined by moment conditions, which may be overidentified.
 * @example momentEstimator({ parameters: [{ name: "mean" }], conditions: (y, [m]) => matrix(y.length, 1, (t) => y[t] - m) }, () => [0])
 */
export function momentEstimator(moments: MomentConditions, start: (y: Float64Array) => ArrayLike<number>): Auxiliary {
  const { parameters, weight = "identity" } = moments;
  return {
    terms: parameters.map(({ name }) => name),
    estimate(y, out) {
      out.set(start(y));
      const count = moments.conditions(y, out).columns;
      if (count < parameters.length) return `${count} moment conditions cannot define ${parameters.length} parameters`;
      const terms = Array.from({ length: count }, (_, j) => `condition ${j + 1}`);
      const binding = (at: Float64Array, means: Float64Array) => columnMeans(moments.conditions(y, at), means);
      return new MinimumDistance({ parameters, terms, binding }, { weight }).estimate(new Float64Array(count), out);
    },
    influence: (y, estimate) => momentInfluence(moments, y, estimate),
  };
}
