import type { BartlettTerms, Density, KnownMoments, Likelihood } from "@smalln/core";
import type { NullSpace } from "@smalln/tests";
import { genericTerms } from "./engine.js";

/** A model's closed forms, with what they leave out taken from its density at the working coordinates x. */
export function completeTerms(
  closed: BartlettTerms,
  { density, likelihood }: { density: Density | KnownMoments; likelihood: Likelihood },
  x: Float64Array,
  space: NullSpace,
  gradient: boolean,
): BartlettTerms {
  const generic = genericTerms(density, x, space, { gradient: gradient && !closed.gradient });
  // The score statistic's terms hold only when it uses the expected information.
  const usable = { ...generic, score: likelihood.information && generic.score };
  // Nothing bounds the correction of an arbitrary model, and this form stays positive however large it is.
  return { ...usable, ...(closed.lr === undefined && { form: "divided" }), ...closed };
}
