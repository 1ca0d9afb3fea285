import {
  type Context,
  type EstimateRow,
  type Estimator,
  type Findings,
  type Fit,
  limitsOf,
  mergeFindings,
  option,
  orNull,
  parseOptions,
  type Target,
  termsOf,
} from "@smalln/core";
import { commonOptions } from "../common-options.js";
import type { PreparedModel } from "../prepared-model.js";
import { selectTargets, targetsOf } from "../targets.js";
import type { Verb } from "./verb.js";

export const fitOptions = {
  estimator: option.list({
    help: "The estimator, or several to compare. The default is the model's first.",
    placeholder: "NAME",
    default: [],
  }),
  ci: option.list({
    help: "Interval methods. The default is wald, where there are standard errors.",
    placeholder: "METHOD,...",
    default: [],
  }),
  side: option.choice(["both", "lower", "upper"], { help: "Which confidence limits to give.", default: "both" }),
  derive: option.repeated({
    help: 'A function of the terms to estimate as well, such as "ld50 = -a/b".',
    placeholder: "EXPRESSION",
    default: [],
  }),
  terms: option.list({ help: "Give intervals for these terms only.", default: [] }),
};

/** An estimator with its intervals, ready for any sample. */
export type FitProcedure = (y: Float64Array, context: Context) => Promise<{ fit: Fit; findings: Findings }>;

export async function prepareFit(
  model: PreparedModel,
  given: Readonly<Record<string, unknown>>,
  name: string | undefined,
): Promise<FitProcedure> {
  const options = parseOptions({ ...fitOptions, ...commonOptions }, given);
  const estimator = await model.estimator(name);
  const label = name ?? model.defaultEstimator ?? "";
  const targetsAt = targetsOf(termsOf(model.problem, estimator), estimator.derives ? [] : options.derive);
  const methods = await model.intervals(options.ci.length > 0 ? options.ci : ["wald"]);
  const limits = limitsOf(options.level, options.side);
  const caveat = { warnings: estimator.caveat ? [{ code: "auxiliary-estimator", message: estimator.caveat }] : [] };
  return async (y, context) => {
    const fit = await model.fit(name, y, context);
    const targets = targetsAt(fit);
    const estimates = targets.map(({ name: term, index, estimate, stdError }): EstimateRow => {
      return {
        term,
        estimator: label,
        estimate,
        stdError: orNull(stdError),
        mcError: index === undefined ? undefined : fit.mcError?.[index],
      };
    });
    const parts: (Findings | undefined)[] = [{ estimates }, caveat, fit.findings];
    // Unless asked otherwise, an estimator that brings its own intervals, or has no standard errors, gets no others.
    if (options.ci.length > 0 || (fit.covariance && !fit.findings?.intervals?.length)) {
      const requestOf = (of: string | undefined, by: Estimator, at: Fit, all: readonly Target[]) => ({
        y,
        limits,
        estimator: by,
        estimatorOn: model.estimatorOn(of),
        fit: at,
        targets: selectTargets(all, options.terms),
      });
      const requestTiedTo = async (other: string) => {
        const [by, at] = [await model.estimator(other), await model.fit(other, y, context)];
        return requestOf(other, by, at, targetsOf(termsOf(model.problem, by), options.derive)(at));
      };
      for (const [compute, names] of methods) {
        const basis = compute.estimator ?? label;
        const request = basis === label ? requestOf(name, estimator, fit, targets) : await requestTiedTo(basis);
        const found = await compute({ ...request, methods: names }, context);
        parts.push({ ...found, intervals: found.intervals?.map((row) => ({ estimator: basis, ...row })) });
      }
    }
    const findings = mergeFindings(...parts);
    return {
      fit,
      findings: { ...findings, intervals: findings.intervals.map((row) => ({ estimator: label, ...row })) },
    };
  };
}

/** Tables of one name are stacked, so with several estimators each row must say whose it is, and each plot whose rows it draws. */
function labelled(findings: Findings, estimator: string): Findings {
  const tables = Object.fromEntries(
    Object.entries(findings.tables ?? {}).map(([name, rows]) => [name, rows.map((row) => ({ estimator, ...row }))]),
  );
  const plots = findings.plots?.map((plot) => {
    const own = tables[plot.marks[0]?.table]?.[0]?.estimator ?? estimator;
    return { ...plot, name: `${plot.name}-${own}`, title: `${plot.title} (${own})`, estimator: own };
  });
  return { ...findings, tables, plots };
}

/** A method tied to one estimator, as the profile is, gives the same rows beside each of the others. They appear once. */
function withoutRepeats(findings: Findings, earlier: Required<Findings>): Findings {
  function fresh<Row>(rows: readonly Row[] = [], known: readonly Row[] = []): Row[] {
    const seen = new Set(known.map((row) => JSON.stringify(row)));
    return rows.filter((row) => !seen.has(JSON.stringify(row)));
  }
  const tables = Object.entries(findings.tables ?? {}).map(([name, rows]) => [name, fresh(rows, earlier.tables[name])]);
  return { ...findings, intervals: fresh(findings.intervals, earlier.intervals), tables: Object.fromEntries(tables) };
}

/** Fits the observed sample with each estimator asked for. The summary and the model's diagnostics are the first one's. */
export async function fitObserved(
  model: PreparedModel,
  given: Readonly<Record<string, unknown>>,
  context: Context,
): Promise<Findings> {
  const { problem } = model;
  const names = parseOptions(fitOptions, given).estimator;
  const procedures: FitProcedure[] = [];
  for (const name of names.length > 0 ? names : [undefined]) procedures.push(await prepareFit(model, given, name));
  const parts: (Findings | undefined)[] = [];
  for (const [k, procedure] of procedures.entries()) {
    const { fit, findings: own } = await procedure(problem.observed, context);
    const findings = names.length > 1 ? labelled(own, names[k]) : own;
    if (k > 0) {
      const summary = Object.fromEntries(
        Object.entries(findings.summary ?? {}).map(([key, value]) => [`${names[k]}.${key}`, value]),
      );
      parts.push({ ...withoutRepeats(findings, mergeFindings(...parts)), summary });
    } else
      parts.push(findings, (await model.estimator(names[0])).terms ? undefined : await model.describe(fit, context));
  }
  return mergeFindings(...parts);
}

export const fit: Verb = {
  name: "fit",
  summary: "Estimate a model, with standard errors and confidence intervals.",
  options: fitOptions,
  model: "required",
  data: "required",
  uses: ["estimators", "intervals"],
  async run(setting, context) {
    const model = await setting.model();
    return { n: model.problem.n, ...(await fitObserved(model, setting.options, context)) };
  },
};
