// The negative binomial's estimators besides maximum likelihood of the dispersion (Guerrier and others 2018, section 5).
import type { Estimator, Problem } from "@smalln/core";
import { separateCoordinates } from "@smalln/indirect-inference";
import { multiplyVector } from "@smalln/linalg";
import type { FactoredDesign } from "../regression-data.js";
import type { Means } from "./scoring.js";
import type { ScoringEstimator } from "./scoring-estimator.js";

/** The Poisson fit, then the dispersion that gives its residuals their sum of squares, or 0 if none does. */
export function momentsEstimator(design: FactoredDesign, means: Means, poisson: ScoringEstimator): Estimator {
  const p = design.matrix.columns;
  const [coefficients, near, x] = [0, 1, 2].map(() => new Float64Array(p));
  return {
    caveat:
      "moments is a first step: its dispersion is biased downwards, and it has no standard errors. Correct it with --estimator iterative-bootstrap --auxiliary moments.",
    estimate(y, out, start) {
      for (let j = 0; start && j < p; j++) near[j] = start[j];
      const failure = poisson.estimate(y, coefficients, start && near);
      if (failure) return failure;
      means.moveTo(multiplyVector(design.factors.r, coefficients, x));
      let excess = 0;
      let squares = 0;
      for (let i = 0; i < means.n; i++) {
        excess += means.residual(i, y[i]) ** 2 - means.mu[i];
        squares += means.mu[i] ** 2;
      }
      out.set(coefficients);
      out[p] = Math.max(excess, 0) / squares;
      return undefined;
    },
  };
}

/** The same estimator with theta = 1 / dispersion as its last term. Correcting its bias gives another estimate. */
export function onTheta({ parameters }: Problem, estimator: Estimator): Estimator {
  const p = parameters.length - 1;
  const coordinates = {
    ...separateCoordinates(parameters.map((_, j) => (j < p ? "identity" : "reciprocal"))),
    lower: parameters.map((_, j) => (j < p ? -Infinity : 0)),
  };
  const near = new Float64Array(p + 1);
  return {
    terms: parameters.map(({ name }, j) => (j < p ? name : "(theta)")),
    coordinates,
    caveat:
      "this estimator is an --auxiliary, with which the iterative bootstrap corrects the bias of theta. It has no standard errors of its own.",
    estimate(y, out, start) {
      if (start) coordinates.toParameters(start, near);
      const failure = estimator.estimate?.(y, out, start && near);
      if (failure) return failure;
      if (out[p] === 0)
        return "theta is infinite, as the counts vary no more than Poisson counts do. Use --family poisson, or an auxiliary without -theta, which exists there too";
      out[p] = 1 / out[p];
      return undefined;
    },
  };
}
