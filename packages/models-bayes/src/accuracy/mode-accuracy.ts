import { ComputationError, InputError, type Warning } from "@smalln/core";
import { cholesky, type Matrix, multiply, multiplyVector, transpose } from "@smalln/linalg";
import { jacobianOf, sampleCovariance } from "@smalln/numerics";
import { findMode, improperResamples, NO_POSTERIOR, observedMode } from "./mode.js";
import type { BayesModel } from "./model.js";
import { contextOf, type ResampleOptions, Resamples } from "./resamples.js";
import { type Estimate, estimateOf, fromReplicates, rootDiagonal } from "./result.js";

export interface ModeOptions extends ResampleOptions {
  /**
   * "scores" is the sandwich with the covariance of resampled sums of scores, and "sandwich", the default, its limit for
   * infinitely many resamples. "refit" finds the mode of every resample.
   */
  readonly se?: "sandwich" | "scores" | "refit";
}

export interface ModeAccuracy extends Estimate {
  /** From the curvature at the mode. */
  readonly posteriorSd: Float64Array;
  readonly warnings: readonly Warning[];
}

/** The step of a score's central difference, in standard deviations: both errors are then near 1e-9. */
const SCORE_STEP = 1e-4;

/**
 * Each row's score times the inverse curvature: what one more copy of it adds to the mode. Differences run along the axes
 * of the covariance. Along the parameters' own, a covariate far from zero would leave only their rounding errors.
 */
function influences(model: BayesModel, point: Float64Array, covariance: Matrix): Matrix {
  const factor = cholesky(covariance);
  const steps = point.map(() => SCORE_STEP);
  const scores =
    factor &&
    jacobianOf(
      (z, out) =>
        model.logLik(
          multiplyVector(factor, z).map((move, k) => point[k] + move),
          out,
        ),
      point.map(() => 0),
      model.n,
      { steps },
    );
  if (!factor || !scores)
    throw new ComputationError("not-finite", "the log-likelihood has no derivative at the mode. Use --se refit.");
  return multiply(scores, transpose(factor));
}

/**
 * The posterior mode, with its frequentist covariance (Lee, Carroll and Sinha 2017, section 4.2). The mode is that of the
 * parameters as the model has them: it does not carry over to their logarithms.
 * @example const { estimate, stdError } = await modeAccuracy(model)
 */
export async function modeAccuracy(model: BayesModel, options: ModeOptions = {}): Promise<ModeAccuracy> {
  if (model.irregular)
    throw new InputError(
      "not-regular",
      `${model.irregular}, so the mode has no standard error. Use the posterior mean or median.`,
    );
  const context = contextOf(options);
  const resamples = new Resamples(model, options, context);
  const mode = observedMode(model, resamples.observed);
  if (mode.kind !== "regular") {
    const where = model.parameters.map(({ name }, k) => `${name} = ${Number(mode.point[k].toPrecision(4))}`).join(", ");
    const cause = mode.kind === "edge" ? "lies on the edge of the support" : "was not found: the search ended";
    throw new ComputationError(
      "no-mode",
      `the posterior mode ${cause} at ${where}, so it has no standard error. Use the posterior mean or median.`,
    );
  }
  const { point, covariance } = mode;
  const posteriorSd = rootDiagonal(covariance);
  if (options.se === "refit") {
    const counts = new Float64Array(model.n);
    const { values, warnings } = await context.replicate({
      label: "refit",
      count: resamples.count,
      width: point.length,
      run(_, out, b) {
        const found = findMode(model, resamples.countsOf(b, counts), mode);
        out.set(found.point);
        return found.kind === "none" ? NO_POSTERIOR : undefined;
      },
    });
    return { ...fromReplicates(point, values), posteriorSd, warnings: [...resamples.warnings, ...warnings] };
  }
  const moves = influences(model, point, covariance);
  const spread = options.se === "scores" ? sampleCovariance(resamples.sums(moves)) : resamples.covarianceOfSums(moves);
  return {
    ...estimateOf(point, spread),
    posteriorSd,
    warnings: [...resamples.warnings, ...(await improperResamples(model, mode, resamples, context))],
  };
}
