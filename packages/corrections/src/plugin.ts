import { defineCorrection, definePlugin } from "@smalln/core";
import { bartlettTests } from "./bartlett-tests.js";

export default definePlugin({
  name: "@smalln/corrections",
  corrections: [
    defineCorrection({
      name: "bartlett",
      summary: "Bartlett correction of the likelihood ratio, and its analogues for the score and gradient statistics.",
      needs: ["bartlett"],
      create(problem, restriction) {
        const termsAt = problem.bartlett?.(restriction);
        return termsAt && ((fits, { level }) => bartlettTests(fits, termsAt(fits.restricted, fits.y), level));
      },
    }),
  ],
});
