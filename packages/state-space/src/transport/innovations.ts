import type { StateSpaceSystem, Varying } from "@smalln/core";
import {
  add,
  crossProduct,
  diagonalOf,
  dot,
  type Matrix,
  matrix,
  multiply,
  multiplyVector,
  rowOf,
  sandwich,
  submatrix,
  transpose,
} from "@smalln/linalg";
import { eigenvalues } from "@smalln/linalg/spectral";
import { FirstState } from "../filter/start.js";
import { steadyState } from "../riccati.js";
import { divideBy, rootOf } from "../semidefinite.js";
import { at, isTimeInvariant, jointCovariance, sizesOf } from "../system.js";
import { thinRoot } from "./map.js";

/** One date of the innovations form: y = d + Z x + v and x' = c + T x + `gain` v, where v has covariance `root` `root`'. */
export interface Step {
  readonly Z: Matrix;
  readonly T: Matrix;
  readonly gain: Matrix;
  readonly root: Matrix;
  /** Takes the predicted state to the filtered one, whose covariance is `filtered`. */
  readonly filterGain: Matrix;
  readonly filtered: Matrix;
}

/** A system in innovations form. It shares no storage with the system. */
export interface Innovations {
  /** One for each date, or one for all. */
  readonly steps: readonly Step[];
  /** The intercepts, each with a row for every date or one row for all. */
  readonly d: Matrix;
  readonly c: Matrix;
  /** The mean of the first state, and the states whose start is unknown. */
  readonly first: Float64Array;
  readonly diffuse: readonly number[];
}

/** A root this near the unit circle is on it. Differencing a stationary series puts one there. */
const UNIT_ROOT = 1e-6;
/** After this many squarings, a root beyond the unit circle by `UNIT_ROOT` has grown by `MOST_GROWTH`. */
const SQUARINGS = 24;
const MOST_GROWTH = 2e7;
/** Two roots this close, relative to their size, are one. */
const SAME_ROOT = 1e-5;

const copy = (a: Matrix): Matrix => ({ ...a, data: a.data.slice() });
const length = ({ data }: Matrix) => Math.sqrt(dot(data, data));

function staysBounded(transition: Matrix): boolean {
  const limit = MOST_GROWTH * length(transition);
  let [power, spare] = [copy(transition), copy(transition)];
  for (let k = 0; k < SQUARINGS && length(power) >= 1; k++) {
    [power, spare] = [multiply(power, power, spare), power];
    if (!(length(power) < limit)) return false;
  }
  return true;
}

const explosiveRoots = (a: Matrix) => eigenvalues(a).filter(({ modulus }) => modulus > 1 + UNIT_ROOT);

/**
 * The steady state when the series reveal the shocks, so that no uncertainty about the state remains. Most structural
 * models are of this kind, and it is exact where the Riccati equation converges slowly: at a unit moving-average root.
 */
function revealingStep(Z: Matrix, T: Matrix, impact: Matrix): Step | undefined {
  const root = multiply(Z, impact);
  const { rows: series, columns: shocks } = root;
  if (shocks === 0 || shocks > series) return undefined;
  const variances = diagonalOf(multiply(root, transpose(root)));
  const inverted = (tilt: number) => {
    const weights = variances.map((variance, i) => (1 + tilt * Math.sin(i + 1)) / (variance || 1));
    const { quotient, rank } = divideBy(impact, crossProduct(root, weights));
    const weighted = matrix(shocks, series, (j, i) => root.data[i * shocks + j] * weights[i]);
    const filterGain = multiply(quotient, weighted);
    const gain = multiply(T, filterGain);
    return { rank, filterGain, gain, closedLoop: add(T, multiply(gain, Z), -1) };
  };
  const { rank, filterGain, gain, closedLoop } = inverted(0);
  if (rank < shocks || !closedLoop.data.every(Number.isFinite)) return undefined;
  if (!staysBounded(closedLoop)) {
    if (shocks === series) return undefined;
    // With spare series there are many ways to recover the shocks. Only a root that they share belongs to the model.
    const others = explosiveRoots(inverted(0.9).closedLoop);
    const shared = explosiveRoots(closedLoop).some((a) =>
      others.some((b) => Math.hypot(a.real - b.real, a.imaginary - b.imaginary) < SAME_ROOT * a.modulus),
    );
    if (shared) return undefined;
  }
  return { Z, T, gain, root, filterGain, filtered: matrix(T.rows, T.rows) };
}

function steadyStep(system: StateSpaceSystem): Step | string {
  const [Z, T] = [copy(at(system.Z, 0)), copy(at(system.T, 0))];
  if (!at(system.H, 0).data.some(Boolean)) {
    const shocks = rootOf(at(system.Q, 0)) as Matrix;
    const active = Array.from(diagonalOf(shocks).entries()).flatMap(([j, size]) => (size > 0 ? [j] : []));
    const step = revealingStep(Z, T, multiply(at(system.R, 0), submatrix(shocks, undefined, active)));
    if (step) return step;
  }
  const limit = steadyState(system);
  const root = limit && thinRoot(limit.innovationCovariance);
  if (!limit || !root)
    return "the Kalman filter has no steady state, as when a trend or seasonal has no noise or is never observed";
  return { Z, T, root, gain: limit.gain, filterGain: limit.filterGain, filtered: limit.filtered };
}

