import { defineEstimator, defineInterval, definePlugin } from "@smalln/core";
import { implicitOptions, indirectOptions, iterativeOptions } from "./options.js";

const extensions = () => import("./extensions.js");

export default definePlugin({
  name: "@smalln/indirect-inference",
  estimators: [
    defineEstimator({
      name: "iterative-bootstrap",
      summary: "Remove an estimator's bias by simulation, even when it is inconsistent.",
      needs: ["simulator", "estimator"],
      options: iterativeOptions,
      create: async (problem, options, lookup) => (await extensions()).createIterative(problem, options, lookup),
    }),
    defineEstimator({
      name: "indirect",
      summary: "Indirect inference: match an auxiliary estimator on simulated samples.",
      needs: ["simulator", "estimator"],
      options: indirectOptions,
      create: async (problem, options, lookup) => (await extensions()).createIndirect(problem, options, lookup),
    }),
  ],
  intervals: [
    defineInterval({
      name: "implicit",
      summary: "Implicit bootstrap: second-order accurate percentile limits, even from an inconsistent estimator.",
      needs: ["simulator", "estimator"],
      options: implicitOptions,
      create: async (problem, options, lookup) => (await extensions()).createImplicit(problem, options, lookup),
    }),
  ],
});
