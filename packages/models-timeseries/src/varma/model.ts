import { defineModel, option } from "@smalln/core";
import { columns, fitting, ljungBoxLags, offers } from "../latent/options.js";

export const varmaOptions = {
  columns,
  order: option.numbers({
    help: "The AR and MA orders.",
    placeholder: "P,Q",
    required: true,
    min: 0,
    max: 24,
    whole: true,
  }),
  ...fitting,
  ljungBoxLags,
};

export const varma = defineModel({
  name: "varma",
  summary: "A stationary vector ARMA model, by its exact likelihood, with gaps allowed.",
  options: varmaOptions,
  offers,
  examples: ['fit varma d.csv --columns "diff(log(a)), diff(log(b))" --order 1,1 --horizon 4'],
  prepare: async (table, options) => (await import("./prepare.js")).prepareVarma(table, options),
});
