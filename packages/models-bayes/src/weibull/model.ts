import { defineModel, option } from "@smalln/core";
import { estimators, samplerOptions } from "../options.js";

export const weibullOptions = {
  formula: option.text({
    help: 'The model, such as "Surv(time, event) ~ a + b", where event is 1, or 0 for a censored time. Coefficients are log hazard ratios.',
    placeholder: "FORMULA",
    required: true,
  }),
  ...samplerOptions,
};

export const bayesWeibull = defineModel({
  name: "bayes-weibull",
  summary: "Bayesian Weibull regression for right-censored times, with frequentist standard errors.",
  options: weibullOptions,
  offers: { abilities: ["estimator", "simulator", "resampling"], estimators },
  examples: [
    'fit bayes-weibull d.csv --formula "Surv(time, event) ~ a" --prior "normal(0, 100)" --prior "(shape) ~ gamma(1, 0.001)"',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareWeibull(table, options),
});
