import { defineModel, option } from "@smalln/core";
import { formula, predict } from "../options.js";

export const censoredTOptions = {
  formula,
  left: option.number({
    help: "Responses at this value are censored from below. The default is 0, unless --right is given.",
  }),
  right: option.number({ help: "Responses at this value are censored from above." }),
  uncensored: option.flag({ help: "Censor nothing: Student-t regression with estimated degrees of freedom." }),
  predict,
};

export const censoredT = defineModel({
  name: "censored-t",
  summary:
    "Censored regression with Student-t errors whose degrees of freedom are estimated: a Tobit model for heavy tails.",
  options: censoredTOptions,
  offers: {
    abilities: ["estimator", "likelihood", "simulator", "resampling"],
    estimators: {
      ml: "Maximum likelihood.",
      naive: "The fit that ignores censoring: inconsistent, and the initial estimator of --ci implicit.",
    },
  },
  examples: ['fit censored-t d.csv --formula "y ~ a + b" --left 0 --ci implicit,wald'],
  prepare: async (table, options) => (await import("./prepare.js")).prepareCensoredT(table, options),
});