/** The filter's covariance recursion, for matrices that change with the date. */
function datedSteps(system: StateSpaceSystem, start: Matrix, dates: number): Step[] | string {
  const steps: Step[] = [];
  for (let t = 0, P = start; t < dates; t++) {
    const [Z, T, R, S] = [copy(at(system.Z, t)), copy(at(system.T, t)), at(system.R, t), at(system.S, t)];
    const cross = multiply(P, transpose(Z));
    const F = add(sandwich(Z, P), at(system.H, t));
    const root = rootOf(jointCovariance(system, t)) && thinRoot(F);
    if (!root) return `at date ${t + 1} the covariance of the noise is not positive semi-definite`;
    const filterGain = divideBy(cross, F).quotient;
    const gain = divideBy(S ? add(multiply(T, cross), multiply(R, S)) : multiply(T, cross), F).quotient;
    steps.push({ Z, T, gain, root, filterGain, filtered: add(P, sandwich(filterGain, F), -1) });
    P = add(add(sandwich(T, P), sandwich(R, at(system.Q, t))), sandwich(gain, F), -1);
  }
  return steps;
}

function byDate(intercept: Varying<Float64Array> | undefined, width: number, dates: number): Matrix {
  const all = matrix(typeof intercept === "function" ? dates : 1, width);
  for (let t = 0; intercept && t < all.rows; t++) all.data.set(at(intercept, t), t * width);
  const first = rowOf(all, 0);
  return all.data.every((value, k) => value === first[k % width]) ? { rows: 1, columns: width, data: first } : all;
}

/** The innovations form, or why there is none. */
export function innovationsOf(system: StateSpaceSystem, dates: number): Innovations | string {
  const { series, states } = sizesOf(system);
  if (![system.Z, system.T, system.R].every((part) => at(part, 0).data.every(Number.isFinite)))
    return "the system has an entry that is not finite";
  if (!rootOf(jointCovariance(system, 0))) return "the covariance of the noise is not positive semi-definite";
  const start = new FirstState(states);
  const failure = start.resolve(system, sandwich(at(system.R, 0), at(system.Q, 0)).data);
  if (failure) return failure;
  const steps = isTimeInvariant(system) ? steadyStep(system) : datedSteps(system, start.covariance, dates);
  if (typeof steps === "string") return steps;
  return {
    steps: Array.isArray(steps) ? steps : [steps],
    d: byDate(system.d, series, dates),
    c: byDate(system.c, states, dates),
    first: start.mean,
    diffuse: system.start.flatMap((kind, j) => (kind === "diffuse" ? [j] : [])),
  };
}

/** Whether anything in the form changes with the date. */
export const isDated = ({ steps, d, c }: Innovations): boolean => steps.length > 1 || d.rows > 1 || c.rows > 1;

/** The same form without its means: the part that is linear in the innovations and the first state. */
export function centred(form: Innovations): Innovations {
  const { d, c } = form;
  return { ...form, d: matrix(1, d.columns), c: matrix(1, c.columns), first: new Float64Array(c.columns) };
}

/** The series that these innovations drive. `predicted` receives the state before each date. */
export function propagate({ steps, d, c, first }: Innovations, innovations: Matrix, predicted?: Matrix): Matrix {
  const { rows: dates, columns: p, data: v } = innovations;
  const m = first.length;
  const out = matrix(dates, p);
  let state = first.slice();
  let next = first.slice();
  for (let t = 0; t < dates; t++) {
    const step = steps[steps.length > 1 ? t : 0];
    const Z = step.Z.data;
    const T = step.T.data;
    const K = step.gain.data;
    predicted?.data.set(state, t * m);
    for (let i = 0; i < p; i++) {
      let sum = d.data[(d.rows > 1 ? t * p : 0) + i] + v[t * p + i];
      for (let j = 0; j < m; j++) sum += Z[i * m + j] * state[j];
      out.data[t * p + i] = sum;
    }
    for (let i = 0; i < m; i++) {
      let sum = c.data[(c.rows > 1 ? t * m : 0) + i];
      for (let j = 0; j < m; j++) sum += T[i * m + j] * state[j];
      for (let j = 0; j < p; j++) sum += K[i * p + j] * v[t * p + j];
      next[i] = sum;
    }
    const spare = state;
    state = next;
    next = spare;
  }
  return out;
}

/** The reverse of `propagate`: the innovations that the Kalman filter finds in a series. */
export function innovationsIn({ steps, d, c, first }: Innovations, series: Matrix): Matrix {
  const found = matrix(series.rows, series.columns);
  for (let t = 0, state = first; t < series.rows; t++) {
    const { Z, T, gain } = steps[steps.length > 1 ? t : 0];
    const [level, drift] = [d, c].map((intercepts) => rowOf(intercepts, intercepts.rows > 1 ? t : 0));
    rowOf(found, t).set(multiplyVector(Z, state).map((signal, i) => rowOf(series, t)[i] - level[i] - signal));
    const update = multiplyVector(gain, rowOf(found, t));
    state = multiplyVector(T, state).map((value, j) => value + drift[j] + update[j]);
  }
  return found;
}
