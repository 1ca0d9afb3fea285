import { defineModel, option } from "@smalln/core";
import { column } from "../options.js";

export const lomaxOptions = {
  column,
  huber: option.number({
    help: "The weighted estimators cap each observation's scaled score at this length.",
    above: 0,
    default: 2,
    usedWith: ["--estimator weighted|naive-weighted"],
  }),
};

export const lomax = defineModel({
  name: "lomax",
  summary: "A heavy-tailed law from 0 (Pareto II): P(Y > y) = (1 + y / scale)^-shape.",
  options: lomaxOptions,
  offers: {
    abilities: ["estimator", "likelihood", "simulator", "resampling"],
    estimators: {
      ml: "Maximum likelihood.",
      weighted: "Huber-weighted likelihood, made consistent by indirect inference. It resists outliers.",
      "naive-weighted": "The same without the correction: inconsistent, for use as an --auxiliary.",
    },
  },
  examples: [
    'fit lomax d.csv --column x --ci implicit --derive "survival = (1 + 365/scale)^-shape"',
    "fit lomax d.csv --column x --estimator weighted --ci implicit",
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareLomax(table, options),
});
