import { InputError } from "@smalln/core";
import { expVector, type Matrix, multiplyVector, scale, transpose } from "@smalln/linalg";
import { type Cloud, centredCosts, massOf, type Plan } from "./cloud.js";

export interface SinkhornOptions {
  /** The weight of the entropy, in squared units of the points. */
  readonly epsilon: number;
  /** The mass by which the plan may miss its margins. */
  readonly tolerance?: number;
  readonly maxSweeps?: number;
  /** Work in logarithms from the start. Otherwise that happens only after an underflow. */
  readonly logDomain?: boolean;
}

export interface SinkhornPlan extends Plan {
  readonly sweeps: number;
  /** Whether it was found in logarithms. */
  readonly logDomain: boolean;
}

const TOLERANCE = 1e-9;
const MAX_SWEEPS = 10_000;
/** Sums outside this range have lost, or are about to lose, their small terms. */
const SAFE = 1e100;

/** One half of a sweep: from the other cloud's log scaling to the log of each row's sum. False on underflow. */
type Summer = (other: Float64Array, out: Float64Array) => boolean;

function plainSums({ rows, columns, data }: Matrix): Summer {
  const kernel = { rows, columns, data: expVector(data) };
  const scaling = new Float64Array(columns);
  return (other, out) => {
    for (let j = 0; j < columns; j++) scaling[j] = Math.exp(other[j]);
    multiplyVector(kernel, scaling, out);
    for (let i = 0; i < rows; i++) {
      if (!(out[i] > 1 / SAFE && out[i] < SAFE)) return false;
      out[i] = Math.log(out[i]);
    }
    return true;
  };
}

function logSums({ rows, columns, data }: Matrix): Summer {
  return (other, out) => {
    for (let i = 0; i < rows; i++) {
      let top = -Infinity;
      for (let j = 0; j < columns; j++) top = Math.max(top, data[i * columns + j] + other[j]);
      let sum = 0;
      for (let j = 0; j < columns; j++) {
        const exponent = data[i * columns + j] + other[j] - top;
        // Smaller terms cannot change a sum that is at least 1.
        if (exponent > -40) sum += Math.exp(exponent);
      }
      out[i] = top + Math.log(sum);
    }
    return true;
  };
}

/**
 * The plan that minimises the mean squared distance less `epsilon` times its entropy, by Sinkhorn's scaling (Cuturi
 * 2013). Weights may be zero. A large `epsilon` blurs the plan, and so shrinks its barycentres towards the mean.
 * @example sinkhorn({ points: from }, { points: to }, { epsilon: 0.1 }).column(0)
 */
export function sinkhorn(from: Cloud, to: Cloud, options: SinkhornOptions): SinkhornPlan {
  const { epsilon, tolerance = TOLERANCE, maxSweeps = MAX_SWEEPS, logDomain = false } = options;
  if (!(epsilon > 0 && epsilon < Infinity))
    throw new InputError("bad-option", `epsilon must be positive and finite, not ${epsilon}.`);
  const [a, b] = [massOf(from), massOf(to)];
  const exponents = scale(centredCosts(from.points, a, to.points, b), -1 / epsilon);
  const [sumRows, sumColumns] = [exponents, transpose(exponents)].map(logDomain ? logSums : plainSums);
  const [logA, logB] = [a.map(Math.log), b.map(Math.log)];
  const [u, v, rowSums, columnSums] = [logA.slice(), logB.slice(), a.slice(), b.slice()];
  let [converged, sweeps] = [false, 0];
  for (; sweeps < maxSweeps && !converged; sweeps++) {
    if (!sumRows(v, rowSums)) return sinkhorn(from, to, { ...options, logDomain: true });
    let error = 0;
    for (let i = 0; i < a.length; i++) {
      error += Math.abs(Math.exp(u[i] + rowSums[i]) - a[i]);
      u[i] = logA[i] - rowSums[i];
    }
    if (!sumColumns(u, columnSums)) return sinkhorn(from, to, { ...options, logDomain: true });
    for (let j = 0; j < b.length; j++) v[j] = logB[j] - columnSums[j];
    converged = sweeps > 0 && error <= tolerance;
  }
  const massAt = (i: number, j: number) => Math.exp(u[i] + exponents.data[i * b.length + j] + v[j]);
  return {
    converged,
    sweeps,
    logDomain,
    column: (j) => u.map((_, i) => massAt(i, j)),
    forEach(visit) {
      for (let i = 0; i < a.length; i++) {
        for (let j = 0; j < b.length; j++) {
          const mass = massAt(i, j);
          if (mass > 0) visit(i, j, mass);
        }
      }
    },
  };
}
