import { ComputationError, type Estimator, type Fit, type Value, type Warning } from "@smalln/core";
import { type CovarianceKind, covarianceAt } from "./covariance.js";
import { MaximumLikelihood } from "./maximum.js";
import type { LikelihoodModel } from "./surface.js";

/** AIC, its small-sample form (Hurvich and Tsai 1989), which needs n > parameters + 1, and BIC. */
export function informationCriteria(
  logLik: number,
  parameters: number,
  n: number,
): { logLik: number; aic: number; aicc: number | null; bic: number } {
  const aic = 2 * (parameters - logLik);
  const aicc = n > parameters + 1 ? aic + (2 * parameters * (parameters + 1)) / (n - parameters - 1) : null;
  return { logLik, aic, aicc, bic: parameters * Math.log(n) - 2 * logLik };
}

/** The same as a summary, with the warning that an undefined AICc needs. */
export function likelihoodSummary(
  logLik: number,
  parameters: number,
  n: number,
): { summary: Record<string, Value>; warnings: Warning[] } {
  const summary = informationCriteria(logLik, parameters, n);
  const message = `AICc is undefined: it needs more than ${parameters + 1} observations for ${parameters} parameters.`;
  return { summary, warnings: summary.aicc === null ? [{ code: "aicc-undefined", message }] : [] };
}

export function rivalWarnings({ rival, logLik }: MaximumLikelihood, which: string): Warning[] {
  if (rival === undefined) return [];
  const message = `the ${which} has several local maxima. The highest found, ${logLik.toFixed(4)}, is used; the next is ${rival.toFixed(4)}. Chi-square theory may be poor here.`;
  return [{ code: "several-optima", message }];
}

interface EstimatorOptions {
  /** Any but the default needs the likelihood's `contributions`. */
  readonly covariance?: CovarianceKind;
  /** Adds the table `starts`, which says where the search from each starting point ended. */
  readonly listStarts?: boolean;
}

/**
 * Maximum likelihood as an estimator, with standard errors from the information.
 * @example await likelihoodEstimator(problem).fit(problem.observed)
 */
export function likelihoodEstimator(
  model: LikelihoodModel & { readonly n: number },
  { covariance: kind = "observed", listStarts = false }: EstimatorOptions = {},
): Required<Pick<Estimator, "estimate" | "equations">> & { fit(y: Float64Array): Fit } {
  const { parameters, likelihood, n } = model;
  const maximum = new MaximumLikelihood(model);
  const { surface } = maximum;
  const x = new Float64Array(parameters.length);
  return {
    estimate(y, out, start) {
      const warm = start && !likelihood.rugged && maximum.refit(y, surface.toWorking(start, x)) === undefined;
      const failure = warm ? undefined : maximum.fit(y);
      maximum.estimate(out);
      return failure ?? likelihood.atInfinity?.(maximum.point, y);
    },
    equations(y, estimate, out) {
      surface.y = y;
      if (!Number.isFinite(surface.derivatives(surface.toWorking(estimate, x), out))) out.fill(Number.NaN);
    },
    fit(y) {
      const failure = maximum.fit(y);
      if (failure) throw new ComputationError("fit-failed", `${failure}.`);
      const infinite = likelihood.atInfinity?.(maximum.point, y);
      if (infinite) throw new ComputationError("no-finite-estimate", `${infinite}.`);
      const estimate = maximum.estimate();
      const held = Uint8Array.from(parameters, (_, j) => Number(surface.isOnBound(maximum.point, j)));
      const covariance = covarianceAt(maximum, held, likelihood, kind);
      const { summary, warnings } = likelihoodSummary(maximum.logLik, parameters.length, n);
      warnings.push(...rivalWarnings(maximum, "likelihood"));
      parameters.forEach(({ name }, j) => {
        if (held[j])
          warnings.push({
            code: "boundary",
            message: `the estimate of ${name} lies on its bound, ${estimate[j]}. It has no standard error, and the others treat it as known.`,
          });
      });
      if (!covariance)
        warnings.push({
          code: "singular-information",
          message:
            "the information matrix is singular, so there are no standard errors. Some parameters are not identified.",
        });
      const starts = maximum.ends.map(({ logLik, failure: reason }, k) => ({
        start: k + 1,
        logLik,
        outcome: reason ?? "converged",
      }));
      return { estimate, covariance, findings: { summary, warnings, ...(listStarts && { tables: { starts } }) } };
    },
  };
}
