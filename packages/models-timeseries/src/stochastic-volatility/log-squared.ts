import { ComputationError, type Estimator, type Warning } from "@smalln/core";
import { multiply, scale, transpose } from "@smalln/linalg";
import { normal } from "@smalln/numerics";
import {
  type Ar1Method,
  ar1Binding,
  ar1Score,
  closedFormMatrices,
  fitAr1,
  invertAr1Binding,
  momentJacobian,
} from "./closed-form.js";
import { momentInfluence, sampleMoments } from "./log-moments.js";
import { INADMISSIBLE, LogVariance } from "./process.js";
import type { Transform } from "./returns.js";

export const AUXILIARY_TERMS = ["ar1.phi", "ar1.mu", "ar1.sigma2"];
const NO_FIT = "the AR(1) fit of the log squares has no finite solution";
/** A standard error of phi beyond this cannot tell a half-life of a week from one of a year. */
const IMPRECISE = 0.05;
const REMEDY = "Use --estimator log-moments, which reads many lags.";

/** The auxiliary AR(1), with the binding function that lets the generic engine use it without simulation. */
export function ar1Estimator(transform: Transform, method: Ar1Method): Estimator {
  const covariance = (parameters: ArrayLike<number>) =>
    scale(closedFormMatrices(parameters).auxiliaryCovariance, 1 / transform.n);
  return {
    terms: AUXILIARY_TERMS,
    caveat:
      "the AR(1) fit describes the log squares, whose noise makes it inconsistent for the model. --estimator log-squared corrects it.",
    estimate: (y, out) => void out.set(fitAr1(transform.logSquares(y), method)),
    fit(y) {
      const estimate = Float64Array.from(fitAr1(transform.logSquares(y), method));
      const parameters = invertAr1Binding(estimate);
      if (new LogVariance(parameters).admissible) return { estimate, covariance: covariance(parameters) };
      const message = "no admissible parameters give this AR(1) fit, so it has no standard errors.";
      return { estimate, findings: { warnings: [{ code: "inadmissible", message }] } };
    },
    // The other two fits solve equations that differ from the score in their end terms.
    equations:
      method === "least-squares"
        ? (y, estimate, out) => out.set(ar1Score(transform.logSquares(y), estimate))
        : undefined,
    influence(y, estimate) {
      const x = transform.logSquares(y);
      return multiply(momentInfluence(x, sampleMoments(x, new Float64Array(3))), transpose(momentJacobian(estimate)));
    },
    binding: {
      value(parameters, out) {
        out.set(ar1Binding(parameters));
        return new LogVariance(parameters).admissible ? undefined : INADMISSIBLE;
      },
      covariance,
    },
  };
}

/** The closed form. An inadmissible value is returned as it is, with a warning: clamping it would hide that the fit failed. */
export function logSquaredEstimator(transform: Transform, method: Ar1Method): Estimator {
  return {
    estimate(y, out) {
      out.set(invertAr1Binding(fitAr1(transform.logSquares(y), method)));
      return out.every(Number.isFinite) ? undefined : NO_FIT;
    },
    fit(y, { level }) {
      const auxiliary = fitAr1(transform.logSquares(y), method);
      const estimate = Float64Array.from(invertAr1Binding(auxiliary));
      if (!estimate.every(Number.isFinite)) throw new ComputationError("fit-failed", `${NO_FIT}.`);
      const [phi, , sigma2] = estimate;
      const { admissible } = new LogVariance(estimate);
      const matrices = admissible ? closedFormMatrices(estimate) : undefined;
      const covariance = matrices && scale(matrices.covariance, 1 / transform.n);
      const warnings: Warning[] = [];
      if (!covariance) {
        const fault =
          sigma2 <= 0
            ? `sigma2 = ${sigma2.toPrecision(3)} is not positive`
            : `phi = ${phi.toPrecision(4)} is not between -1 and 1`;
        warnings.push({
          code: "inadmissible",
          message: `the closed form is inadmissible: ${fault}. This is common, and these raw values are not usable estimates, so they have no standard errors. ${REMEDY}`,
        });
      } else if (Math.abs(phi) + normal.quantile((1 + level) / 2) * Math.sqrt(covariance.data[0]) >= 1)
        warnings.push({
          code: "persistence-uncertain",
          message: `the interval for phi reaches past ${Math.sign(phi) || 1}, so one lag cannot show that the volatility is stationary, and the error of mu may be understated. ${REMEDY}`,
        });
      else if (covariance.data[0] > IMPRECISE ** 2)
        warnings.push({
          code: "persistence-imprecise",
          message: `one lag says little about phi, and the error of mu is understated if phi is really near 1. ${REMEDY}`,
        });
      const ar1 = AUXILIARY_TERMS.map((term, j) => ({
        term,
        estimate: auxiliary[j],
        stdError: matrices ? Math.sqrt(matrices.auxiliaryCovariance.data[4 * j] / transform.n) : null,
      }));
      return { estimate, covariance, findings: { summary: { admissible }, tables: { ar1 }, warnings } };
    },
  };
}
