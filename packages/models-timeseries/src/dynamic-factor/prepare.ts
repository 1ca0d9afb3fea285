import type { Problem, Table, Values } from "@smalln/core";
import { arima, combine, dynamicFactors, forSeries, intercept, irregular } from "@smalln/state-space";
import { latentProblem } from "../latent/problem.js";
import { readSeries } from "../latent/series.js";
import type { dynamicFactorOptions } from "./model.js";

export function prepareDynamicFactor(table: Table, options: Values<typeof dynamicFactorOptions>): Problem {
  const { factors, order, errorOrder, ljungBoxLags: lags } = options;
  const data = readSeries(table, options.columns);
  const { names, dates } = data;
  const noise = () =>
    errorOrder > 0 ? arima({ p: errorOrder, name: "irregular", variance: "var.irregular" }) : irregular();
  const components = [
    dynamicFactors(names, { factors, lags: order }),
    ...names.map((name, i) => forSeries(noise(), i, name)),
    ...names.map((name, i) => forSeries(intercept(dates, "mean"), i, name)),
  ];
  return latentProblem(combine(components, { series: names, dates }), data, options, { lags });
}
