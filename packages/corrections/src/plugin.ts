import { defineCorrection, defineEstimator, defineInterval, definePlugin, missingAbility, option } from "@smalln/core";
import { bartlettCorrection, skovgaardCorrection } from "./corrections.js";

export default definePlugin({
  name: "@smalln/corrections",
  corrections: [
    defineCorrection({
      name: "bartlett",
      summary: "Bartlett correction of the likelihood ratio, and its analogues for the score and gradient statistics.",
      needs: ["likelihood"],
      create: bartlettCorrection,
    }),
    defineCorrection({
      name: "skovgaard",
      summary: "Skovgaard's adjustment of the likelihood ratio, and one-sided tests from its signed root r*.",
      needs: ["likelihood"],
      options: {
        skovgaard: option.flag({ help: "Add Skovgaard's statistic to a test that leaves it out for speed." }),
        oneSided: option.choice(["greater", "less"], {
          help: "Add one-sided likelihood tests of a single equation, against its left side being greater, or less.",
        }),
      },
      create: skovgaardCorrection,
    }),
  ],
  estimators: [
    defineEstimator({
      name: "cox-snell",
      summary: "Maximum likelihood less its bias of order 1/n.",
      needs: ["likelihood", "density"],
      async create(problem) {
        const { likelihood, density } = problem;
        if (!likelihood || !density) throw missingAbility(problem, "density", "--estimator cox-snell");
        const { coxSnellEstimator, genericBias } = await import("./generic/index.js");
        return coxSnellEstimator({ ...problem, likelihood }, (x) => genericBias(density, x));
      },
    }),
  ],
  intervals: [
    defineInterval({
      name: "corrected-profile",
      summary: "The values that a corrected likelihood ratio test does not reject.",
      needs: ["likelihood"],
      methods: {
        "profile-bartlett": "The values that the Bartlett-corrected likelihood ratio test does not reject.",
        "r-star": "The values that the adjusted signed root r* does not reject. Each limit holds its own level.",
      },
      create: async (problem) => (await import("./intervals.js")).correctedIntervals(problem),
    }),
  ],
});
