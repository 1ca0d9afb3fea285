// Three models in which the Wald and percentile intervals fail, and the implicit bootstrap has a closed form.
import { defineModel, option } from "@smalln/core";
import { column } from "../options.js";

const offers = {
  abilities: ["estimator", "simulator", "resampling"],
  estimators: { ml: "Maximum likelihood, in closed form." },
  intervals: { exact: "The limits that --ci implicit tends to, in closed form." },
} as const;

export const uniform = defineModel({
  name: "uniform",
  summary: "The upper bound of a uniform law that starts at 0.",
  options: { column },
  offers,
  examples: ["fit uniform d.csv --column x --ci exact,implicit"],
  prepare: async (table, options) => (await import("./uniform.js")).prepareUniform(table, options.column),
});

export const pareto = defineModel({
  name: "pareto",
  summary: "A power-law tail above an unknown minimum: P(Y > y) = (minimum / y)^shape.",
  options: { column },
  offers,
  examples: ["fit pareto d.csv --column x --ci exact,implicit"],
  prepare: async (table, options) => (await import("./pareto.js")).preparePareto(table, options.column),
});

export const nonnegativeMean = defineModel({
  name: "nonnegative-mean",
  summary: "The mean of normal observations with a known standard deviation, when it cannot be negative.",
  options: {
    column,
    scale: option.number({
      help: "The known standard deviation.",
      above: 0,
      default: 1,
      usedWith: ["standard errors", "simulation"],
    }),
  },
  offers,
  examples: ["fit nonnegative-mean d.csv --column x --scale 2 --ci exact,implicit"],
  prepare: async (table, options) =>
    (await import("./nonnegative-mean.js")).prepareNonnegativeMean(table, options.column, options.scale),
});
