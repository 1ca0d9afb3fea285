import { InputError, type Problem, type Table, type Values } from "@smalln/core";
import { combine, forSeries, intercept, varma } from "@smalln/state-space";
import { latentProblem } from "../latent/problem.js";
import { readSeries } from "../latent/series.js";
import type { varmaOptions } from "./model.js";

export function prepareVarma(table: Table, options: Values<typeof varmaOptions>): Problem {
  const { order, ljungBoxLags: lags } = options;
  if (order.length !== 2)
    throw new InputError("bad-option", "--order takes two numbers here. Difference a series in --columns.");
  const data = readSeries(table, options.columns);
  const { names, dates } = data;
  const means = names.map((name, i) => forSeries(intercept(dates, "mean"), i, name));
  const model = combine([varma(names, { p: order[0], q: order[1] }), ...means], { series: names, dates });
  return latentProblem(model, data, options, { lags });
}
