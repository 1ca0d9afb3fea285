import { defineInterval, definePlugin } from "@smalln/core";
import { waldIntervals } from "./wald-interval.js";

export default definePlugin({
  name: "@smalln/tests",
  intervals: [
    defineInterval({
      name: "wald",
      summary: "Estimate plus and minus a multiple of the standard error.",
      create: (problem) => (request) => waldIntervals(request, problem.parameters),
    }),
  ],
});
