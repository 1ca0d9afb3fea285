import { InputError, type StateSpaceSystem } from "@smalln/core";
import {
  add,
  crossProduct,
  diagonalOf,
  type Matrix,
  matrix,
  multiply,
  sandwich,
  solveLyapunov,
  symmetrise,
  transpose,
} from "@smalln/linalg";
import { divideBy, rootOf } from "./semidefinite.js";
import { at, isTimeInvariant, jointCovariance, sizesOf } from "./system.js";

/** The limit of the filter, which is the innovations form: y = d + Z x + v and x' = c + T x + K v, with var(v) = F. */
export interface SteadyState {
  /** The covariance of the state given the past, and given the present too. */
  readonly predicted: Matrix;
  readonly filtered: Matrix;
  /** F, which is singular when there are fewer shocks than series. */
  readonly innovationCovariance: Matrix;
  readonly rank: number;
  /** K = (T P Z' + R S) F^-. Where F is singular, it is one that makes T - K Z stable. */
  readonly gain: Matrix;
  /** P Z' F^-, which takes the predicted state to the filtered one. */
  readonly filterGain: Matrix;
}

/** The search ends when no variance changes by the first share, or when changes below the second stop shrinking. */
const TOLERANCE = 1e-13;
const NOISE = 1e-8;
const NEAR_LIMIT = 1e-4;
/** A variance that tends to zero is judged against this share of its starting value. */
const FLOOR = 1e-4;
/** Newton's steps converge quadratically, or at worst halve the error when a root lies on the unit circle. */
const MAX_STEPS = 200;
/** Plain steps of the filter, to find any gain that makes it stable. */
const MAX_PLAIN_STEPS = 500;
/**
 * Each step corrects the gain through F with its diagonal raised by this share. Where F is singular the gain is
 * arbitrary, and so stays as it was: stable. Elsewhere the next step makes up the difference.
 */
const DAMPING = 1e-8;

const diagonal = (values: Float64Array) => matrix(values.length, values.length, (i, j) => (i === j ? values[i] : 0));

/** A gain that makes T - K Z stable: that of the same model with noise in every state and series, in their own units. */
function stabilisingGain(T: Matrix, Z: Matrix, H: Matrix, noise: Matrix): Matrix | undefined {
  let reached = noise;
  for (let k = 1; k < T.rows && diagonalOf(reached).includes(0); k++) reached = add(sandwich(T, reached), noise);
  const largest = Math.max(...diagonalOf(reached)) || 1;
  const variances = diagonalOf(reached).map((variance) => variance || largest);
  // Noise that is faint beside H would start the search so near the unit circle that it could not be seen to settle.
  const signal = diagonalOf(sandwich(Z, diagonal(variances)));
  const boost = Math.max(1, ...diagonalOf(H).map((variance, i) => (signal[i] > 0 ? variance / signal[i] : 0)));
  const stateNoise = diagonal(variances.map((variance) => boost * variance));
  const seriesNoise = diagonal(diagonalOf(add(sandwich(Z, stateNoise), H)));
  let P = stateNoise;
  for (let step = 0; step < MAX_PLAIN_STEPS; step++) {
    const K = divideBy(multiply(multiply(T, P), transpose(Z)), add(sandwich(Z, P), seriesNoise)).quotient;
    const closedLoop = add(T, multiply(K, Z), -1);
    if (solveLyapunov(closedLoop, stateNoise)) return K;
    P = add(add(sandwich(closedLoop, P), sandwich(K, seriesNoise)), stateNoise);
  }
  return undefined;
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
  const root = rootOf(jointCovariance(system, 0));
  if (!root) return undefined;
  const noise = sandwich(R, Q);
  // With any gain K the prediction error follows e' = (T - K Z) e + R eta - K eps.
  const errorCovariance = (K: Matrix) => {
    const weights = matrix(m, p + r, (i, j) => (j < p ? -K.data[i * p + j] : R.data[i * r + j - p]));
    return solveLyapunov(add(T, multiply(K, Z), -1), crossProduct(transpose(multiply(weights, root))));
  };
  let K: Matrix | undefined = matrix(m, p);
  let P = errorCovariance(K);
  if (!P) {
    K = stabilisingGain(T, Z, H, noise);
    P = K && errorCovariance(K);
  }
  if (!K || !P) return undefined;
  const first = diagonalOf(P);
  for (let step = 0, settled = false, last = Infinity; step < MAX_STEPS; step++) {
    const cross = multiply(P, transpose(Z));
    const F = symmetrise(add(multiply(Z, cross), H));
    const damped = add(F, diagonal(diagonalOf(F)), DAMPING);
    const gain: Matrix = add(K, divideBy(add(add(multiply(T, cross), crossed), multiply(K, F), -1), damped).quotient);
    const next: Matrix | undefined = errorCovariance(gain);
    // A root that is on the unit circle in the limit can reach it a little early.
    if (settled || (!next && last <= NEAR_LIMIT)) {
      const { quotient: filterGain, rank } = divideBy(cross, F);
      const filtered = add(P, multiply(filterGain, transpose(cross)), -1);
      return { predicted: P, filtered, innovationCovariance: F, rank, gain: next ? gain : K, filterGain };
    }
    if (!next) return undefined;
    const change = Math.max(
      ...diagonalOf(add(next, P, -1)).map((gap, i) => Math.abs(gap) / (next.data[i * (m + 1)] + FLOOR * first[i] || 1)),
    );
    settled = change <= TOLERANCE || (change <= NOISE && change >= last);
    [K, P, last] = [gain, next, change];
  }
  return undefined;
}
