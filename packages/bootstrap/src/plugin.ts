import { defineInterval, definePlugin, option } from "@smalln/core";
import { bootstrapOptions, intervalMethods } from "./options.js";

export default definePlugin({
  name: "@smalln/bootstrap",
  intervals: [
    defineInterval({
      name: "bootstrap",
      summary: "Intervals from resampled rows, clusters, blocks or residuals, or from simulated samples.",
      needs: ["estimator"],
      methods: intervalMethods,
      options: {
        ...bootstrapOptions,
        replicates: option.integer({ help: "Number of replicates, for whatever simulates.", min: 1 }),
      },
      create: async (problem, options, estimator) =>
        (await import("./model-intervals.js")).modelIntervals(problem, options, estimator),
    }),
  ],
});
export { bootstrapOptions } from "./options.js";
