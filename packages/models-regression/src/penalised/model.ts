import { defineModel, option } from "@smalln/core";
import { formula, predict } from "../options.js";

export const penalisedOptions = {
  formula,
  lambda: option.number({
    help: "The penalty, beside the loss RSS / (2n). The default is 2.5 sqrt(log(p) / n), times sigma for the lasso.",
    above: 0,
    usedWith: ["--estimator lasso|ridge|debiased"],
  }),
  scale: option.number({
    help: "The errors' standard deviation, if it is known. The default is an estimate.",
    above: 0,
    usedWith: ["standard errors", "simulation", "no --lambda"],
  }),
  unscaled: option.flag({
    help: "Penalise the coefficients in their own units, and not those of standardised columns.",
    usedWith: ["--estimator lasso|ridge|debiased"],
  }),
  predict,
};

const lassoOptions = {
  ...penalisedOptions,
  mu: option.number({
    help: "How far the debiased lasso's inverse of X'X / n may be from exact. The default is 2 sqrt(log(p) / n).",
    above: 0,
    below: 1,
    usedWith: ["--estimator debiased"],
  }),
};

const abilities = ["estimator", "simulator", "resampling"] as const;
const ols = "Least squares, when there are more rows than coefficients.";

export const lasso = defineModel({
  name: "lasso",
  summary:
    "Linear regression with an absolute-value penalty, for as many terms as rows or more, and its debiased forms.",
  options: lassoOptions,
  offers: {
    abilities,
    estimators: {
      lasso: "The lasso at a fixed penalty. The iterative bootstrap corrects this one.",
      debiased: "The debiased lasso of Javanmard and Montanari, with standard errors.",
      ols,
    },
  },
  examples: [
    'fit lasso d.csv --formula "y ~ ." --lambda 0.05',
    'fit lasso d.csv --formula "y ~ ." --estimator lasso,debiased,iterative-bootstrap',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).preparePenalised("lasso", table, options),
});

export const ridge = defineModel({
  name: "ridge",
  summary: "Linear regression with a squared penalty, for collinear terms or more terms than rows.",
  options: penalisedOptions,
  offers: { abilities, estimators: { ridge: "Ridge regression at a fixed penalty.", ols } },
  examples: ['fit ridge d.csv --formula "y ~ ." --lambda 0.1'],
  prepare: async (table, options) => (await import("./prepare.js")).preparePenalised("ridge", table, options),
});
