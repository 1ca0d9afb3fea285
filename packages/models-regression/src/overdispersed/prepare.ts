import { type Estimator, InputError, type Problem, type Table, type Values } from "@smalln/core";
import { coxSnellEstimator, genericBias } from "@smalln/corrections/generic";
import { parseSpecification } from "@smalln/numerics";
import { likelihoodEstimator } from "@smalln/tests";
import { lazily } from "../lazy-estimators.js";
import { coxReidEstimator, coxReidTests } from "../mean-dispersion/cox-reid.js";
import { betaPrime } from "../mean-dispersion/families/beta-prime.js";
import { binomial } from "../mean-dispersion/families/binomial.js";
import { doubleBinomial, doublePoisson } from "../mean-dispersion/families/double.js";
import { gamma } from "../mean-dispersion/families/gamma.js";
import { poisson } from "../mean-dispersion/families/poisson.js";
import { randomWalk } from "../mean-dispersion/families/random-walk.js";
import type { Family } from "../mean-dispersion/family.js";
import { readFormula } from "../mean-dispersion/formulas.js";
import { type FamilyOptions, prepareFamily } from "../mean-dispersion/prepare.js";
import type { Extras, FamilyProblem } from "../mean-dispersion/problem.js";
import { constantBiasWarnings } from "./constant-bias.js";
import { customOverdispersed } from "./custom.js";
import type { overdispersedOptions } from "./model.js";

function parseFamily(source: string, sufficient?: string): Family {
  const fixed = [randomWalk, gamma, betaPrime, poisson, binomial];
  const family = parseSpecification(source, "family", {
    "double-poisson": { create: () => doublePoisson(sufficient) },
    "double-binomial": { create: () => doubleBinomial(sufficient) },
    ...Object.fromEntries(fixed.map((known) => [known.name, { create: () => known }])),
  });
  if (sufficient !== undefined && fixed.includes(family))
    throw new InputError("bad-option", `--sufficient goes with --psi or a double family, not with ${family.name}.`);
  return family;
}

/** A family with a density gets the same from the corrections' plugin. */
function biasReduced(problem: FamilyProblem): Record<string, () => Estimator> {
  const { knownMoments } = problem;
  return knownMoments ? { "cox-snell": () => coxSnellEstimator(problem, (x) => genericBias(knownMoments, x)) } : {};
}

const coxReid: Extras = (problem) => ({
  estimators: lazily({
    ml: () => likelihoodEstimator(problem),
    "cox-reid": () => coxReidEstimator(problem),
    ...biasReduced(problem),
  }),
  tests: (hypotheses) => coxReidTests(problem, hypotheses),
});

/** A family's regression with a linked dispersion, and the Cox-Reid methods where that is orthogonal to the mean. */
export function prepareDispersed(table: Table, family: Family, options: FamilyOptions): Problem {
  if (!family.dispersion && (options.dispersion ?? options.dispersionLink) !== undefined)
    throw new InputError("bad-option", `the ${family.name} family has no dispersion to model.`);
  const isOrthogonal = family.dispersion && family.variance === undefined;
  const request = { ...options, dispersion: options.dispersion ?? "~ 1" };
  const problem = prepareFamily(table, family, request, parseFamily, isOrthogonal ? coxReid : undefined);
  return { ...problem, warnings: [...(problem.warnings ?? []), ...constantBiasWarnings(problem)] };
}

export function prepareOverdispersed(table: Table, options: Values<typeof overdispersedOptions>): Problem {
  const { family, psi, sufficient, logA, support } = options;
  if (psi !== undefined) {
    if (family !== undefined) throw new InputError("bad-option", "give --family or --psi, not both.");
    return prepareDispersed(table, customOverdispersed({ psi, sufficient, logA, support }), options);
  }
  if ((logA ?? support) !== undefined) throw new InputError("bad-option", "--log-a and --support go with --psi.");
  if (sufficient !== undefined) readFormula(sufficient, "--sufficient", ["y", "size"]);
  return prepareDispersed(table, parseFamily(family ?? "double-poisson", sufficient), options);
}
