import {
  type Correction,
  type Findings,
  InputError,
  missingAbility,
  type NestedFits,
  type Problem,
  type Restriction,
} from "@smalln/core";
import { nullSpaceOf } from "@smalln/tests";
import { Surface } from "@smalln/tests/internal";
import { bartlettTests } from "./bartlett-tests.js";
import type { Alternative } from "./skovgaard/tests.js";

/** What the Bartlett correction found for a pair of fits: whether the model is regular there, and whether it had to integrate. */
const found = new WeakMap<NestedFits, { regular: boolean; integrated: boolean }>();

/** Closed forms where the model has them. The generic engine is loaded only for what they leave out. */
export function bartlettCorrection(problem: Problem, restriction: Restriction): Correction | undefined {
  const { likelihood, parameters } = problem;
  const density = problem.density ?? problem.knownMoments;
  const closedForm = problem.bartlett?.(restriction);
  if (!likelihood || (!closedForm && !density)) return undefined;
  const surface = new Surface({ parameters, likelihood });
  return async (fits, { level }) => {
    let terms = closedForm?.(fits.restricted, fits.y) ?? {};
    const incomplete = !terms.unavailable && (terms.lr === undefined || !terms.score || !terms.gradient);
    if (density && incomplete) {
      const { completeTerms } = await import("./generic/complete.js");
      const space = nullSpaceOf(restriction, likelihood.basis);
      terms = completeTerms(terms, { density, likelihood }, surface.toWorking(fits.restricted), space, true);
    }
    found.set(fits, { regular: terms.lr !== undefined || !terms.unavailable, integrated: incomplete });
    return bartlettTests(fits, terms, level);
  };
}

/**
 * It runs after the Bartlett correction, and gives no adjustment where that found the model not to be regular. A test
 * that closed forms have served so far stays quick: it integrates for Skovgaard's statistic only on request.
 */
export function skovgaardCorrection(
  problem: Problem,
  restriction: Restriction,
  { oneSided, skovgaard: requested }: { oneSided?: Alternative; skovgaard: boolean },
): Correction | undefined {
  const { likelihood } = problem;
  const { rows } = restriction.matrix;
  if (oneSided && rows > 1)
    throw new InputError("bad-option", `--one-sided ${oneSided} needs a hypothesis of one equation, not ${rows}.`);
  const adjustable = Boolean(problem.skovgaard ?? problem.density);
  if (requested && !adjustable) throw missingAbility(problem, "density", "--skovgaard");
  if (!likelihood || (!adjustable && !oneSided)) return undefined;
  let tests: ((fits: NestedFits, regular: boolean) => Findings) | undefined;
  return async (fits) => {
    const { regular = true, integrated = true } = found.get(fits) ?? {};
    if (Number.isNaN(fits.statistics.lr) || !(problem.skovgaard || integrated || requested || oneSided)) return {};
    tests ??= await (await import("./skovgaard/tests.js")).skovgaardTests(
      { ...problem, likelihood },
      restriction,
      oneSided,
    );
    return tests(fits, adjustable && regular);
  };
}
