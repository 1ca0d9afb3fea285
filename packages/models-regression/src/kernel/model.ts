import { defineModel, option } from "@smalln/core";
import { formula, predict } from "../options.js";
import { bandwidthOptions } from "./options.js";

export const kernelOptions = {
  formula,
  tau: option.numbers({ help: "The conditional quantiles to estimate.", above: 0, below: 1, default: [0.5] }),
  at: option.numbers({ help: "Values of the response at which to estimate its conditional distribution and density." }),
  left: option.number({
    help: "A lower limit of the response. The density leaves out the rows that lie on it.",
    usedWith: ["--at"],
  }),
  ...bandwidthOptions,
  predict,
};

export const kernel = defineModel({
  name: "kernel",
  summary:
    "Kernel estimates of a conditional mean, quantile, distribution and density, with cross-validated bandwidths.",
  options: kernelOptions,
  offers: { abilities: ["estimator"], estimators: { kernel: "Nadaraya and Watson's locally weighted average." } },
  examples: ['fit kernel d.csv --formula "y ~ a + b" --tau 0.25,0.5,0.75 --at 0,1'],
  prepare: async (table, options) => (await import("./prepare.js")).prepareKernel(table, options),
});
