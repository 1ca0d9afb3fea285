// The least value of a statistic over the points that satisfy a linear hypothesis.
import type { Restriction } from "@smalln/core";
import {
  identity,
  type Matrix,
  matrix,
  multiply,
  multiplyVector,
  solve,
  submatrix,
  transpose,
  transposeMultiplyVector,
} from "@smalln/linalg";
import { BfgsMinimiser } from "@smalln/numerics";
import { nullSpaceOf } from "@smalln/tests";
import { covarianceAt } from "../fit.js";
import type { SpectralSample } from "../sample.js";

type Statistic = (x: Float64Array) => number;

export interface Least {
  readonly point: Float64Array;
  readonly value: number;
}

/** Two projections of the estimate, and one of the first start. A profile repeats this search at every value. */
const RESTRICTED_STARTS = 3;

const lowest = (ends: readonly Least[]) =>
  ends.reduce((least, end) => (end.value < least.value || Number.isNaN(least.value) ? end : least));

/** A local minimum over `start` plus combinations of the rows of `directions`. */
export function minimiseAlong(statistic: Statistic, start: Float64Array, directions: Matrix): Least {
  if (directions.rows === 0) return { point: start, value: statistic(start) };
  const point = start.slice();
  const value = (u: Float64Array) => {
    transposeMultiplyVector(directions, u, point);
    for (let a = 0; a < point.length; a++) point[a] += start[a];
    return statistic(point);
  };
  const u = new Float64Array(directions.rows);
  new BfgsMinimiser({ value }, u.length).minimise(u);
  return { point, value: value(u) };
}

/** The rows that span the moves which keep a hypothesis true. */
export function freeDirections(restriction: Restriction): Matrix {
  const { directions, nuisance } = nullSpaceOf(restriction);
  return { ...directions, rows: nuisance, data: directions.data.subarray(0, nuisance * directions.columns) };
}

/** The point of the hypothesis nearest to x, for estimates with this covariance. */
function project(x: Float64Array, { matrix: rows, values }: Restriction, covariance: Matrix): Float64Array[] {
  const spread = multiply(covariance, transpose(rows));
  const reached = multiplyVector(rows, x);
  const pull = solve(
    multiply(rows, spread),
    matrix(values.length, 1, (k) => values[k] - reached[k]),
  );
  return pull ? [multiplyVector(spread, pull.data).map((move, a) => x[a] + move)] : [];
}

/** One of the three statistics, on the series that is loaded. */
export interface Ratio {
  /** The estimate of beta, or of theta for the unprofiled statistic. */
  readonly estimate: Float64Array;
  readonly covariance?: Matrix;
  readonly statistic: Statistic;
  /** Undefined when the hypothesis has no point inside the model. */
  under(restriction: Restriction): Least | undefined;
}

export type RatioKind = "el" | "el-unprofiled" | "whittle";

/** `fit` is the Whittle fit: with the variance profiled out, unless the unprofiled statistic knows it. */
export function ratioOf(sample: SpectralSample, kind: RatioKind, fit: { beta: Float64Array; deviance: number }): Ratio {
  const unprofiled = kind === "el-unprofiled";
  const theta = sample.withVariance(fit.beta);
  const estimate = unprofiled ? theta : fit.beta;
  const kept = Array.from(estimate, (_, a) => a);
  const whole = covarianceAt(sample, theta);
  const covariance = whole && submatrix(whole, kept, kept);
  const whittle: Statistic = (x) => {
    const scale = unprofiled ? (sample.knownVariance ?? x[sample.size]) : undefined;
    if (scale === undefined) return sample.deviance.value(x) - fit.deviance;
    return scale > 0 && sample.evaluate(x, false)
      ? sample.whittle.deviance(sample.shape, scale) - fit.deviance
      : Infinity;
  };
  const statistic = { whittle, el: sample.profiled, "el-unprofiled": sample.unprofiled }[kind];
  const others = [estimate, ...sample.model.starts.map((start) => estimate.map((value, a) => start[a] ?? value))];
  return {
    estimate,
    covariance,
    statistic,
    under(restriction) {
      const directions = freeDirections(restriction);
      const starts = [
        ...(covariance && directions.rows > 0 ? project(estimate, restriction, covariance) : []),
        ...others
          .slice(0, directions.rows > 0 ? undefined : 1)
          .flatMap((x) => project(x, restriction, identity(x.length))),
      ];
      // The empirical likelihood is also zero at saddles of Whittle's, so its search starts from Whittle's restricted fit.
      const inside = starts.filter((start) => whittle(start) < Infinity).slice(0, RESTRICTED_STARTS);
      if (inside.length === 0) return undefined;
      const best = lowest(inside.map((start) => minimiseAlong(whittle, start, directions)));
      if (kind === "whittle") return { ...best, value: Math.max(0, best.value) };
      // That fit may lie against the edge of the model, where a search cannot move, so the first start is tried as well.
      return lowest([best.point, inside[0]].map((start) => minimiseAlong(statistic, start, directions)));
    },
  };
}
