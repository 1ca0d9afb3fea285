import { ComputationError, type Stream } from "@smalln/core";
import { type Matrix, matrix } from "@smalln/linalg";
import { metropolis } from "@smalln/numerics";
import { findMode, type Mode, NO_POSTERIOR } from "./mode.js";
import { type BayesModel, type ChainLength, isImproper, logPosterior, logPriorAt } from "./model.js";

export interface Sample {
  readonly draws: Matrix;
  /** NaN for a sampler that rejects nothing. */
  readonly acceptanceRate: number;
  /** The share of proposals that the prior allowed and that some rows, but not all, ruled out. */
  readonly ruledOut: number;
}

/** Doublings or halvings of a step: enough to cross twenty orders of magnitude. */
const MAX_RESCALINGS = 70;

/** Without a curvature to go by: along each axis, a step that costs about one unit of log density. */
function axisSpread(height: (theta: Float64Array) => number, point: Float64Array): Matrix {
  const top = height(point);
  const steps = point.map((value, k) => {
    const cheap = (step: number) => [step, -step].some((move) => top - height(point.with(k, value + move)) < 1);
    let step = Math.abs(value) || 1;
    for (let tries = 0; tries < MAX_RESCALINGS && cheap(step); tries++) step *= 2;
    for (let tries = 0; tries < MAX_RESCALINGS && !cheap(step); tries++) step /= 2;
    return step;
  });
  return matrix(point.length, point.length, (i, j) => (i === j ? steps[i] ** 2 : 0));
}

/** Draws from the posterior of the sample with these counts. Metropolis starts at its mode, shaped by the curvature there. */
export function samplePosterior(
  model: BayesModel,
  counts: Float64Array,
  length: ChainLength,
  stream: Stream,
  near?: Mode,
): Sample {
  if (model.sample) {
    const draws = model.sample(counts, length, stream);
    const size = model.parameters.length;
    if (draws.rows !== length.draws || draws.columns !== size || !draws.data.every(Number.isFinite))
      throw new ComputationError(
        "bad-sampler",
        `the model's sampler did not return ${length.draws} draws of ${size} finite values.`,
      );
    return { draws, acceptanceRate: Number.NaN, ruledOut: 0 };
  }
  const mode = findMode(model, counts, near);
  if (mode.kind === "none" && isImproper(model)) throw new ComputationError("improper-posterior", `${NO_POSTERIOR}.`);
  const height = logPosterior(model, counts);
  const start = height(mode.point) > -Infinity ? mode.point : Float64Array.from(model.start);
  const pointwise = new Float64Array(model.n);
  let ruledOut = 0;
  function watched(theta: Float64Array): number {
    const value = height(theta);
    if (value === -Infinity && logPriorAt(model, theta) > -Infinity) {
      model.logLik(theta, pointwise);
      if (pointwise.some(Number.isFinite)) ruledOut++;
    }
    return value;
  }
  const covariance = mode.covariance ?? axisSpread(height, start);
  const chain = metropolis(watched, start, { ...length, covariance, stream, learnShape: mode.kind !== "regular" });
  return { ...chain, ruledOut: ruledOut / (length.draws + length.burnIn) };
}
