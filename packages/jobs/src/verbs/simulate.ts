import { option } from "@smalln/core";
import { simulationOptions } from "../simulation/options.js";
import type { Verb } from "./verb.js";

export const simulate: Verb = {
  name: "simulate",
  summary: "Draw data from a model, at its estimates or at given parameters.",
  options: {
    ...simulationOptions,
    estimator: option.text({
      help: "The estimator whose estimates to simulate at.",
      placeholder: "NAME",
      usedWith: ["estimation"],
    }),
  },
  model: "required",
  data: "optional",
  uses: ["estimators"],
  run: async (setting, context) => (await import("../simulation/simulate.js")).simulateJob(setting, context),
};
