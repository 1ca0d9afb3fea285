import { cholesky, type Matrix, matrix, multiplyVector } from "@smalln/linalg";
import { fillNormal, type Stream } from "@smalln/rng";
import { ComputationError } from "../errors.js";

export interface MetropolisOptions {
  /** The number of states kept. */
  readonly draws: number;
  /** Steps taken first and discarded. The proposal is tuned during these alone. */
  readonly burnIn: number;
  /** A guess at the target's covariance, such as the inverse curvature at the mode. It shapes the proposal. */
  readonly covariance: Matrix;
  readonly stream: Stream;
  /** Also learn the shape from the burn-in, for when `covariance` is a poor guess. */
  readonly learnShape?: boolean;
}

export interface Chain {
  /** One state a row. */
  readonly draws: Matrix;
  /** The target's log-density at each. */
  readonly logDensities: Float64Array;
  /** The share of proposals accepted after the burn-in. */
  readonly acceptanceRate: number;
}

/** For a normal target the best step is 2.38 / sqrt(size) of its spread (Gelman, Roberts and Gilks 1996). */
const BEST_STEP = 2.38;
/** Their best acceptance rates fall from 0.44 in one dimension to 0.234, about like this. */
const targetAcceptance = (size: number) => 0.234 + 0.206 / size;
/** The gain of the step's tuning falls as this power of time: slowly enough to travel far, yet settling. */
const GAIN_DECAY = 0.6;
/** The shares of the burn-in at which the shape is learnt afresh, each from the stretch since the last. */
const SHAPE_UPDATES = [0.2, 0.4, 0.8];
/** A random walk needs about this many steps a dimension for one independent draw. */
const STEPS_PER_DRAW = 3;

/** The covariance of a stretch of states, shrunk to `previous` as if that came from as many independent draws as it has rows. */
function learntShape(states: Float64Array, previous: Matrix): Matrix {
  const size = previous.rows;
  const count = states.length / size;
  const centre = new Float64Array(size);
  for (let k = 0; k < states.length; k++) centre[k % size] += states[k] / count;
  const weight = STEPS_PER_DRAW * size * size;
  return matrix(size, size, (i, j) => {
    let sum = weight * previous.data[i * size + j];
    for (let at = 0; at < states.length; at += size) sum += (states[at + i] - centre[i]) * (states[at + j] - centre[j]);
    return sum / (count + weight);
  });
}

/**
 * Random-walk Metropolis with normal proposals. `logDensity` may omit a constant, and is -Infinity or NaN outside the
 * support. The kept states come from a fixed kernel, so tuning does not disturb their law.
 * @example metropolis((x) => -0.5 * x[0] ** 2, [0], { draws: 1e4, burnIn: 1e3, covariance: identity(1), stream })
 */
export function metropolis(
  logDensity: (x: Float64Array) => number,
  start: ArrayLike<number>,
  options: MetropolisOptions,
): Chain {
  const { burnIn, stream } = options;
  const size = start.length;
  const state = Float64Array.from(start);
  const proposal = new Float64Array(size);
  const noise = new Float64Array(size);
  let height = logDensity(state);
  if (!Number.isFinite(height))
    throw new ComputationError("bad-start", "the posterior density is zero where the chain starts. Start elsewhere.");
  let shape = options.covariance;
  const first = cholesky(shape);
  if (!first)
    throw new ComputationError(
      "bad-proposal",
      "the covariance that shapes the chain's steps is not positive definite. The posterior may be flat in some direction.",
    );
  let factor = first;
  let step = BEST_STEP / Math.sqrt(size);

  function advance(): boolean {
    multiplyVector(factor, fillNormal(stream, noise), proposal);
    for (let i = 0; i < size; i++) proposal[i] = state[i] + step * proposal[i];
    const proposed = logDensity(proposal);
    if (!(Math.log(stream.uniform()) < proposed - height && proposed < Infinity)) return false;
    state.set(proposal);
    height = proposed;
    return true;
  }

  const updates = options.learnShape ? SHAPE_UPDATES.map((share) => Math.floor(share * burnIn)) : [];
  const history = new Float64Array(options.learnShape ? burnIn * size : 0);
  for (let t = 0, since = 0; t < burnIn; t++) {
    if (t > since && updates.includes(t)) {
      // The tuned step says how far off the old shape's overall size was.
      const correction = (step * step * size) / BEST_STEP ** 2;
      const resized = { ...shape, data: shape.data.map((value) => value * correction) };
      shape = learntShape(history.subarray(since * size, t * size), resized);
      factor = cholesky(shape) ?? factor;
      step = BEST_STEP / Math.sqrt(size);
      since = t;
    }
    step *= Math.exp((Number(advance()) - targetAcceptance(size)) / (t - since + 1) ** GAIN_DECAY);
    if (options.learnShape) history.set(state, t * size);
  }

  const draws = matrix(options.draws, size);
  const logDensities = new Float64Array(options.draws);
  let accepted = 0;
  for (let t = 0; t < options.draws; t++) {
    if (advance()) accepted++;
    draws.data.set(state, t * size);
    logDensities[t] = height;
  }
  return { draws, logDensities, acceptanceRate: accepted / options.draws };
}
