import type { Findings, Warning } from "@smalln/core";
import { informationCriteria, MaximumLikelihood } from "@smalln/tests";
import { expandGrid } from "../family-grid.js";
import { familyOf } from "./constants.js";
import { parseGenerator } from "./families/index.js";
import type { ErrorSpecification } from "./location-scale.js";
import type { MeanModel } from "./mean-model.js";

/** Why no sample with this design can have a maximum: p points can always be fitted exactly. */
export function unboundedLikelihood(
  { response, family, knownScale }: ErrorSpecification,
  p: number,
): string | undefined {
  const n = response.length;
  const { tailIndex } = family;
  if (tailIndex === undefined || knownScale !== undefined || p * (tailIndex + 1) < n * tailIndex) return undefined;
  return `with ${p} coefficients and ${n} rows the ${family.name} likelihood has no maximum: it rises as the scale falls to zero. Choose lighter tails or fewer terms`;
}

/** The fitted family and others, ranked by AICc. */
export function compareFamilies(
  mean: MeanModel,
  specification: ErrorSpecification,
  others: readonly string[],
): Findings {
  const families = [
    specification.family,
    ...others.flatMap(expandGrid).map((source) => familyOf(parseGenerator(source))),
  ];
  const warnings: Warning[] = [
    {
      code: "model-chosen",
      message: "p-values treat the family and its shape as known. They do not allow for choosing either by AICc.",
    },
  ];
  const rows = [...new Map(families.map((family) => [family.name, family])).values()].map((family) => {
    const candidate = { ...specification, family };
    const problem = mean.problem(candidate);
    const maximum = new MaximumLikelihood(problem);
    const failure = unboundedLikelihood(candidate, mean.size) ?? maximum.fit(problem.observed);
    if (!failure)
      return { family: family.name, ...informationCriteria(maximum.logLik, problem.parameters.length, problem.n) };
    warnings.push({ code: "fit-failed", message: `family ${family.name} is not ranked: ${failure}.` });
    return { family: family.name, logLik: null, aic: null, aicc: null, bic: null };
  });
  // All have the same number of parameters, so this is the order of every criterion.
  rows.sort((a, b) => (a.aic ?? Number.MAX_VALUE) - (b.aic ?? Number.MAX_VALUE));
  return { tables: { ranking: rows }, featured: ["ranking"], warnings };
}
