import { defineModel, option } from "@smalln/core";
import { bandwidthOptions } from "../kernel/options.js";
import { formula, predict } from "../options.js";
import { tau } from "../quantile/options.js";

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
  }),
  seReplicates: option.integer({
    help: "Resamples behind bootstrap standard errors. The default is 200, and 50 for the estimators that search.",
    placeholder: "B",
    min: 2,
  }),
  seSimulations: option.integer({
    help: "Stratified simulated samples in each of those resamples. The default is 3, and up to 10 in the tails.",
    placeholder: "H",
    min: 1,
  }),
  simulations: option.integer({
    help: "Simulated samples in indirect inference.",
    placeholder: "H",
    min: 1,
    default: 50,
  }),
  degree: option.integer({ help: "Add powers up to this to the auxiliary regression.", min: 1, max: 6, default: 1 }),
  products: option.flag({ help: "With --degree, add the terms' products too: the whole polynomial." }),
  weightMatrix: option.table({ help: "Weights on the auxiliary coefficients. The default is X'X / (n var y)." }),
  starts: option.integer({ help: "Number of starting points. The default is 3, and 200 for powell.", min: 1 }),
  start: option.repeated({
    help: 'A start of your own, naming every coefficient: "(Intercept) = 0, x = 1".',
    placeholder: "VALUES",
    default: [],
  }),
  criterionAt: option.text({
    help: "Do not search: evaluate the indirect criterion at these coefficients.",
    placeholder: "VALUES",
  }),
  step: option.number({
    help: "The simplex's first step, in standard deviations of the response.",
    above: 0,
    default: 0.3,
  }),
  noise: option.table({
    help: "The simulated samples' standardised errors: one row for each observation, one column for each sample.",
  }),
  ...bandwidthOptions,
  zeroRule: option.choice(["interpolate", "density"], {
    help: "The error scale of rows where its denominator vanishes. The default is interpolate, and density for infeasible.",
  }),
  zeroThreshold: option.number({
    help: "How near to zero counts as vanishing. The default is 0.05 n^(-1/4).",
    above: 0,
    below: 1,
  }),
  scalesAt: option.text({
    help: "Hold the error scales at these coefficients, not at each trial value.",
    placeholder: "VALUES",
  }),
  cdf: option.text({
    help: 'For infeasible: P(latent response <= t) in t and the columns, such as "pnorm(t - 1 - x)".',
    placeholder: "EXPRESSION",
  }),
  family: option.text({
    help: "The error law for parametric and for simulation: normal, student(nu), laplace or logistic.",
    placeholder: "NAME",
    default: "normal",
  }),
  scale: option.text({
    help: 'Its scale: a number, or an expression such as "exp(0.75*x)". Simulation falls back on the Tobit estimate.',
    placeholder: "EXPRESSION",
  }),
  subset: option.text({ help: 'The rows for the subset estimator, such as "x > 0".', placeholder: "CONDITION" }),
  cut: option.number({
    help: "Two-step estimators keep the rows whose first stage is above this.",
    min: 0,
    default: 0.05,
  }),
  trim: option.numbers({
    help: "The shares that three-step drops at its first and second steps.",
    min: 0,
    below: 1,
    default: [0.1, 0.03],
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
