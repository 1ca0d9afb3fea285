import {
  type Context,
  type EstimateRow,
  type Findings,
  type Fit,
  limitsOf,
  mergeFindings,
  option,
  parseOptions,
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
        stdError: Number.isNaN(stdError) ? null : stdError,
        mcError: index === undefined ? undefined : fit.mcError?.[index],
      };
    });
    const parts: (Findings | undefined)[] = [{ estimates }, caveat, fit.findings];
    // Unless asked otherwise, an estimator that brings its own intervals, or has no standard errors, gets no others.
    if (options.ci.length > 0 || (fit.covariance && !fit.findings?.intervals?.length)) {
      const request = {
        y,
        estimator,
        estimatorOn: model.estimatorOn(name),
        fit,
        limits,
        targets: selectTargets(targets, options.terms),
      };
      for (const [compute, names] of methods) parts.push(await compute({ ...request, methods: names }, context));
    }
    const findings = mergeFindings(...parts);
    return {
      fit,
      findings: { ...findings, intervals: findings.intervals.map((row) => ({ estimator: label, ...row })) },
    };
  };
}

/** Tables of one name are stacked, so with several estimators the printed ones must say whose each row is. */
function labelled(findings: Findings, estimator: string): Findings {
  const tables = Object.entries(findings.tables ?? {}).map(([name, rows]) => [
    name,
    findings.featured?.includes(name) ? rows.map((row) => ({ estimator, ...row })) : rows,
  ]);
  return { ...findings, tables: Object.fromEntries(tables) };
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
      parts.push({ ...findings, summary });
    } else
      parts.push(
        findings,
        (await model.estimator(names[0])).terms ? undefined : await problem.describe?.(fit, context),
      );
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
