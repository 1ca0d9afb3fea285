import { defineModel, option } from "@smalln/core";
import { fitting, ljungBoxLags, observationOptions, offers, oneSeries } from "../latent/options.js";

export const stateSpaceOptions = {
  model: option.file({
    help: "The system in YAML or JSON: parameters, and the matrices Z, H, T, R and Q as expressions in them.",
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
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareStateSpace(table, options),
});
