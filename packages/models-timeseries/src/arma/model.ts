import { defineModel, option } from "@smalln/core";
import { fitting, ljungBoxLags, offers, oneSeries } from "../latent/options.js";
import { spectralEstimators, spectralIntervals, spectralOptions } from "../spectral/options.js";

const orders = { min: 0, max: 100, whole: true };

export const armaOptions = {
  ...oneSeries,
  order: option.numbers({
    help: "The AR and MA orders, or with the number of differences between them: 1,0 or 0,1,1.",
    placeholder: "P,[D,]Q",
    required: true,
    ...orders,
  }),
  seasonalOrder: option.numbers({ help: "The same at the seasonal lags.", placeholder: "P,[D,]Q", ...orders }),
  period: option.integer({ help: "The rows in one round of seasons.", min: 2 }),
  drift: option.flag({ help: "Give a series that is differenced once a constant change for each row." }),
  ...fitting,
  starts: option.integer({
    help: "How many starting points to try. The default is 3, or 2 (p + q) when both are above 0 and their sum is over 3.",
    min: 1,
    max: 1000,
  }),
  ljungBoxLags,
  ...spectralOptions,
};

export const arma = defineModel({
  name: "arma",
  summary: "ARMA and seasonal ARIMA models, and regressions with such errors.",
  options: armaOptions,
  offers: { ...offers, estimators: { ...offers.estimators, ...spectralEstimators }, intervals: spectralIntervals },
  examples: [
    "fit arma d.csv --column x --order 1,1 --horizon 10",
    'fit arma d.csv --column "log(x)" --order 0,1,1 --seasonal-order 0,1,1 --period 12',
    "fit arma d.csv --column x --order 1,0 --estimator whittle --ci el,el-bartlett",
    'test arma d.csv --formula "y ~ x" --order 1,0 --null x --bootstrap 999',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareArma(table, options),
});
