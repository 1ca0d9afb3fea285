// Additions to a built-in model.
import { defineCorrection, defineEstimator, option } from "@smalln/core";
import { chiSquare } from "@smalln/numerics";

/** Least squares with every slope multiplied by a constant. */
export const shrunken = defineEstimator({
  name: "shrunken",
  summary: "Least squares with the slopes shrunk towards zero.",
  model: "linear",
  options: { shrink: option.number({ help: "The share of each slope to keep.", min: 0, max: 1, default: 0.9 }) },
  async create({ parameters }, { shrink }, estimator) {
    const ols = await estimator("ols");
    return {
      estimate(y, out) {
        const failure = ols.estimate?.(y, out);
        parameters.forEach(({ name }, j) => {
          if (!name.startsWith("(")) out[j] *= shrink;
        });
        return failure;
      },
    };
  },
});

/** The likelihood ratio scaled by (n - p) / n, as is common in econometrics. */
export const degreesOfFreedom = defineCorrection({
  name: "degrees-of-freedom",
  summary: "The likelihood ratio times (n - p) / n.",
  model: "linear",
  create({ n, parameters }) {
    const factor = (n - (parameters.length - 1)) / n;
    return ({ hypothesis, df, statistics }) => {
      const statistic = factor * statistics.lr;
      return {
        tests: [
          {
            hypothesis,
            test: "lr",
            correction: "degrees-of-freedom",
            df,
            statistic,
            pValue: chiSquare(df).upperTail(statistic),
          },
        ],
      };
    };
  },
});
