import {
  boundedParameters,
  checkSupport,
  InputError,
  inspectDensity,
  type Problem,
  parseLogDensity,
  parseStart,
  type Table,
  type Values,
  type Warning,
} from "@smalln/core";
import { columnName, Frame } from "@smalln/data";
import { type Expression, formatExpression, JetTape, mapChildren, namesIn } from "@smalln/numerics";
import { informationTables, MaximumLikelihood } from "@smalln/tests";
import { columnsOf, nonlinearTerms, refuseNonFinite, refuseUnusedStart } from "../nonlinear-predictor.js";
import { indexFormOf } from "./index-form.js";
import type { likelihoodOptions } from "./model.js";
import { type LikelihoodSpecification, likelihoodProblem } from "./problem.js";
import { parseSupport } from "./support.js";

/** A log-likelihood that lacks constants worth less than this is complete, as far as integration can tell. */
const MISSING_CONSTANT = 1e-4;

const DEFECTS = {
  "no-integral": "has no finite integral over --support",
  "mean-score": "has an integral or a support that changes with the parameters",
};

const renamed = (node: Expression, names: ReadonlyMap<string, string>): Expression =>
  node.kind === "name"
    ? { ...node, name: names.get(node.name) ?? node.name }
    : mapChildren(node, (child) => renamed(child, names));

/** Refuses starting values at which the log-density, or a slope of it, is not finite, naming the row and the parameter. */
function checkStart(
  expression: Expression,
  { parameters, start, columns, observed, rows }: LikelihoodSpecification,
): void {
  const variables = parameters.map(({ name }) => name);
  const tape = new JetTape(expression, { variables, scalars: variables, vectors: ["y", ...columns.keys()] });
  refuseNonFinite(
    tape.evaluate(start, [observed, ...columns.values()], observed.length, 1),
    "log-density",
    variables,
    rows,
  );
}

/** Reads the log-density. The response becomes `y`, whatever its column is called. */
function readLogDensity(table: Table, options: Values<typeof likelihoodOptions>, start: ReadonlyMap<string, number>) {
  const response = columnName(options.response);
  if (start.has("y") || start.has(response))
    throw new InputError(
      "bad-start",
      `--start: "${start.has("y") ? "y" : response}" stands for the response. Rename the parameter.`,
    );
  const typed = parseLogDensity(options.logDensity, "--log-density");
  const hasColumnY = table.columns.some(({ name }) => name === "y");
  // `y` is the response too, unless the response appears under its own name and `y` is another column.
  const own = namesIn(typed).includes(response);
  const kept = own && hasColumnY ? [response] : [response, "y"];
  if (!namesIn(typed).some((name) => kept.includes(name)))
    throw new InputError(
      "bad-expression",
      `--log-density does not use the response. Write it in ${formatExpression({ kind: "name", name: response })}, or in y.`,
    );
  const terms = nonlinearTerms(typed, start, table, kept);
  refuseUnusedStart(start, terms);
  const names = new Map([...(kept.includes("y") ? [] : [["y", "column y"] as const]), [response, "y"] as const]);
  return { terms, names, expression: renamed(terms.expression, names) };
}

export function prepareLikelihood(table: Table, options: Values<typeof likelihoodOptions>): Problem {
  const start = parseStart(options.start);
  const { terms, names, expression } = readLogDensity(table, options, start);
  const limits = parseSupport(options.support, terms.names);
  const frame = new Frame(table, { variables: [options.response, ...terms.variables, ...limits.variables] });
  const [observed, support, { rows }] = [frame.numeric(options.response), limits.over(frame), frame];
  if (Array.isArray(support))
    for (const [i, own] of support.entries())
      checkSupport(observed.subarray(i, i + 1), own, options.response, rows.subarray(i));
  else checkSupport(observed, support, options.response, rows);
  const specification = {
    form: indexFormOf(expression, terms.names),
    parameters: boundedParameters(start, options.bounds),
    start: terms.start,
    columns: new Map([...columnsOf(terms, frame)].map(([name, values]) => [names.get(name) ?? name, values])),
    support,
    observed,
    rows,
  };
  checkStart(expression, specification);

  // The density is inspected near the fit, where the law is one that the data could have come from.
  const { problem: bare, density, start: working } = likelihoodProblem(specification, false);
  const rough = new MaximumLikelihood(bare);
  const failure = rough.fit(observed);
  const { defect, logMass } = inspectDensity(density, failure ? working : rough.point);
  const warnings: Warning[] = [...frame.warnings];
  if (defect) {
    const fault = `row ${rows[defect.unit] + 1}: --log-density ${DEFECTS[defect.kind]}, so it is not a regular density. Check it for a missing term, and check --support.`;
    if (failure)
      throw new InputError(
        "not-regular",
        `${fault} No maximum could be found. A law whose support moves has no chi-square tests; it needs a model of its own and a bootstrap, as in fit uniform --ci implicit.`,
      );
    const message = `${fault} If it is meant so, as with censored data, only the plain tests (with observed information) and the bootstrap of rows apply.`;
    return { ...bare, warnings: [...warnings, { code: "not-a-density", message }] };
  }
  if (Math.abs(logMass) > MISSING_CONSTANT)
    warnings.push({
      code: "constant-omitted",
      message: `--log-density does not integrate to 1. Tests and intervals are unaffected, but add ${Number((-logMass).toPrecision(7))} to logLik before comparing it with another model's.`,
    });
  const { problem } = likelihoodProblem(specification);
  // At a kink the curvature is that of its rounding, and means nothing.
  const isSmooth = problem.likelihood.stages.length === 0;
  return { ...problem, warnings, describe: ({ estimate }) => (isSmooth ? informationTables(problem, estimate) : {}) };
}
