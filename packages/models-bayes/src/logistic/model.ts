import { defineModel, option } from "@smalln/core";
import { estimators, samplerOptions } from "../options.js";

export const logisticOptions = {
  formula: option.text({
    help: 'The model, such as "y ~ a + b". The response is 0 or 1, a two-level factor, or cbind(successes, failures).',
    placeholder: "FORMULA",
    required: true,
  }),
  ...samplerOptions,
};

export const bayesLogistic = defineModel({
  name: "bayes-logistic",
  summary: "Bayesian logistic regression, with frequentist standard errors of its posterior summaries.",
  options: logisticOptions,
  offers: { abilities: ["estimator", "simulator", "resampling"], estimators },
  examples: [
    'fit bayes-logistic d.csv --formula "y ~ a" --prior "normal(0, 2)"',
    'fit bayes-logistic d.csv --formula "y ~ a" --prior "normal(0, 2)" --quantiles 0.025,0.975 --se refit',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareLogistic(table, options),
});
