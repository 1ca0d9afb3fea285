import type { Problem, Simulator } from "@smalln/core";
import { ClosedForms } from "./closed-forms.js";
import { familyDensity } from "./density.js";
import { isExponential } from "./family.js";
import { familyMoments } from "./known-moments.js";
import { familySimulator } from "./laws.js";
import { FamilyLikelihood } from "./likelihood.js";
import type { Specification } from "./specification.js";

/** A problem that keeps its pieces, for the estimators that are added to it. */
export interface FamilyProblem extends Problem {
  readonly specification: Specification;
  readonly likelihood: FamilyLikelihood;
  readonly closedForms?: ClosedForms;
}

function selectObservations(specification: Specification, y: Float64Array, observations: Int32Array): Specification {
  const pick = (values: Float64Array) => Float64Array.from(observations, (i) => values[i]);
  return {
    ...specification,
    mean: specification.mean.select(observations),
    dispersion: specification.dispersion?.select(observations),
    response: pick(y),
    size: pick(specification.size),
    rows: observations.map((i) => specification.rows[i]),
    logLikShift: 0,
  };
}

/** What a model adds to the problem of its data, and so to that of every resample. */
export type Extras = (problem: FamilyProblem) => Partial<Omit<Problem, "likelihood">>;

/**
 * Every ability that follows from a family and its predictors.
 * @example familyProblem(readSpecification(table, poisson, { formula: "y ~ x" }).specification)
 */
export function familyProblem(specification: Specification, extras?: Extras): FamilyProblem {
  const { family, mean, dispersion, response, rows, weightedOnly } = specification;
  const likelihood = new FamilyLikelihood(specification);
  const closedForms = isExponential(family) && !weightedOnly ? new ClosedForms(specification, likelihood) : undefined;
  const simulator: Simulator | undefined =
    weightedOnly || family.incomplete === "carrier" ? undefined : familySimulator(specification);
  const problem: FamilyProblem = {
    specification,
    closedForms,
    n: response.length,
    parameters: [...mean.parameters, ...(dispersion?.parameters ?? [])],
    observed: response,
    likelihood,
    simulator,
    density: weightedOnly || family.incomplete ? undefined : familyDensity(specification),
    knownMoments: closedForms && family.incomplete ? familyMoments(specification) : undefined,
    resampling: {
      unit: "row",
      rows,
      select: (y, observations) => familyProblem(selectObservations(specification, y, observations), extras),
    },
    bartlett: closedForms && ((restriction) => (restricted) => closedForms.bartlett(restriction, restricted)),
    skovgaard: closedForms && ((full, restricted) => closedForms.skovgaard(full, restricted)),
  };
  return { ...problem, ...extras?.(problem) };
}
