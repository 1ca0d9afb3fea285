import { defineModel, option } from "@smalln/core";
import { estimators, samplerOptions } from "../options.js";

export const measurementErrorOptions = {
  formula: option.text({
    help: 'The response and the one covariate that is measured with error, such as "y ~ w".',
    placeholder: "FORMULA",
    required: true,
  }),
  errorVariance: option.number({
    help: "The known variance of the covariate's measurement error.",
    above: 0,
    required: true,
  }),
  ...samplerOptions,
};

export const bayesMeasurementError = defineModel({
  name: "bayes-measurement-error",
  summary: "Bayesian regression on a covariate measured with known error variance, with frequentist standard errors.",
  options: measurementErrorOptions,
  offers: {
    abilities: ["estimator", "simulator", "resampling"],
    estimators: { ...estimators, moments: "Least squares corrected for attenuation. It is not Bayesian." },
  },
  examples: ['fit bayes-measurement-error d.csv --formula "y ~ w" --error-variance 0.5 --estimator mean,moments'],
  prepare: async (table, options) => (await import("./prepare.js")).prepareMeasurementError(table, options),
});
