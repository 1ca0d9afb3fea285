import { defineModel, densityRegression, option } from "@smalln/core";
import { drawBeta } from "@smalln/rng";

const logistic = (x: number) => 1 / (1 + Math.exp(-x));

/** Regression for proportions (Ferrari and Cribari-Neto 2004), with a logit mean and a log precision. */
export const beta = defineModel({
  name: "beta",
  summary: "Beta regression for a response between 0 and 1.",
  options: {
    formula: option.text({ help: "The logit of the mean.", required: true }),
    dispersion: option.text({ help: "The log of the precision.", default: "~ 1" }),
  },
  prepare: (table, { formula, dispersion }) =>
    densityRegression(table, {
      formulas: { eta: formula, dispersion },
      support: { lower: 0, upper: 1 },
      logDensity: `a = exp(dispersion) * plogis(eta),
        b = exp(dispersion) * plogis(-eta),
        (a - 1) * log(y) + (b - 1) * log(1 - y) - lbeta(a, b)`,
      draw(stream, [eta, logPrecision]) {
        const precision = Math.exp(logPrecision);
        return drawBeta(stream, precision * logistic(eta), precision * logistic(-eta));
      },
    }),
});
