import type { Draws } from "../simulations.js";
import type { Space } from "../space.js";
import { Anderson } from "./anderson.js";

export interface IterationOptions {
  /** The share of each step to take, in (0, 1], or a schedule of it by iteration, counted from 1. */
  readonly damping?: number | ((iteration: number) => number);
  /** How many earlier iterates Anderson acceleration uses. The default is 3, and 0 gives the plain iteration. */
  readonly acceleration?: number;
  /** The largest residual, in standard deviations of the auxiliary, that counts as zero. The default is 1e-7, or 0.25 / sqrt(H) for counts. */
  readonly tolerance?: number;
  readonly maxIterations?: number;
  /** Take exactly this many plain steps, and return the last iterate. One step is the ordinary bootstrap bias correction. */
  readonly iterations?: number;
}

/** "noise" means that the residual stopped falling below the simulation's own error, as it must for counts. */
export type StopReason = "converged" | "noise" | "stalled" | "iteration-limit" | "left-the-model" | "iterations-done";

export interface Iterate {
  readonly parameters: Float64Array;
  readonly draws: Draws;
  /** The observed auxiliary estimate less the simulated mean. */
  readonly gaps: Float64Array;
  /** The largest gap in standard deviations. */
  readonly residual: number;
}

export interface IterationEnd {
  readonly iterate: Iterate;
  readonly reason: StopReason;
  readonly trace: readonly { iteration: number; residual: number; failedFits: number }[];
}

/** The iteration asks for draws at `parameters`, whose fits may start from `near`. */
export interface DrawRequest {
  readonly parameters: Float64Array;
  readonly near: Float64Array | Draws;
}

const SMOOTH_TOLERANCE = 1e-7;
/** As a share of the simulation's own error, 1 / sqrt(H). */
const ROUGH_TOLERANCE = 0.25;
const MAX_ITERATIONS = 100;
const MAX_HALVINGS = 30;
const ACCELERATION = 3;
/** The iteration has stalled when this many steps have not cut the residual by a tenth; fewer do once it is within the noise. */
const PATIENCE = 10;
const PATIENCE_IN_NOISE = 3;
const PROGRESS = 0.9;
/** A residual this many times the best so far shows overshooting, and halves the steps. */
const OVERSHOOT = 3;
/** Iterates that run away inflate the spread, which must not pass for a small residual. */
const MAX_SPREAD_GROWTH = 2;

/** The spread of each auxiliary, with a stand-in where it has none, as for a coefficient that a lasso always drops. */
export function scalesOf({ sd }: Draws, target: Float64Array, least?: Float64Array): Float64Array {
  if (least) return sd.map((value, j) => Math.max(value, least[j]));
  const positive = sd.filter((value) => value > 0).sort();
  return sd.map((value, j) => value || Math.abs(target[j]) || positive[positive.length >> 1] || 1);
}

/**
 * The iterative bootstrap, parameters += damping * (target - mean of the simulated estimates) (Guerrier and others 2018,
 * equation 3). It is a generator, so that the same steps run on threads in a fit and serially inside a replicate.
 * It returns a reason when the start itself cannot be simulated.
 */
export function* iterate(
  target: Float64Array,
  start: Float64Array,
  space: Space,
  discontinuous: boolean,
  options: IterationOptions,
  leastScales?: Float64Array,
): Generator<DrawRequest, IterationEnd | string, Draws> {
  const { damping = 1, iterations: fixed, maxIterations = MAX_ITERATIONS } = options;
  const firstDraws = yield { parameters: start, near: target };
  if (!firstDraws.usable)
    return `most samples simulated at the auxiliary estimate could not be fitted (${firstDraws.reason})`;
  const noise = 1 / Math.sqrt(firstDraws.values.rows);
  const tolerance = options.tolerance ?? (discontinuous ? ROUGH_TOLERANCE * noise : SMOOTH_TOLERANCE);
  const firstScales = scalesOf(firstDraws, target, leastScales);
  const trace: IterationEnd["trace"][number][] = [];

  function record(parameters: Float64Array, draws: Draws): Iterate {
    const gaps = target.map((value, j) => value - draws.mean[j]);
    const residual = scalesOf(draws, target, leastScales).reduce(
      (most, scale, j) => Math.max(most, Math.abs(gaps[j]) / Math.min(scale, MAX_SPREAD_GROWTH * firstScales[j])),
      0,
    );
    trace.push({ iteration: trace.length, residual, failedFits: draws.failed });
    return { parameters, draws, gaps, residual };
  }

  /** Halves a step until it stays where the model can be simulated and fitted. */
  function* advance(from: Iterate, step: Float64Array): Generator<DrawRequest, Iterate | undefined, Draws> {
    for (let k = 0; k < MAX_HALVINGS; k++) {
      const parameters = from.parameters.map((value, j) => value + step[j] / 2 ** k);
      if (!space.contains(parameters)) continue;
      const draws = yield { parameters, near: from.draws };
      if (draws.usable) return record(parameters, draws);
    }
    return undefined;
  }

  const anderson = new Anderson(fixed === undefined ? (options.acceleration ?? ACCELERATION) : 0, firstScales);
  let current = record(start, firstDraws);
  let best = current;
  let mark = { residual: best.residual, iteration: 0 };
  let caution = 1;
  for (let iteration = 1; ; iteration++) {
    const inNoise = best.residual <= (discontinuous ? noise : noise * noise * ROUGH_TOLERANCE);
    const end = (reason: StopReason) => ({ iterate: fixed === undefined ? best : current, reason, trace });
    if (fixed === undefined) {
      if (best.residual <= tolerance) return end("converged");
      if (iteration > maxIterations) return end(inNoise ? "noise" : "iteration-limit");
      // On its way across a flat stretch the residual stays the same, which is no stall.
      if (iteration - mark.iteration > (inNoise ? PATIENCE_IN_NOISE : leastScales ? Infinity : PATIENCE))
        return end(inNoise ? "noise" : "stalled");
    } else if (iteration > fixed) return end(current.residual <= tolerance ? "converged" : "iterations-done");
    const share = caution * (typeof damping === "number" ? damping : damping(iteration));
    const next = yield* advance(current, anderson.step(current.parameters, current.gaps, share));
    if (!next) return end("left-the-model");
    current = next;
    if (current.residual < best.residual) best = current;
    if (best.residual < PROGRESS * mark.residual) mark = { residual: best.residual, iteration };
    if (fixed === undefined && current.residual > OVERSHOOT * best.residual) {
      current = best;
      if (!anderson.retreat()) caution /= 2;
    }
  }
}
