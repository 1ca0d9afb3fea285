import { type Findings, mergeFindings, type Problem, type Table, type Values } from "@smalln/core";
import { parseAssignments } from "@smalln/numerics";
import { arima, type Component, combine } from "@smalln/state-space";
import { latentProblem } from "../latent/problem.js";
import { readRegression } from "../latent/series.js";
import { ucarimaAutocovariances } from "../local-level/alternative.js";
import type { ucarimaOptions } from "./model.js";

function named(component: Component, names: readonly string[]): Component {
  return { ...component, parameters: component.parameters.map((parameter, k) => ({ ...parameter, name: names[k] })) };
}

/** The last lag of the table of autocovariances. */
const LAST_LAG = 20;

/** The autocovariances of the first differences that these values of all five parameters imply. */
function autocovarianceTable({ alpha, psi1, psi2, ...variances }: Readonly<Record<string, number>>): Findings {
  const total = variances["var.level"] + variances["var.irregular"];
  const point = Float64Array.of(variances["var.level"] / total, alpha, psi1 / (1 - psi2), psi2);
  const shape = ucarimaAutocovariances(point, new Float64Array(LAST_LAG + 1));
  const rows = Array.from(shape, (value, lag) => ({ lag, autocovariance: total * value }));
  return { tables: { "difference-autocovariances": rows } };
}

export function prepareUcarima(table: Table, options: Values<typeof ucarimaOptions>): Problem {
  const data = readRegression(table, { column: options.column, formula: undefined, predict: undefined });
  const components = [
    named(arima({ p: 1, name: "irregular" }), ["alpha", "var.irregular"]),
    named(arima({ p: 2, d: 1, name: "change" }), ["psi1", "psi2", "var.level"]),
  ];
  const model = combine(components, { series: data.names, dates: data.dates });
  const problem = latentProblem(model, data, options, { lags: options.ljungBoxLags });
  const names = model.parameters.map(({ name }) => name);
  const fixed = options.fix === undefined ? [] : parseAssignments(options.fix, { what: "--fix", names });
  return {
    ...problem,
    async describe(fit, context) {
      const fitted = problem.parameters.map(({ name }, j) => [name, fit.estimate[j]] as const);
      const table = autocovarianceTable(Object.fromEntries([...fixed, ...fitted]));
      return mergeFindings(await problem.describe?.(fit, context), table);
    },
  };
}
