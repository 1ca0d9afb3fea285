import { defineModel, option } from "@smalln/core";
import { GCOV_HELP, gcovOptions } from "../gcov/options.js";

export const marOptions = {
  column: option.text({ help: "The series: a column, or an expression such as log(x).", placeholder: "COLUMN" }),
  columns: option.list({ help: "Several series, in place of --column.", placeholder: "COLUMN,...", default: [] }),
  order: option.numbers({
    help: "The numbers of lags and of leads. By default BIC chooses their sum and GCov the split.",
    placeholder: "R,S",
    whole: true,
    min: 0,
    default: [],
  }),
  ...gcovOptions,
};

export const mar = defineModel({
  name: "mar",
  summary: "Mixed causal and noncausal autoregression, for bubbles, with no law assumed for the errors.",
  options: marOptions,
  offers: { abilities: ["estimator", "simulator", "resampling", "tests"], estimators: { gcov: GCOV_HELP } },
  examples: [
    'fit mar d.csv --column "log(x)" --order 1,1 --estimator gcov --lags 3 --transforms "u, u^2"',
    "test mar d.csv --column x --order 1,1 --bootstrap 999",
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareMar(table, options),
});
