import { type Findings, InputError, mergeFindings, type Table, type TableRow, type Warning } from "@smalln/core";
import { informationCriteria, informationTables, MaximumLikelihood } from "@smalln/tests";
import { expandGrid } from "../family-grid.js";
import { diagnostics } from "./diagnostics.js";
import type { Family } from "./family.js";
import { predictionsAt } from "./predictions.js";
import { type Extras, type FamilyProblem, familyProblem } from "./problem.js";
import { type Request, readSpecification } from "./read.js";
import type { Specification } from "./specification.js";
import { State } from "./state.js";

/** The options that the mean-and-dispersion models share. */
export interface FamilyOptions extends Request {
  readonly compare: readonly string[];
  readonly envelope?: number;
  readonly predict?: Table;
}

/** A start that is out of range would otherwise fail without saying where. */
function checkStartingPoint({ specification, likelihood, observed }: FamilyProblem): void {
  const starts = likelihood.starts(observed);
  if (starts.some((x) => likelihood.logLik(x, observed) > -Infinity)) return;
  const { family, rows } = specification;
  const { parts, chain } = new State(specification);
  const jets = chain.at(starts[starts.length - 1], 0);
  const ranges = [family.means, family.dispersion?.range];
  for (const [a, part] of parts.entries()) {
    const bad = part.update(jets[a]);
    if (bad < 0) continue;
    const advice = part.submodel.start
      ? "Change --start"
      : "Use another link, or write the formula with parameters and give --start";
    throw new InputError(
      "bad-start",
      `row ${rows[bad] + 1}: at the starting values the ${a === 0 ? "mean" : "dispersion"} is not between ${ranges[a]?.join(" and ")}, as the ${family.name} family needs. ${advice}.`,
    );
  }
  throw new InputError("bad-start", `the ${family.name} log-likelihood is not finite at the starting values.`);
}

/** The fitted model and others, ranked by AIC. An entry with a ~ is another formula, and any other is a family. */
function compareModels(
  table: Table,
  own: Specification,
  options: FamilyOptions,
  parse: (source: string) => Family,
): Findings {
  const warnings: Warning[] = [
    {
      code: "model-chosen",
      message:
        "p-values treat the family, its known constants and the formula as given. They do not allow for choosing them by AIC.",
    },
  ];
  const candidates = [options.formula, ...options.compare.flatMap(expandGrid)].map((source) =>
    source.includes("~")
      ? { family: own.family, formula: source }
      : { family: parse(source), formula: options.formula },
  );
  const distinct = new Map(
    candidates.map((candidate) => [`${candidate.family.name}, ${candidate.formula}`, candidate]),
  );
  const models = [...distinct].map(([label, { family, formula }]): TableRow & { aic: number | null } => {
    const { specification } = readSpecification(table, family, { ...options, formula, spareStart: true });
    const { response, rows } = specification;
    const same =
      rows.length === own.rows.length && rows.every((row, i) => row === own.rows[i] && response[i] === own.response[i]);
    if (!same || family.support.integer !== own.family.support.integer)
      throw new InputError(
        "bad-option",
        `--compare ${label}: likelihoods compare only on the same response and rows, and counts only with counts.`,
      );
    const problem = familyProblem(specification);
    const maximum = new MaximumLikelihood(problem);
    const failure = maximum.fit(response);
    const row = { family: family.name, formula, parameters: problem.parameters.length };
    if (!failure) {
      const { logLik, aic, bic } = informationCriteria(maximum.logLik, row.parameters, problem.n);
      return { ...row, logLik, aic, bic };
    }
    warnings.push({ code: "fit-failed", message: `${label} is not ranked: ${failure}.` });
    return { ...row, logLik: null, aic: null, bic: null };
  });
  models.sort((a, b) => (a.aic ?? Number.MAX_VALUE) - (b.aic ?? Number.MAX_VALUE));
  const oneFormula = models.every(({ formula }) => formula === options.formula);
  return {
    tables: { ranking: oneFormula ? models.map(({ formula: _, ...row }) => row) : models },
    featured: ["ranking"],
    warnings,
  };
}

/** The problem of one family's regression, with its diagnostics. `parse` reads the families that `--compare` names. */
export function prepareFamily(
  table: Table,
  family: Family,
  options: FamilyOptions,
  parse: (source: string) => Family,
  extras?: Extras,
): FamilyProblem {
  const { specification, response, warnings } = readSpecification(table, family, options);
  const problem = familyProblem(specification, extras);
  checkStartingPoint(problem);
  const { columns } = response;
  const predictions = options.predict && predictionsAt(specification, options.predict);
  return {
    ...problem,
    warnings: [...warnings, ...(problem.warnings ?? [])],
    columns: columns && ((y) => ({ rows: specification.rows, values: columns(y) })),
    async describe(fit, context) {
      return mergeFindings(
        await diagnostics(problem, fit.estimate, options.envelope, context),
        informationTables(problem, fit.estimate),
        response.success === undefined ? {} : { summary: { success: response.success } },
        options.compare.length > 0 ? compareModels(table, specification, options, parse) : {},
        predictions?.(fit, context.level),
      );
    },
  };
}
