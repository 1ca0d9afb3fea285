import { InputError, type StateSpaceSystem } from "@smalln/core";
import { add, diagonalOf, type Matrix, matrix, multiply, sandwich, solveLyapunov, transpose } from "@smalln/linalg";
import { divideBy } from "./semidefinite.js";
import { at, isTimeInvariant, jointCovariance, sizesOf } from "./system.js";

/** The limit of the filter, which is the innovations form: y = d + Z x + v and x' = c + T x + K v, with var(v) = F. */
export interface SteadyState {
  /** The covariance of the state given the past, and given the present too. */
  readonly predicted: Matrix;
  readonly filtered: Matrix;
  /** F, which is singular when there are fewer shocks than series. */
  readonly innovationCovariance: Matrix;
  readonly rank: number;
  /** K = (T P Z' + R S) F^-. Where F is singular, all generalised inverses agree on every possible innovation. */
  readonly gain: Matrix;
  /** P Z' F^-, which takes the predicted state to the filtered one. */
  readonly filterGain: Matrix;
}

/** The equation must hold to this share of each variance. */
const RESIDUAL = 1e-13;
/** A variance that tends to zero is judged against this share of its starting value. */
const FLOOR = 1e-2;
/** Newton's steps need a few dozen at most. The rest is for plain steps, where no gain yet makes the filter stable. */
const MAX_STEPS = 5000;

/** A positive definite start in the units of the states. From zero, the search could stay on a non-invertible root. */
function firstCovariance(T: Matrix, noise: Matrix): Matrix {
  let reached = noise;
  for (let k = 1; k < T.rows && diagonalOf(reached).includes(0); k++) reached = add(sandwich(T, reached), noise);
  const variances = diagonalOf(reached);
  const largest = Math.max(...variances) || 1;
  return matrix(T.rows, T.rows, (i, j) => (i === j ? variances[i] || largest : 0));
}

/**
 * Solves the filter's Riccati equation P = T P T' + R Q R' - K F K' by Newton's method (Hewer 1971), for the root
 * whose filter forgets its start. H, Q and F may be singular, the noise correlated, and T may have unit roots.
 * Undefined when the filter has no limit, as when a random walk is never observed.
 * @example steadyState(stateSpace({ Z: 1, H: 15099, T: 1, Q: 1469.1, start: "diffuse" }))?.predicted
 */
export function steadyState(system: StateSpaceSystem): SteadyState | undefined {
  if (!isTimeInvariant(system))
    throw new InputError("time-varying", "a system whose matrices change over time has no steady state.");
  const { series: p, states: m, shocks: r } = sizesOf(system);
  const [Z, H, T, R, Q] = [system.Z, system.H, system.T, system.R, system.Q].map((part) => at(part, 0));
  const crossed = multiply(R, at(system.S, 0) ?? matrix(r, p));
  const joint = jointCovariance(system, 0);
  const noise = sandwich(R, Q);
  let P = solveLyapunov(T, noise) ?? firstCovariance(T, noise);
  const floor = diagonalOf(P).map((variance) => FLOOR * variance);
  let polished = false;
  for (let step = 0; step < MAX_STEPS; step++) {
    const cross = multiply(P, transpose(Z));
    const F = withoutResidue(add(multiply(Z, cross), H));
    const [gain, filterGain] = [divideBy(add(multiply(T, cross), crossed), F), divideBy(cross, F)];
    if (!gain || !filterGain) return undefined;
    const K = gain.quotient;
    // With this gain the prediction error follows e' = (T - K Z) e + R eta - K eps.
    const closedLoop = add(T, multiply(K, Z), -1);
    const weights = matrix(m, p + r, (i, j) => (j < p ? -K.data[i * p + j] : R.data[i * r + j - p]));
    const driving = sandwich(weights, joint);
    const next = add(sandwich(closedLoop, P), driving);
    const spread = diagonalOf(P).map((variance, i) => Math.sqrt(Math.max(variance, floor[i])));
    const solved = add(next, P, -1).data.every(
      (change, k) => Math.abs(change) <= RESIDUAL * spread[k % m] * spread[Math.floor(k / m)],
    );
    if (solved && polished) {
      const filtered = add(P, multiply(filterGain.quotient, transpose(cross)), -1);
      return {
        predicted: P,
        filtered,
        innovationCovariance: F,
        rank: gain.rank,
        gain: K,
        filterGain: filterGain.quotient,
      };
    }
    polished = solved;
    P = solveLyapunov(closedLoop, driving) ?? next;
  }
  return undefined;
}

/** Makes F exactly symmetric, and clears a variance that rounding has taken below zero. */
function withoutResidue({ rows, data }: Matrix): Matrix {
  return matrix(rows, rows, (i, j) =>
    data[i * rows + i] <= 0 || data[j * rows + j] <= 0 ? 0 : (data[i * rows + j] + data[j * rows + i]) / 2,
  );
}
