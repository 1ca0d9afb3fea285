import { ComputationError, type Context, InputError, type Warning } from "@smalln/core";
import { cholesky, columnOf, invertPositive, type Matrix, matrix, multiplyVector, sandwich } from "@smalln/linalg";
import { type Bounds, NewtonMaximiser, type Objective, withDifferences } from "@smalln/numerics";
import { type BayesModel, isImproper, logPosterior } from "./model.js";
import type { Resamples } from "./resamples.js";

/** A "regular" mode is an interior peak. At an "edge" the support ends. With "none" the search found no peak. */
export type Mode =
  | { readonly kind: "regular"; readonly point: Float64Array; readonly covariance: Matrix }
  | { readonly kind: "edge" | "none"; readonly point: Float64Array; readonly covariance?: undefined };

export const NO_POSTERIOR =
  "the posterior has no peak: under a flat prior the data leave some parameter free to run off, as separation or a group without events does";

/**
 * At a peak, a step of this many standard deviations costs 5e-5. Where the likelihood has only levelled off, the
 * curvature has vanished, the "standard deviation" is huge, and the step back costs far more than 1.
 */
const PROBE_STEP = 0.01;
/** A point this near the end of the support, relative to its size or to the distance travelled, lies on it. */
const EDGE_GAP = 1e-6;

function maximise(objective: Objective, point: Float64Array, bounds?: Bounds): Matrix | undefined {
  const size = point.length;
  if (new NewtonMaximiser(objective, size, bounds).maximise(point) !== "converged") return undefined;
  const curvature = matrix(size, size);
  const height = objective.derivatives(point, new Float64Array(size), curvature);
  return Number.isFinite(height) ? invertPositive(curvature) : undefined;
}

/** Finite differences along the axes of a rough covariance, where the Hessian is well conditioned. */
function maximiseAlong(
  rough: Matrix,
  height: (theta: Float64Array) => number,
  point: Float64Array,
): Matrix | undefined {
  const factor = cholesky(rough);
  if (!factor) return undefined;
  const [z, theta] = [new Float64Array(point.length), new Float64Array(point.length)];
  function place(at: Float64Array): Float64Array {
    multiplyVector(factor as Matrix, at, theta);
    for (let k = 0; k < theta.length; k++) theta[k] += point[k];
    return theta;
  }
  const covariance = maximise(
    withDifferences((at) => height(place(at)), z.length),
    z,
  );
  point.set(place(z));
  return covariance && sandwich(factor, covariance);
}

function isPeak(height: (theta: Float64Array) => number, point: Float64Array, covariance: Matrix): boolean {
  const top = height(point);
  return point.every((_, k) => {
    const axis = columnOf(covariance, k);
    return [PROBE_STEP, -PROBE_STEP].every(
      (step) => top - height(point.map((value, j) => value + (step * axis[j]) / Math.sqrt(axis[k]))) < 1,
    );
  });
}

/** The posterior mode of the sample with these counts, by Newton's method. `near` is the mode of a like sample. */
export function findMode(model: BayesModel, counts: Float64Array, near?: Mode): Mode {
  const height = logPosterior(model, counts);
  const start = Float64Array.from(near?.kind === "regular" ? near.point : model.start);
  if (height(start) === -Infinity)
    throw new InputError(
      "bad-start",
      "the posterior density is zero at the starting values. Change them, or the prior.",
    );
  const point = start.slice();
  const lower = Float64Array.from(model.parameters, (parameter) => parameter.lower ?? -Infinity);
  const upper = Float64Array.from(model.parameters, (parameter) => parameter.upper ?? Infinity);
  let covariance: Matrix | undefined;
  if (model.derivatives) {
    const derivatives: Objective["derivatives"] = (theta, gradient, curvature) => {
      const value = height(theta);
      if (value > -Infinity) model.derivatives?.(theta, counts, gradient, curvature);
      return value;
    };
    covariance = maximise({ value: height, derivatives }, point, { lower, upper });
  } else {
    const rough =
      near?.covariance ??
      model.spread ??
      maximise(withDifferences(height, point.length, { lower, upper }), point, { lower, upper });
    covariance = rough && maximiseAlong(rough, height, point);
  }
  const onEdge = point.some((value, k) => {
    const gap = EDGE_GAP * Math.max(Math.abs(value - start[k]), EDGE_GAP * Math.abs(value));
    return [value - gap, value + gap].some((beside) => height(point.with(k, beside)) === -Infinity);
  });
  if (onEdge) return { kind: "edge", point };
  if (!covariance || model.irregular || (isImproper(model) && !isPeak(height, point, covariance)))
    return { kind: "none", point };
  return { kind: "regular", point, covariance };
}

/** The mode of the observed sample, which under a flat prior must exist. */
export function observedMode(model: BayesModel, counts: Float64Array): Mode {
  const mode = findMode(model, counts);
  if (mode.kind === "none" && isImproper(model))
    throw new ComputationError(
      "improper-posterior",
      `${NO_POSTERIOR}. Give a proper prior, such as --prior "normal(0, 2)". A covariate millions of its own standard deviations from zero has the same effect: centre it.`,
    );
  return mode;
}

/** Reweighting cannot see that a resample has no posterior, so under a flat prior each one's mode is sought. */
export async function improperResamples(
  model: BayesModel,
  mode: Mode,
  resamples: Resamples,
  context: Context,
): Promise<Warning[]> {
  if (!isImproper(model)) return [];
  const counts = new Float64Array(model.n);
  const { failed } = await context.replicate({
    label: "modes",
    count: resamples.count,
    width: 0,
    allMayFail: true,
    run: (_, __, b) =>
      findMode(model, resamples.countsOf(b, counts), mode).kind === "none" ? NO_POSTERIOR : undefined,
  });
  const message = `in ${failed} of ${resamples.count} resamples ${NO_POSTERIOR}. The estimate then has no finite sampling variance, and the standard errors understate its spread. Give a proper prior.`;
  return failed > 0 ? [{ code: "improper-resamples", message }] : [];
}
