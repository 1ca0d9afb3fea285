import type { IntervalMethod, Likelihood } from "@smalln/core";
import { cholesky, choleskyLogDeterminant } from "@smalln/linalg";
import { NumericalJacobian } from "@smalln/numerics";
import type { FamilyProblem } from "../mean-dispersion/problem.js";
import { firthRule } from "./firth.js";
import { type Means, ScoringFit } from "./scoring.js";

/** Working coordinates are on the predictor's scale, which has no units, so one step suits every design. */
const STEP = 1e-4;

/** The log-likelihood plus half the log-determinant of the information. With a canonical link, Firth's equations are its score. */
function jeffreysLikelihood({ likelihood }: FamilyProblem, means: Means): Likelihood {
  const size = means.q.columns;
  const firth = new ScoringFit(means, firthRule(means.q));
  const curvature = new NumericalJacobian((x, out) => firth.equations(x, out) || out.fill(Number.NaN), size, size, {
    steps: new Float64Array(size).fill(STEP),
  });
  function logLik(x: Float64Array, y: Float64Array): number {
    const factor = means.moveTo(x) && cholesky(firth.information());
    return factor ? likelihood.logLik(x, y) + choleskyLogDeterminant(factor) / 2 : -Infinity;
  }
  return {
    basis: likelihood.basis,
    starts: (y) => likelihood.starts(y),
    information: (x, y, out) => likelihood.information(x, y, out),
    logLik,
    derivatives(x, y, score, observed) {
      firth.y = y;
      if (!firth.equations(x, score) || (observed && !curvature.compute(x, observed))) return -Infinity;
      for (let i = 0; observed && i < size; i++) {
        for (let j = 0; j <= i; j++) {
          const entry = -(observed.data[i * size + j] + observed.data[j * size + i]) / 2;
          observed.data[i * size + j] = entry;
          observed.data[j * size + i] = entry;
        }
      }
      return logLik(x, y);
    },
  };
}

/** Profile intervals of Firth's penalised likelihood (Heinze and Schemper 2002), which are finite under separation too. */
export function penalisedProfile(problem: FamilyProblem, meansOf: () => Means): IntervalMethod {
  return async (request) => {
    const { profileIntervals } = await import("@smalln/tests/profile");
    const likelihood = jeffreysLikelihood(problem, meansOf());
    return profileIntervals(
      { parameters: problem.parameters, likelihood, maximum: "firth" },
      request,
      "penalised-profile",
    );
  };
}
