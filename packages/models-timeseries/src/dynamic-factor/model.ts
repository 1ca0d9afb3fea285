import { defineModel, option } from "@smalln/core";
import { columns, fitting, ljungBoxLags, offers } from "../latent/options.js";

export const dynamicFactorOptions = {
  columns,
  factors: option.integer({ help: "How many common factors.", min: 1, default: 1 }),
  order: option.integer({ help: "The order of the factors' autoregression.", min: 0, max: 24, default: 1 }),
  errorOrder: option.integer({
    help: "The order of the autoregression of each series' own noise.",
    min: 0,
    max: 24,
    default: 0,
  }),
  ...fitting,
  ljungBoxLags,
};

export const dynamicFactor = defineModel({
  name: "dynamic-factor",
  summary: "Stationary series driven by a few common autoregressive factors, with gaps and ragged ends allowed.",
  options: dynamicFactorOptions,
  offers,
  examples: ["filter dynamic-factor d.csv --columns a,b,c,d --factors 1 --order 2"],
  prepare: async (table, options) => (await import("./prepare.js")).prepareDynamicFactor(table, options),
});
