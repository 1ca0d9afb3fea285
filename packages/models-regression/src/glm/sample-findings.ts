// What the sample itself says about how far any estimator can be trusted.
import type { Findings, Fit } from "@smalln/core";
import { MaximumLikelihood } from "@smalln/tests";
import { separation } from "../mean-dispersion/degeneracy.js";
import type { FamilyProblem } from "../mean-dispersion/problem.js";
import { State } from "../mean-dispersion/state.js";
import { POISSON_LIMIT } from "./estimator.js";

/** Events are the rarer outcome, and variables are the coefficients besides the intercept. */
function eventCounts({ specification: { response, size }, parameters }: FamilyProblem): Findings["summary"] {
  const successes = response.reduce((sum, value) => sum + value, 0);
  const events = Math.min(successes, size.reduce((sum, value) => sum + value, 0) - successes);
  const variables = parameters.filter(({ name }) => name !== "(Intercept)").length;
  return { events, ...(variables > 0 && { eventsPerVariable: events / variables }) };
}

/** Events per variable, separation, and counts that are not overdispersed, whichever estimator gave `fit`. */
export function sampleFindings(problem: FamilyProblem, { estimate }: Fit): Findings {
  const { specification, observed } = problem;
  const { family } = specification;
  if (!family.support.integer) return {};
  const maximum = new MaximumLikelihood(problem);
  const failure = maximum.fit(observed);
  const state = new State(specification);
  const separated = state.update(maximum.point, 1) ? separation(state, maximum.point) : undefined;
  const last = estimate.length - 1;
  const warnings = family.dispersion && !failure && maximum.estimate()[last] === 0 ? [POISSON_LIMIT] : [];
  if (separated)
    warnings.push({
      code: "separation",
      message: `${separated.reason}, so maximum likelihood has no finite estimate of ${separated.names}. The data bound such a coefficient on one side only: its value here owes its size to the method, and its Wald interval is unreliable. Use --ci penalised-profile with --estimator firth, or the likelihood ratio test.`,
    });
  return {
    summary: {
      ...(family.trials && { ...eventCounts(problem), separation: separated?.kind ?? "none" }),
      ...(family.dispersion && { theta: 1 / estimate[last] }),
    },
    warnings,
  };
}
