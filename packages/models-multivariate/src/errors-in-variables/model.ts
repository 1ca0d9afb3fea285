import { defineModel, option } from "@smalln/core";
import { offers } from "../gaussian/options.js";

export const errorsInVariablesOptions = {
  formula: option.text({
    help: 'The responses and the covariates, all measured with error: "z ~ x", or "cbind(z1, z2) ~ x1 + x2".',
    placeholder: "FORMULA",
    required: true,
  }),
  ratio: option.number({
    help: "The response's error variance over the covariate's. It is 1 unless this or --error-variance is given.",
    above: 0,
  }),
  errorVariance: option.text({
    help: 'The known variances of the measurement errors, as numbers or in columns: "x = 0.5, z = se^2, cov(x, z) = 0.1". The others are 0.',
    placeholder: "NAME=X,...",
  }),
};

export const errorsInVariables = defineModel({
  name: "errors-in-variables",
  summary:
    "Regression on covariates measured with error, and method comparison, with corrected tests (Melo et al. 2024).",
  options: errorsInVariablesOptions,
  offers,
  examples: [
    'test errors-in-variables d.csv --formula "z ~ x" --null "(Intercept) = 0, x = 1"',
    'fit errors-in-variables d.csv --formula "z ~ x + w" --error-variance "x = se^2" --ci r-star',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareErrorsInVariables(table, options),
});
