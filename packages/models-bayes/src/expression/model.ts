import { defineModel, option } from "@smalln/core";
import { estimators, samplerOptions } from "../options.js";

export const expressionOptions = {
  logDensity: option.text({
    help: 'One row\'s log-density, in the columns and the parameters. Definitions may come first: "mu = exp(a + b*x), y*log(mu) - mu".',
    placeholder: "EXPRESSION",
    required: true,
  }),
  start: option.text({
    help: 'The parameters and their starting values, such as "a=0, b=0".',
    placeholder: "NAME=X,...",
    required: true,
  }),
  bounds: option.text({ help: 'Limits for the parameters, such as "s > 0, p <= 1".', placeholder: "LIMITS" }),
  ...samplerOptions,
};

export const bayes = defineModel({
  name: "bayes",
  summary: "Any Bayesian model, from its log-density and priors, with frequentist standard errors.",
  options: expressionOptions,
  offers: { abilities: ["estimator", "resampling"], estimators },
  examples: ['fit bayes d.csv --log-density "y*log(rate) - rate" --start "rate=1" --prior "gamma(1, 1)"'],
  prepare: async (table, options) => (await import("./prepare.js")).prepareExpression(table, options),
});
