import { defineModel, option } from "@smalln/core";
import {
  bands,
  columns,
  dummies,
  horizon,
  impulses,
  maxLags,
  predict,
  scheme,
  seasons,
} from "../autoregression/options.js";
import { GCOV_HELP, gcovOptions } from "../gcov/options.js";

export const varOptions = {
  columns,
  order: option.integer({ help: "The number of lags in the model. By default AIC chooses it.", min: 1 }),
  deterministic: option.choice(["none", "constant", "trend"], {
    help: "The deterministic terms.",
    default: "constant",
  }),
  seasons,
  dummies,
  noncausal: option.flag({
    help: "Let roots lie on either side of the unit circle. It needs GCov and errors that are not normal.",
  }),
  restrict: option.text({
    help: 'Coefficients as numbers or as functions of the parameters in --start: "phi1.x.y = 0, phi1.y.x = a*b". It needs GCov.',
    placeholder: "EQUATIONS",
  }),
  start: option.text({ help: "The parameters of --restrict, with starting values.", placeholder: "NAME=X,..." }),
  scheme,
  maxLags: { ...maxLags, usedWith: ["diagnostics", "no --order"] } satisfies typeof maxLags,
  horizon,
  impulses,
  bands,
  predict,
  ...gcovOptions,
};

export const vectorAutoregression = defineModel({
  name: "var",
  summary: "Vector autoregression, causal or not: Granger causality, impulse responses and forecasts.",
  options: varOptions,
  offers: {
    abilities: ["estimator", "simulator", "resampling", "tests"],
    estimators: { ols: "Least squares.", gcov: GCOV_HELP },
  },
  examples: [
    "fit var d.csv --columns x,y --order 2 --impulses 12 --bands 999",
    "test var d.csv --columns x,y --order 2 --null phi.x.y --bootstrap 999",
    'fit var d.csv --columns x,y --order 1 --noncausal --transforms "u, u^2"',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareVar(table, options),
});
