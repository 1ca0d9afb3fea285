import { defineModel, option } from "@smalln/core";
import { meanOptions, weights } from "../mean-dispersion/options.js";

export const glmOptions = {
  ...meanOptions,
  family: option.text({
    help: "binomial (link logit), poisson (log), gamma (inverse), negative-binomial (log), or negative-binomial(theta) with theta known.",
    placeholder: "FAMILY",
    required: true,
  }),
  weights,
};

export const glm = defineModel({
  name: "glm",
  summary: "Logistic, Poisson, gamma and negative binomial regression, as in R's glm and glm.nb, with corrected tests.",
  options: glmOptions,
  offers: {
    abilities: ["estimator", "likelihood", "density", "simulator", "resampling", "bartlett"],
    estimators: { ml: "Maximum likelihood, with R's standard errors." },
  },
  examples: [
    'fit glm d.csv --formula "y ~ a + b" --family binomial',
    'test glm d.csv --formula "cbind(dead, alive) ~ log(dose) + sex" --family binomial --link probit --null sex',
    'test glm d.csv --formula "cases ~ g + offset(log(years))" --family negative-binomial --null g --bootstrap 9999',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareGlm(table, options),
});
