import { ComputationError, type Simulator, type Stream } from "@smalln/core";
import { matrix, rowOf } from "@smalln/linalg";
import { jacobianOf, sortedQuantile } from "@smalln/numerics";
import { identificationOf } from "../distance/inference.js";
import { rootOfDiagonal, rootOfInverse } from "../distance/weights.js";
import { refineSlope } from "../refine-slope.js";
import { Draws } from "../simulations.js";
import { type Space, stepsFor } from "../space.js";
import { type Guide, Matcher } from "./matcher.js";
import type { Mismatch } from "./mismatch.js";

/** Enough samples for units and a slope that only steer the searches, and that weigh the rare draw without a root. */
const SPREAD_SAMPLES = 30;
const SPREAD_SAMPLES_PER_GAP = 5;
/** Across jumps the slope takes every sample. */
const SLOPE_SAMPLES = 4;
/** The median of this many draws is the common start. */
const PILOT_DRAWS = 9;
/** Steps change the gaps by this many standard errors. */
const STEP_CHANGE = 0.5;
/** At this share of those steps, a three-point derivative is exact to the tolerance of a rank. */
const SHORT_STEP = 1e-3;

export interface PilotSetting {
  readonly simulator: Simulator;
  readonly space: Space;
  readonly names: readonly string[];
  readonly stream: Stream;
}

/** Puts the mismatch into standard errors by its spread at `x`. Returns some noise vectors that gave values, or none. */
export function standardise(mismatch: Mismatch, x: Float64Array, { simulator, stream }: PilotSetting): Float64Array[] {
  const { count, noise } = mismatch;
  const samples = matrix(SPREAD_SAMPLES + SPREAD_SAMPLES_PER_GAP * count, count);
  const usable: Float64Array[] = [];
  mismatch.standardise(undefined);
  for (let h = 0; h < samples.rows; h++) {
    simulator.drawNoise(stream, noise);
    if (!mismatch.at(x, rowOf(samples, h))) rowOf(samples, h).fill(Number.NaN);
    else if (usable.length < SLOPE_SAMPLES || simulator.discontinuous) usable.push(noise.slice());
  }
  if (usable.length < SLOPE_SAMPLES) return [];
  const draws = new Draws(samples);
  const covariance = draws.covariance();
  mismatch.standardise(
    (draws.kept.length > 2 * count ? rootOfInverse(covariance) : undefined) ?? rootOfDiagonal(covariance),
    draws.sd,
  );
  return usable;
}

/** Measures the gaps' spread and slope around the first start. */
export function survey(mismatch: Mismatch, starts: readonly Float64Array[], setting: PilotSetting): Guide {
  const { simulator, space, names } = setting;
  const { count, noise } = mismatch;
  const [x] = starts;
  const usable = standardise(mismatch, x, setting);
  if (usable.length === 0)
    throw new ComputationError(
      "no-start",
      "the implicit bootstrap cannot start: the initial estimator fails on nearly every sample simulated at the starting values. Choose another with --auxiliary.",
    );
  const one = new Float64Array(count);
  function meanGaps(at: Float64Array, out: Float64Array): boolean {
    out.fill(0);
    for (const held of usable) {
      noise.set(held);
      if (!mismatch.at(at, one)) return false;
      for (let j = 0; j < count; j++) out[j] += one[j] / usable.length;
    }
    return true;
  }
  const steps = stepsFor(meanGaps, count, x, space, STEP_CHANGE);
  const { lower, upper } = space;
  const slopeWith = (lengths: Float64Array) =>
    jacobianOf((at, out) => meanGaps(at, out) || "no value", x, count, { lower, upper, steps: lengths });
  const slope = slopeWith(steps);
  if (!slope)
    throw new ComputationError(
      "no-start",
      "the implicit bootstrap cannot start: the model cannot be simulated and fitted around the starting values.",
    );
  // Long steps steer best, but their own bending would hide a singular slope. Short ones see nothing across jumps and flats.
  const exact =
    simulator.discontinuous || mismatch.onBound ? undefined : slopeWith(steps.map((step) => step * SHORT_STEP));
  const { rank, findings } = identificationOf(exact ?? slope, names, steps);
  if (rank < names.length)
    throw new ComputationError(
      "not-identified",
      `the parameters are not identified by this estimator: it does not respond to ${findings.tables?.identification.at(-1)?.parameters} separately. Choose another with --auxiliary.`,
    );
  const free = [...x.keys()].filter((i) => !space.isOnBound(x, i));
  return { starts, steps, slope: simulator.discontinuous ? refineSlope(meanGaps, x, slope, space, free) : slope };
}

/**
 * Solves a few draws from a rough start, and returns their median followed by other starts.
 * `inspect` sees each draw while its noise is still in place.
 */
export function pilotStarts(
  mismatch: Mismatch,
  start: Float64Array,
  setting: PilotSetting,
  inspect: (x: Float64Array, error: number) => void,
): Float64Array[] {
  const { simulator, space, stream } = setting;
  const matcher = new Matcher(mismatch, space, survey(mismatch, [start], setting), simulator.discontinuous ?? false);
  const solved: Float64Array[] = [];
  for (let k = 0; k < PILOT_DRAWS; k++) {
    const x = new Float64Array(space.size);
    simulator.drawNoise(stream, mismatch.noise);
    const error = matcher.match(x);
    if (error === Infinity) continue;
    inspect(x, error);
    if (error < STEP_CHANGE || space.touchesBound(x)) solved.push(x);
  }
  if (solved.length === 0) return [start];
  const median = start.map((_, i) => sortedQuantile(Float64Array.from(solved, (x) => x[i]).sort(), 0.5));
  return [median, start, ...solved];
}
