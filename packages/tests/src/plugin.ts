import { defineInterval, definePlugin, missingAbility } from "@smalln/core";
import { waldIntervals } from "./wald-interval.js";

export default definePlugin({
  name: "@smalln/tests",
  intervals: [
    defineInterval({
      name: "wald",
      summary: "Estimate plus and minus a multiple of the standard error.",
      create: (problem) => (request) => waldIntervals(request, problem.parameters),
    }),
    defineInterval({
      name: "profile",
      summary: "The values that the likelihood ratio test does not reject.",
      needs: ["likelihood"],
      async create(problem) {
        const { likelihood, parameters } = problem;
        if (!likelihood) throw missingAbility(problem, "likelihood", "--ci profile");
        const { profileIntervals } = await import("./profile/intervals.js");
        return (request) => profileIntervals({ parameters, likelihood }, request, "profile");
      },
    }),
  ],
});
