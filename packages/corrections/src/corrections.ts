import type { BartlettTerms, Correction, NestedFits, Problem, Restriction } from "@smalln/core";
import { InputError } from "@smalln/core";
import { nullSpaceOf, Surface } from "@smalln/tests";
import { bartlettTests } from "./bartlett-tests.js";
import type { Alternative } from "./skovgaard/tests.js";

/** What the Bartlett correction found for a pair of fits. It shows whether the model is regular there. */
const termsFound = new WeakMap<NestedFits, BartlettTerms>();

/** Closed forms where the model has them. The generic engine is loaded only for what they leave out. */
export function bartlettCorrection(problem: Problem, restriction: Restriction): Correction | undefined {
  const { density, likelihood, parameters } = problem;
  const closedForm = problem.bartlett?.(restriction);
  if (!likelihood || (!closedForm && !density)) return undefined;
  const surface = new Surface({ parameters, likelihood });
  return async (fits, { level }) => {
    let terms = closedForm?.(fits.restricted, fits.y) ?? {};
    if (density && !terms.unavailable && (terms.lr === undefined || !terms.score || !terms.gradient)) {
      const { completeTerms } = await import("./generic/complete.js");
      const space = nullSpaceOf(restriction, likelihood.basis);
      terms = completeTerms(terms, { density, likelihood }, surface.toWorking(fits.restricted), space, true);
    }
    termsFound.set(fits, terms);
    return bartlettTests(fits, terms, level);
  };
}

/** It runs after the Bartlett correction, and gives no adjustment where that found the model not to be regular. */
export async function skovgaardCorrection(
  problem: Problem,
  restriction: Restriction,
  alternative?: Alternative,
): Promise<Correction | undefined> {
  const { likelihood } = problem;
  const { rows } = restriction.matrix;
  if (alternative && rows > 1)
    throw new InputError("bad-option", `--one-sided ${alternative} needs a hypothesis of one equation, not ${rows}.`);
  const adjustable = Boolean(problem.skovgaard ?? problem.density);
  if (!likelihood || (!adjustable && !alternative)) return undefined;
  const { skovgaardTests } = await import("./skovgaard/tests.js");
  const tests = await skovgaardTests({ ...problem, likelihood }, restriction, alternative);
  return (fits) => {
    if (Number.isNaN(fits.statistics.lr)) return {};
    const terms = termsFound.get(fits);
    return tests(fits, adjustable && (terms?.lr !== undefined || !terms?.unavailable));
  };
}
