import { defineModel, option } from "@smalln/core";
import { fitting, ljungBoxLags, observationOptions, offers, oneSeries } from "../latent/options.js";

export const stateSpaceOptions = {
  model: option.file({
    help: "The system in YAML or JSON: parameters, and matrices as expressions in them. Its `form` is standard (Z, H, T, R, Q), lagged (A, B, C, D, Sigma), dsge, affine, dynamic-factor or varma.",
    required: true,
  }),
  columns: option.list({ help: "The series, if the file does not list them as `observed`.", default: [] }),
  predict: oneSeries.predict,
  ...observationOptions,
  ...fitting,
  concentrate: option.flag({
    help: "Take the file's covariances as relative to a common factor, var.scale, and concentrate that out of the search.",
  }),
  ljungBoxLags,
};

export const stateSpace = defineModel({
  name: "state-space",
  summary: "Any linear state-space model, with its matrices written as expressions in a file.",
  options: stateSpaceOptions,
  offers,
  examples: [
    "filter state-space d.csv --model spec.yaml --horizon 8",
    'test state-space d.csv --model spec.yaml --null "phi = 0.5"',
    "solve state-space --model spec.yaml",
  ],
  placeholder: async (n, options) => (await import("./prepare.js")).placeholderFor(n, options),
  solve: async (options) => (await import("./prepare.js")).solveStateSpace(options),
  prepare: async (table, options) => (await import("./prepare.js")).prepareStateSpace(table, options),
});
