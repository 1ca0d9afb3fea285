import { InputError, mergeFindings, type Table, type Values } from "@smalln/core";
import { parseSpecification } from "@smalln/numerics";
import { binomial } from "../mean-dispersion/families/binomial.js";
import { gamma } from "../mean-dispersion/families/gamma.js";
import { negativeBinomial } from "../mean-dispersion/families/negative-binomial.js";
import { poisson } from "../mean-dispersion/families/poisson.js";
import type { Family } from "../mean-dispersion/family.js";
import { prepareFamily } from "../mean-dispersion/prepare.js";
import type { FamilyProblem } from "../mean-dispersion/problem.js";
import { glmExtras } from "./estimators.js";
import { mislabelling } from "./mislabelling.js";
import type { glmOptions } from "./model.js";
import { sampleFindings } from "./sample-findings.js";

/** Families of R's that another model serves. */
const ELSEWHERE = new Map([
  ["gaussian", "the linear model"],
  ["normal", "the linear model"],
  ["quasipoisson", "the overdispersed model with --family double-poisson"],
  ["quasibinomial", "the overdispersed model with --family double-binomial"],
]);

function parseFamily(source: string): Family {
  const other = ELSEWHERE.get(source);
  if (other) throw new InputError("bad-option", `glm has no family "${source}". Use ${other}.`);
  return parseSpecification(source.toLowerCase(), "family", {
    binomial: { create: () => binomial },
    poisson: { create: () => poisson },
    gamma: { create: () => ({ ...gamma, link: "inverse" }) },
    "negative-binomial": { arguments: { theta: Number.NaN }, create: negativeBinomial },
  });
}

/** The problem's `specification` holds the family, the trials or weights, and the mean's design and link. */
export function prepareGlm(table: Table, options: Values<typeof glmOptions>): FamilyProblem {
  const problem = prepareFamily(table, parseFamily(options.family), options, parseFamily, (own) =>
    glmExtras(own, options),
  );
  return {
    ...problem,
    ...(options.mislabel ? mislabelling(problem, options.mislabel) : {}),
    describe: async (fit, context) =>
      mergeFindings(await problem.describe?.(fit, context), sampleFindings(problem, fit)),
  };
}
