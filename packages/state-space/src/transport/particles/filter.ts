import { ComputationError, InputError, type Stream, type Warning } from "@smalln/core";
import {
  dot,
  type Matrix,
  type MatrixLike,
  matrix,
  rowOf,
  submatrix,
  toMatrix,
  transposeMultiplyVector,
} from "@smalln/linalg";
import { massOf } from "../plans/cloud.js";
import { Carrier, type ParticleOptions, systematic } from "./carrier.js";
import type { AuxiliaryLaw } from "./law.js";

export interface ParticleModel {
  readonly states: number;
  /** Draws the state and the series at date `t`. At the first date, `previous` means nothing. */
  draw(stream: Stream, t: number, previous: Float64Array, state: Float64Array, y: Float64Array): void;
  /**
   * The log-density of `y` given the state. A model without measurement noise has none: it gives that of `y` given
   * `previous`, and supplies `condition`.
   */
  logDensity(t: number, y: Float64Array, state: Float64Array, previous: Float64Array): number;
  /** Redraws the state given `previous` and `y`. */
  condition?(stream: Stream, t: number, y: Float64Array, state: Float64Array, previous: Float64Array): void;
}

export interface FiniteStateModel {
  /** Row i holds the probabilities of the next state, from state i. */
  readonly transition: MatrixLike;
  /** The probabilities of the states at the first date. */
  readonly initial: ArrayLike<number>;
  draw(stream: Stream, t: number, state: number, y: Float64Array): void;
  logDensity(t: number, y: Float64Array, state: number): number;
}

export interface ParticleResult {
  readonly coupling: Matrix;
  /** The filtered means of the states; for a finite-state model, their probabilities. */
  readonly states: Matrix;
  readonly warnings: readonly Warning[];
}

/** Particles are resampled when their effective number falls below this share, and earn a warning below this count. */
const RESAMPLE_BELOW = 0.5;
const FEW_PARTICLES = 10;

/** Bayes's rule. */
function updated(mass: Float64Array, logDensity: (i: number) => number, t: number): Float64Array {
  const logs = mass.map((weight, i) => Math.log(weight) + logDensity(i));
  const top = logs.reduce((a, b) => Math.max(a, b));
  if (!Number.isFinite(top))
    throw new ComputationError(
      "no-density",
      `at date ${t + 1} no state gives the coupling a finite density. Discrete series need the projection "draw", and a model without measurement noise needs the density given the previous state.`,
    );
  const weights = logs.map((log) => Math.exp(log - top));
  const total = weights.reduce((a, b) => a + b);
  return weights.map((weight) => weight / total);
}

/**
 * The optimal transport filter of any model that can be simulated, by particles.
 * @example particleTransportFilter(model, normalLaw(auxiliaryVar(flow)), { stream: new Stream(1) }).states
 */
export function particleTransportFilter(
  model: ParticleModel,
  law: AuxiliaryLaw,
  options: ParticleOptions,
): ParticleResult {
  const { stream } = options;
  const carrier = new Carrier(law, options);
  const { count, coupling } = carrier;
  const [states, points] = [matrix(coupling.rows, model.states), matrix(count, coupling.columns)];
  let [previous, current] = [matrix(count, model.states), matrix(count, model.states)];
  let weights = massOf({ points });
  let fewest = count;
  for (let t = 0; t < coupling.rows; t++) {
    if (1 / dot(weights, weights) < RESAMPLE_BELOW * count) {
      previous = submatrix(previous, systematic(weights, count, stream));
      weights.fill(1 / count);
    }
    for (let i = 0; i < count; i++) model.draw(stream, t, rowOf(previous, i), rowOf(current, i), rowOf(points, i));
    const y = carrier.carry(t, { points, weights });
    weights = updated(weights, (i) => model.logDensity(t, y, rowOf(current, i), rowOf(previous, i)), t);
    for (let i = 0; i < count; i++) model.condition?.(stream, t, y, rowOf(current, i), rowOf(previous, i));
    transposeMultiplyVector(current, weights, rowOf(states, t));
    fewest = Math.min(fewest, 1 / dot(weights, weights));
    [previous, current] = [current, previous];
  }
  const message = `at some date the weight rests on about ${Math.round(fewest)} particle(s), so the states there are rough. Use more particles.`;
  const few = fewest < FEW_PARTICLES ? [{ code: "few-particles", message }] : [];
  return { coupling, states, warnings: [...carrier.warnings, ...few] };
}

/**
 * The same for a hidden Markov chain, whose probabilities follow matrix recursions. Only the series are simulated.
 * @example finiteStateTransportFilter({ transition: [[0.9, 0.1], [0.2, 0.8]], initial: [0.5, 0.5], draw, logDensity }, law, { stream })
 */
export function finiteStateTransportFilter(
  model: FiniteStateModel,
  law: AuxiliaryLaw,
  options: ParticleOptions,
): ParticleResult {
  const transition = toMatrix(model.transition);
  const size = model.initial.length;
  let predicted: Float64Array = Float64Array.from(model.initial);
  const isLaw = (row: Float64Array) => row.every((p) => p >= 0) && Math.abs(row.reduce((a, b) => a + b, 0) - 1) < 1e-8;
  const square = transition.rows === size && transition.columns === size;
  if (!square || !isLaw(predicted) || !predicted.every((_, i) => isLaw(rowOf(transition, i))))
    throw new InputError(
      "bad-system",
      `the initial law and each of the ${size} rows of the transition matrix must hold ${size} probabilities that sum to 1.`,
    );
  const carrier = new Carrier(law, options);
  const { count, coupling } = carrier;
  const [states, points] = [matrix(coupling.rows, size), matrix(size * Math.ceil(count / size), coupling.columns)];
  for (let t = 0; t < coupling.rows; t++) {
    for (let i = 0; i < points.rows; i++) model.draw(options.stream, t, i % size, rowOf(points, i));
    const y = carrier.carry(t, { points, weights: Array.from({ length: points.rows }, (_, i) => predicted[i % size]) });
    const filtered = updated(predicted, (state) => model.logDensity(t, y, state), t);
    states.data.set(filtered, t * size);
    predicted = transposeMultiplyVector(transition, filtered);
  }
  return { coupling, states, warnings: carrier.warnings };
}
