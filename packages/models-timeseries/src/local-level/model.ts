import { defineModel } from "@smalln/core";
import { fitting, lags, observationOptions, offers, oneSeries } from "../latent/options.js";

export const localLevelOptions = { ...oneSeries, ...observationOptions, ...fitting, lags };

export const localLevel = defineModel({
  name: "local-level",
  summary: "A random walk observed with noise: the model behind exponential smoothing.",
  options: localLevelOptions,
  offers,
  examples: [
    "fit local-level d.csv --column x --horizon 10",
    'test local-level d.csv --column x --null "var.level = 0" --bootstrap 999',
    "filter local-level d.csv --column count --family poisson",
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareLocalLevel(table, options),
});
