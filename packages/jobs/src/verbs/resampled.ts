import { type Context, type Findings, fitWith, InputError, option, parseOptions, termsOf } from "@smalln/core";
import { Frame } from "@smalln/data";
import { commonOptions } from "../common-options.js";
import { selectTargets, targetsOf } from "../targets.js";
import { fitOptions } from "./fit.js";
import type { Setting } from "./verb.js";

/** Options that say what the verbs `bootstrap` and `jackknife` resample. */
export const subjectOptions = {
  statistic: option.repeated({
    help: 'What to estimate, in place of a model, such as "cor(a, b)" or \'r = mean(y[g == "a"]) / mean(y[g == "b"])\'. Summaries: mean, sum, length, var, sd, cov, cor, ratio, slope, intercept, weighted.mean, median, quantile, trimmed, IQR, min, max, acf.',
    placeholder: "EXPRESSION",
    default: [],
  }),
  strata: option.text({ help: "Resample within the groups of this column.", placeholder: "COLUMN" }),
  cluster: option.text({ help: "Resample the groups of this column whole.", placeholder: "COLUMN" }),
  dropMissing: option.flag({
    help: "With --statistic, leave out rows that have a missing value.",
    usedWith: ["--statistic"],
  }),
  estimator: option.text({ help: "The model's estimator. The default is its first.", placeholder: "NAME" }),
  derive: fitOptions.derive,
  terms: fitOptions.terms,
  side: fitOptions.side,
};

export const readSubjectOptions = ({ options }: Setting) =>
  parseOptions({ ...subjectOptions, ...commonOptions }, options);

/** A column's value in each of some rows of the table. */
function columnAt({ table }: Setting, source: string, rows: Int32Array, numeric: boolean): (string | number)[] {
  const frame = new Frame(table, { variables: [source] });
  const factor = numeric ? undefined : frame.factor(source);
  const values = factor ? Array.from(factor.codes, (code) => factor.levels[code]) : frame.numeric(source);
  const position = new Int32Array(table.rowCount).fill(-1);
  for (const [at, row] of frame.rows.entries()) position[row] = at;
  return Array.from(rows, (row) => {
    if (position[row] >= 0) return values[position[row]];
    throw new InputError(
      "missing-value",
      `row ${row + 1} has no value for "${source}". Fill it in, or remove the row.`,
    );
  });
}

/** The strata, clusters and probabilities of the rows in use. */
export function designOf(setting: Setting, rows: Int32Array | undefined, probabilities?: string) {
  const { strata, cluster } = readSubjectOptions(setting);
  const read = (source: string | undefined, numeric = false) => {
    if (source === undefined) return undefined;
    if (rows) return columnAt(setting, source, rows, numeric);
    throw new InputError(
      "missing-ability",
      `this model has no rows to resample, so "${source}" cannot be used to draw them.`,
    );
  };
  if (probabilities !== undefined && cluster !== undefined)
    throw new InputError("bad-option", "--probabilities cannot be used with --cluster.");
  return { strata: read(strata), clusters: read(cluster), probabilities: read(probabilities, true)?.map(Number) };
}

/** The job's `--statistic`, or undefined when it names a model. */
export async function statisticOf(setting: Setting, stdError?: string, probabilities?: string) {
  const { statistic, strata, cluster, dropMissing, estimator, derive, terms } = readSubjectOptions(setting);
  const { verb, model } = setting.job;
  if (model !== undefined) {
    if (statistic.length === 0 && stdError === undefined) return undefined;
    throw new InputError(
      "bad-option",
      "--statistic and --std-error take the place of a model. For a function of a model's estimates, use --derive.",
    );
  }
  if (statistic.length === 0)
    throw new InputError(
      "missing-option",
      `say what to ${verb}: --statistic "mean(x)", or a model, as in "smalln ${verb} linear".`,
    );
  if (estimator !== undefined || derive.length + terms.length > 0)
    throw new InputError("bad-option", "--estimator, --derive and --terms need a model.");
  const { ofExpression } = await import("@smalln/jackknife");
  return ofExpression(setting.table, statistic.join(", "), {
    stdError,
    dropMissing,
    variables: [strata, cluster, probabilities],
  });
}

/** The job's model, fitted to its data. */
export async function fittedModel(setting: Setting, context: Context) {
  const options = readSubjectOptions(setting);
  const model = await setting.model();
  const { problem } = model;
  const estimator = await model.estimator(options.estimator);
  const targetsAt = targetsOf(termsOf(problem, estimator), estimator.derives ? [] : options.derive);
  const fit = await fitWith(problem, estimator, problem.observed, context);
  const request = {
    y: problem.observed,
    estimator,
    fit,
    targets: selectTargets(targetsAt(fit), options.terms),
    estimatorOn: model.estimatorOn(options.estimator),
  };
  const caveat = estimator.caveat ? [{ code: "auxiliary-estimator", message: estimator.caveat }] : [];
  const findings: Findings = {
    summary: { estimator: options.estimator ?? model.defaultEstimator ?? null },
    warnings: [...caveat, ...(fit.findings?.warnings ?? [])],
  };
  return { model, problem, request, findings };
}
