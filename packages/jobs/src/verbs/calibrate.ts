import { calibrateOptions } from "../simulation/options.js";
import type { Verb } from "./verb.js";

export const calibrate: Verb = {
  name: "calibrate",
  summary: "Simulate a test or fit on this very design: its real size, power, coverage and bias.",
  options: calibrateOptions,
  model: "required",
  data: "optional",
  procedures: ["test", "fit"],
  uses: [],
  run: async (setting, context) => (await import("../simulation/calibrate.js")).calibrateJob(setting, context),
};
