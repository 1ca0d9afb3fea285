import { ComputationError, InputError, type Stream, type Warning } from "@smalln/core";
import {
  add,
  dot,
  type Matrix,
  type MatrixLike,
  matrix,
  multiplyVector,
  rowOf,
  submatrix,
  toMatrix,
  transposeMultiplyVector,
} from "@smalln/linalg";
import { fillNormal } from "@smalln/rng";
import { type Auxiliary, predictionsOf } from "../auxiliary.js";
import { barycentre, type Cloud, massOf } from "../plans/cloud.js";
import { exactPlan } from "../plans/exact.js";
import { sinkhorn } from "../plans/sinkhorn.js";

/** The data, with a way to draw each date from their own law given the dates before it. */
export interface AuxiliaryLaw {
  readonly data: Matrix;
  draw(stream: Stream, t: number, out: Float64Array): void;
}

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

export interface ParticleOptions {
  readonly stream: Stream;
  /** The default is 500. */
  readonly particles?: number;
  /**
   * The weight of the entropy in Sinkhorn's plan, in squared units of the data; 0 gives the exact plan. The default is
   * 0 for one series, and otherwise a tenth of the auxiliary law's mean variance.
   */
  readonly epsilon?: number;
  /** The coupling is the mean of the points that the plan ties to the data, or one of them. Counts need "draw". */
  readonly projection?: "barycentre" | "draw";
}

export interface ParticleResult {
  readonly coupling: Matrix;
  /** The filtered means of the states; for a finite-state model, their probabilities. */
  readonly states: Matrix;
  readonly warnings: readonly Warning[];
}

const PARTICLES = 500;
const RELATIVE_EPSILON = 0.1;
/** Beyond this share of the variance, the entropy takes a tenth or more off the variance of the coupling. */
const BLURRED = 0.2;
/** The clouds' own sampling error is several times this. */
const MARGIN_TOLERANCE = 5e-3;
const MAX_SWEEPS = 2000;
/** Particles are resampled when their effective number falls below this share, and earn a warning below this count. */
const RESAMPLE_BELOW = 0.5;
const FEW_PARTICLES = 10;

/**
 * An auxiliary model with normal errors, as a law to draw from.
 * @example normalLaw(auxiliaryVar(flow))
 */
export function normalLaw(auxiliary: Auxiliary): AuxiliaryLaw {
  const { data, factors } = auxiliary;
  const [predictions, noise] = [predictionsOf(auxiliary), new Float64Array(data.columns)];
  return {
    data,
    draw(stream, t, out) {
      multiplyVector(factors[factors.length > 1 ? t : 0], fillNormal(stream, noise), out);
      for (let j = 0; j < out.length; j++) out[j] += predictions.data[t * out.length + j];
    },
  };
}

/** The positions at `count` evenly spaced points of the cumulated mass: systematic resampling. */
function systematic(mass: Float64Array, count: number, stream: Stream): Int32Array {
  const offset = stream.uniform();
  let [i, reached] = [0, mass[0]];
  return Int32Array.from({ length: count }, (_, k) => {
    while (reached < (k + offset) / count && i < mass.length - 1) reached += mass[++i];
    return i;
  });
}

/** Carries each date's observation into the model's predictive cloud (Forneron and Qu 2024, algorithm 3). */
class Carrier {
  readonly count: number;
  readonly coupling: Matrix;
  private unconverged = 0;
  private blurred = false;

  constructor(
    private readonly law: AuxiliaryLaw,
    private readonly options: ParticleOptions,
  ) {
    this.count = options.particles ?? PARTICLES;
    if (!(Number.isInteger(this.count) && this.count >= 2))
      throw new InputError("bad-option", `the particles must be a whole number from 2, not ${this.count}.`);
    this.coupling = matrix(law.data.rows, law.data.columns);
  }

  carry(t: number, predicted: Cloud): Float64Array {
    const { count, law } = this;
    const { stream, projection } = this.options;
    const width = law.data.columns;
    const points = matrix(count, width);
    for (let j = 0; j < count; j++) law.draw(stream, t, rowOf(points, j));
    const squaresFrom = (centre: Float64Array) => {
      const gaps = add(
        points,
        matrix(count, width, (_, k) => centre[k]),
        -1,
      );
      return Array.from({ length: count }, (_, j) => dot(rowOf(gaps, j), rowOf(gaps, j)));
    };
    const distances = squaresFrom(rowOf(law.data, t));
    const nearest = distances.reduce((best, distance, j) => (distance < distances[best] ? j : best), 0);
    const spread =
      squaresFrom(transposeMultiplyVector(points, massOf({ points }))).reduce((a, b) => a + b) / points.data.length;
    const { epsilon = width === 1 ? 0 : RELATIVE_EPSILON * spread } = this.options;
    const plan =
      epsilon === 0
        ? exactPlan(predicted, { points })
        : sinkhorn(predicted, { points }, { epsilon, tolerance: MARGIN_TOLERANCE, maxSweeps: MAX_SWEEPS });
    this.unconverged += Number(!plan.converged);
    this.blurred ||= epsilon > BLURRED * spread && projection !== "draw";
    const y = rowOf(this.coupling, t);
    if (projection === "draw") {
      const [drawn] = systematic(massOf({ ...predicted, weights: plan.column(nearest) }), 1, stream);
      y.set(rowOf(predicted.points, drawn));
    } else y.set(barycentre(plan, predicted, nearest));
    return y;
  }

  get warnings(): Warning[] {
    const slow = `Sinkhorn's scaling did not converge at ${this.unconverged} date(s). Raise epsilon, or set it to 0 for the exact plan.`;
    const blurred =
      "epsilon is large against the variance of the data's innovations, so the coupling varies less than the model says. Lower it.";
    return [
      ...(this.unconverged > 0 ? [{ code: "not-converged", message: slow }] : []),
      ...(this.blurred ? [{ code: "blurred-plan", message: blurred }] : []),
    ];
  }
}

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
