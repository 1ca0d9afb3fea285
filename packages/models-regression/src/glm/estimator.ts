import { type Estimator, type Fit, mergeFindings, type Warning } from "@smalln/core";
import { matrix } from "@smalln/linalg";
import { likelihoodEstimator } from "@smalln/tests";
import type { FamilyProblem } from "../mean-dispersion/problem.js";
import { pearsonAndLeverage } from "../mean-dispersion/residuals.js";
import { State } from "../mean-dispersion/state.js";

/** As in R, the coefficients' covariance takes Pearson's estimate of the dispersion, and their intervals Student's t. */
function withPearsonDispersion({ specification, n }: FamilyProblem, y: Float64Array, fit: Fit): Fit {
  const { estimate, covariance } = fit;
  const p = estimate.length - 1;
  const state = new State({ ...specification, response: y });
  state.update(state.toWorking(estimate), 1);
  const ratio = pearsonAndLeverage(state).pearson.reduce((sum, residual) => sum + residual ** 2, 0) / (n - p);
  return {
    ...fit,
    covariance:
      covariance && matrix(p + 1, p + 1, (i, j) => covariance.data[i * (p + 1) + j] * (i < p && j < p ? ratio : 1)),
    df: estimate.map((_, j) => (j < p ? n - p : Infinity)),
  };
}

export const POISSON_LIMIT: Warning = {
  code: "poisson-limit",
  message:
    "the counts vary no more than Poisson counts do, so theta is infinite and the maximum likelihood fit is the Poisson one. Use --family poisson.",
};

/** Adds theta = 1 / dispersion, with the standard error of MASS::glm.nb, which is from the observed information. */
function withTheta({ likelihood, specification }: FamilyProblem, y: Float64Array, fit: Fit): Fit {
  const size = fit.estimate.length;
  const theta = 1 / fit.estimate[size - 1];
  if (theta === Infinity)
    return { ...fit, findings: mergeFindings(fit.findings, { summary: { theta }, warnings: [POISSON_LIMIT] }) };
  const observed = matrix(size, size);
  likelihood.derivatives(new State(specification).toWorking(fit.estimate), y, new Float64Array(size), observed);
  const thetaStdError = theta ** 2 / Math.sqrt(observed.data[size * size - 1]);
  return { ...fit, findings: mergeFindings(fit.findings, { summary: { theta, thetaStdError } }) };
}

/** Maximum likelihood, reported as R reports it. */
export function glmEstimator(problem: FamilyProblem): Estimator {
  const ml = likelihoodEstimator(problem);
  const { dispersion } = problem.specification.family;
  if (!dispersion) return ml;
  const report = dispersion.scalesDeviance ? withPearsonDispersion : withTheta;
  return { ...ml, fit: (y) => report(problem, y, ml.fit(y)) };
}
