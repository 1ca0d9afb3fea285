import { defineModel, option } from "@smalln/core";
import { estimators, samplerOptions } from "../options.js";

const { cluster: _, ...shared } = samplerOptions;

export const varOptions = {
  columns: option.list({
    help: "The series: columns, or expressions such as log(x). Their order defines the shocks.",
    placeholder: "COLUMN,...",
    required: true,
  }),
  order: option.integer({ help: "The number of lags.", min: 1, default: 1 }),
  impulses: option.integer({
    help: "Steps of the impulse responses, after the impact.",
    min: 0,
    max: 200,
    default: 20,
    usedWith: ["--estimator mean|median"],
  }),
  ...shared,
  scheme: option.text({
    help: "The blocks to resample: moving(length), circular, non-overlapping or stationary. The default length is the cube root of the series'.",
    placeholder: "SCHEME",
    default: "moving",
  }),
};

export const bayesVar = defineModel({
  name: "bayes-var",
  summary: "Bayesian vector autoregression, with frequentist bands for its impulse responses.",
  options: varOptions,
  offers: { abilities: ["estimator", "simulator", "resampling"], estimators },
  examples: ['fit bayes-var d.csv --columns y1,y2 --order 2 --prior "normal(0, 5)" --impulses 15 --se refit'],
  prepare: async (table, options) => (await import("./prepare.js")).prepareVar(table, options),
});
