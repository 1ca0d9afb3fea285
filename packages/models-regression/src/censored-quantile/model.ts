import { defineModel, option } from "@smalln/core";
import { bandwidthOptions } from "../kernel/options.js";
import { formula, predict } from "../options.js";
import { tau } from "../quantile/options.js";

const INDIRECT = "--estimator indirect|infeasible|parametric";
const SEARCHING = "--estimator indirect|infeasible|parametric|powell";

export const estimators = {
  indirect: "Plain quantile regression with its bias removed by indirect inference. It assumes no error law.",
  tobit: "Maximum likelihood with normal errors of one variance.",
  powell: "Powell's censored regression quantile: the lowest of many local minima.",
  "powell-exhaustive": "Its global minimum, for few coefficients.",
  "three-step": "Chernozhukov and Hong: a logit picks the rows, and a first fit picks them again.",
  "two-step-score": "Khan and Powell, with rows picked by the maximum-score index.",
  "two-step-kernel": "Khan and Powell, with rows picked by a kernel estimate of the chance of being uncensored.",
  "two-step-quantile": "Khan and Powell, with rows picked by a kernel estimate of the quantile.",
  subset: "Quantile regression on the rows of --subset.",
  infeasible: "As indirect, with the response's true distribution from --cdf.",
  parametric: "Indirect inference with the known error law of --family and --scale.",
  quantile: "Quantile regression that ignores the censoring.",
};

export const censoredQuantileOptions = {
  formula,
  tau,
  left: option.text({ help: "The lower limit: a number or a column. The default is 0.", placeholder: "LIMIT" }),
  right: option.text({ help: "An upper limit instead.", placeholder: "LIMIT" }),
  se: option.choice(["bootstrap", "asymptotic", "none"], {
    help: "Standard errors. The default is the pairs bootstrap, but asymptotic for tobit at one quantile.",
    usedWith: ["standard errors"],
  }),
  seReplicates: option.integer({
    help: "Resamples behind bootstrap standard errors. The default is 200, and 50 for the estimators that search.",
    placeholder: "B",
    min: 2,
    usedWith: [["standard errors", "no --se none|asymptotic"]],
  }),
  seSimulations: option.integer({
    help: "Stratified simulated samples in each of those resamples. The default is 3, and up to 10 in the tails.",
    placeholder: "H",
    min: 1,
    usedWith: [[INDIRECT, "standard errors"]],
  }),
  simulations: option.integer({
    help: "Simulated samples in indirect inference.",
    placeholder: "H",
    min: 1,
    default: 50,
    usedWith: [INDIRECT],
  }),
  degree: option.integer({
    help: "Add powers up to this to the auxiliary regression.",
    min: 1,
    max: 6,
    default: 1,
    usedWith: [INDIRECT],
  }),
  products: option.flag({
    help: "With --degree, add the terms' products too: the whole polynomial.",
    usedWith: [INDIRECT],
  }),
  weightMatrix: option.table({
    help: "Weights on the auxiliary coefficients. The default is X'X / (n var y).",
    usedWith: [INDIRECT],
  }),
  starts: option.integer({
    help: "Number of starting points. The default is 3, and 200 for powell.",
    min: 1,
    usedWith: [SEARCHING],
  }),
  start: option.repeated({
    help: 'A start of your own, naming every coefficient: "(Intercept) = 0, x = 1".',
    placeholder: "VALUES",
    default: [],
    usedWith: [SEARCHING],
  }),
  criterionAt: option.text({
    help: "Do not search: evaluate the indirect criterion at these coefficients.",
    placeholder: "VALUES",
    usedWith: [INDIRECT],
  }),
  step: option.number({
    help: "The simplex's first step, in standard deviations of the response.",
    above: 0,
    default: 0.3,
    usedWith: [INDIRECT],
  }),
  noise: option.table({
    help: "The simulated samples' standardised errors: one row for each observation, one column for each sample.",
    usedWith: [INDIRECT],
  }),
  ...bandwidthOptions,
  zeroRule: option.choice(["interpolate", "density"], {
    help: "The error scale of rows where its denominator vanishes. The default is interpolate, and density for infeasible.",
    usedWith: ["--estimator indirect|infeasible"],
  }),
  zeroThreshold: option.number({
    help: "How near to zero counts as vanishing. The default is 0.05 n^(-1/4).",
    above: 0,
    below: 1,
    usedWith: ["--estimator indirect|infeasible"],
  }),
  scalesAt: option.text({
    help: "Hold the error scales at these coefficients, not at each trial value.",
    placeholder: "VALUES",
    usedWith: ["--estimator indirect|infeasible"],
  }),
  cdf: option.text({
    help: 'For infeasible: P(latent response <= t) in t and the columns, such as "pnorm(t - 1 - x)".',
    placeholder: "EXPRESSION",
    usedWith: ["--estimator infeasible"],
  }),
  family: option.text({
    help: "The error law for parametric and for simulation: normal, student(nu), laplace or logistic.",
    placeholder: "NAME",
    default: "normal",
    usedWith: ["--estimator parametric", "simulation"],
  }),
  scale: option.text({
    help: 'Its scale: a number, or an expression such as "exp(0.75*x)". Simulation falls back on the Tobit estimate.',
    placeholder: "EXPRESSION",
    usedWith: ["--estimator parametric", "simulation"],
  }),
  subset: option.text({
    help: 'The rows for the subset estimator, such as "x > 0".',
    placeholder: "CONDITION",
    usedWith: ["--estimator subset"],
  }),
  cut: option.number({
    help: "Two-step estimators keep the rows whose first stage is above this.",
    min: 0,
    default: 0.05,
    usedWith: ["--estimator two-step-score|two-step-kernel|two-step-quantile"],
  }),
  trim: option.numbers({
    help: "The shares that three-step drops at its first and second steps.",
    min: 0,
    below: 1,
    default: [0.1, 0.03],
    usedWith: ["--estimator three-step", SEARCHING],
  }),
  predict,
};

export const censoredQuantile = defineModel({
  name: "censored-quantile",
  summary: "Quantiles of a response that piles up at a known limit, by indirect inference, Tobit, Powell and others.",
  options: censoredQuantileOptions,
  offers: { abilities: ["estimator", "simulator", "resampling"], estimators },
  examples: [
    'fit censored-quantile d.csv --formula "y ~ a + b" --tau 0.5 --left 0 --estimator indirect',
    'fit censored-quantile d.csv --formula "y ~ a + b" --right 100 --estimator tobit,powell,three-step',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareCensoredQuantile(table, options),
});
