import { type Findings, InputError, type Warning } from "@smalln/core";
import { informationCriteria, MaximumLikelihood } from "@smalln/tests";
import { familyOf } from "./constants.js";
import { parseGenerator } from "./families/index.js";
import type { ErrorSpecification } from "./location-scale.js";
import type { MeanModel } from "./mean-model.js";

const GRID = /^(.*[(,=]\s*)(-?[\d.]+)\s*:\s*(-?[\d.]+)\s*(?::\s*([\d.]+)\s*)?([,)].*)$/;
const MAX_GRID = 1000;

/** `student(2:5)` stands for four families, `power-exponential(0:0.3:0.1)` for four, and `kotz(1:3, 1)` for three. */
function expandGrid(source: string): string[] {
  const match = GRID.exec(source);
  if (!match) return [source];
  const [from, to, step] = [match[2], match[3], match[4] ?? 1].map(Number);
  const count = Math.floor((to - from) / step + 1e-9) + 1;
  if (!(count >= 1 && count <= MAX_GRID))
    throw new InputError(
      "bad-option",
      `--compare "${source}": write from:to or from:to:step, rising, with at most ${MAX_GRID} values.`,
    );
  const values = Array.from({ length: count }, (_, k) => Number((from + k * step).toFixed(12)));
  return values.flatMap((value) => expandGrid(match[1] + value + match[5]));
}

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
      code: "shape-chosen",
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
  return { tables: { families: rows }, featured: ["families"], warnings };
}
