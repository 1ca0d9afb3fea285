import type { Problem, Table, Values } from "@smalln/core";
import { arima, type Component, combine } from "@smalln/state-space";
import { latentProblem } from "../latent/problem.js";
import { readRegression } from "../latent/series.js";
import type { ucarimaOptions } from "./model.js";

function named(component: Component, names: readonly string[]): Component {
  return { ...component, parameters: component.parameters.map((parameter, k) => ({ ...parameter, name: names[k] })) };
}

export function prepareUcarima(table: Table, options: Values<typeof ucarimaOptions>): Problem {
  const data = readRegression(table, { column: options.column, formula: undefined, predict: undefined });
  const components = [
    named(arima({ p: 1, name: "irregular" }), ["alpha", "var.irregular"]),
    named(arima({ p: 2, d: 1, name: "change" }), ["psi1", "psi2", "var.level"]),
  ];
  return latentProblem(combine(components, { series: data.names, dates: data.dates }), data, options, {
    lags: options.ljungBoxLags,
  });
}
