import { defineModel, option } from "@smalln/core";

/** Every estimator but the closed form matches simulated statistics. */
const MATCHING = ["--estimator two-step|one-step|implied|indirect|iterative-bootstrap", "--ci implicit"] as const;

const FREQUENCIES = ["monthly", "quarterly", "annual"] as const;

export const longRunRiskOptions = {
  columns: option.list({
    help: "Log consumption growth, log dividend growth, the log market return, the log risk-free rate and the log price-dividend ratio. The first two alone give the first step alone.",
    default: ["g", "gd", "rm", "rf", "zm"],
  }),
  frequency: option.choice(FREQUENCIES, {
    help: "The data's frequency. The default comes from a date column, or is quarterly.",
  }),
  decisions: option.choice(FREQUENCIES, { help: "How often the investor decides. The default is monthly." }),
  decisionPeriods: option.integer({
    help: "Decision periods in one observation, in place of --decisions.",
    min: 1,
    max: 400,
  }),
  volatility: option.choice(["constant", "stochastic"], {
    help: "stochastic adds nu_1 and sigma_w. The default is constant, unless --fix names one of them.",
    usedWith: [...MATCHING, "simulation", "solve"],
  }),
  fix: option.text({ help: 'Parameters to hold, such as "psi = 2, rho = 0.979".', placeholder: "NAME=X,..." }),
  start: option.text({ help: "The first starting values.", placeholder: "NAME=X,..." }),
  starts: option.integer({ help: "Starting points in each step.", min: 1, default: 4, usedWith: MATCHING }),
  fixedMeans: option.numbers({
    help: "Linearise around these mean log price-consumption and price-dividend ratios, and do not solve for them.",
    min: -2,
    max: 20,
    usedWith: [...MATCHING, "simulation", "solve"],
  }),
  lags: option.integer({
    help: "Lags of growth in the first step. The default is 6, or 2 for annual data.",
    min: 1,
    max: 60,
    usedWith: MATCHING,
  }),
  aggregateLengths: option.numbers({
    help: "The first step's two aggregates, in observations. The default is one and three years, or 3,6 for annual data.",
    whole: true,
    min: 2,
    usedWith: MATCHING,
  }),
  aggregates: option.choice(["block", "rolling"], {
    help: "Aggregate over the latest whole block, or the latest window.",
    default: "block",
    usedWith: MATCHING,
  }),
  archLags: option.integer({
    help: "Lags of an AR-ARCH regression added to the first step. The default is 6 when nu_1 or sigma_w is free, or else none.",
    min: 0,
    max: 60,
    usedWith: MATCHING,
  }),
  macroWeight: option.choice(["moments", "identity", "diagonal", "optimal"], {
    help: "The first step's weight. The default, moments, is the identity with 10,000 on the means and standard deviations of g and gd.",
    usedWith: MATCHING,
  }),
  preferenceWeight: option.choice(["identity", "diagonal", "optimal"], {
    help: "The second step's weight. The default is identity.",
    usedWith: MATCHING,
  }),
  macroWeightMatrix: option.table({
    help: "A first-step weight of your own, in the order of the table matched.",
    usedWith: MATCHING,
  }),
  preferenceWeightMatrix: option.table({ help: "A second-step weight of your own, 8 by 8.", usedWith: MATCHING }),
  hacLags: option.integer({
    help: "The Bartlett kernel's last lag.",
    min: 0,
    default: 10,
    usedWith: ["standard errors", "--macro-weight", "--preference-weight"],
  }),
  simulations: option.integer({
    help: "How many times the data's length to simulate. The default gives 20,000 observations, and is at least 10.",
    placeholder: "H",
    min: 1,
    usedWith: MATCHING,
  }),
  layout: option.choice(["long", "paths"], {
    help: "Simulate one long path, or average the statistics of H paths as long as the data.",
    default: "long",
    usedWith: MATCHING,
  }),
  noise: option.table({
    help: "The estimator's shocks eta, e, u and w, one row for each decision period. The verb solve gives their path.",
    usedWith: [...MATCHING, "solve"],
  }),
  burnIn: option.integer({
    help: "Decision periods dropped from the start of a path.",
    min: 0,
    max: 100_000,
    default: 100,
    usedWith: [...MATCHING, "simulation", "solve"],
  }),
  discard: option.number({
    help: "Count a fit as failed when an estimate is over this many times its --start, or in a bootstrap the original estimate.",
    above: 1,
    usedWith: MATCHING,
  }),
  smoothDividends: option.integer({
    help: "Replace the data's dividend growth by its mean over this many rows.",
    min: 1,
    default: 1,
  }),
  smoothSimulated: option.integer({
    help: "Do the same to simulated dividend growth.",
    min: 1,
    max: 60,
    default: 1,
    usedWith: [...MATCHING, "simulation", "solve"],
  }),
  dividendWindow: option.integer({
    help: "The simulated price-dividend ratio is over the dividends of this many rows: 4 for a year of quarters.",
    min: 1,
    max: 60,
    default: 1,
    usedWith: [...MATCHING, "simulation", "solve"],
  }),
  inflation: option.text({
    help: "Log inflation. The rate column is then nominal, and is turned into an ex ante real rate.",
    placeholder: "COLUMN",
  }),
};

export const longRunRisk = defineModel({
  name: "long-run-risk",
  summary: "The Bansal-Yaron asset pricing model, by two-step indirect inference (Grammig and Küchlin 2017).",
  options: longRunRiskOptions,
  offers: {
    abilities: ["estimator", "simulator"],
    estimators: {
      "two-step": "Growth dynamics from consumption and dividends, then preferences from asset prices.",
      "one-step": "All parameters at once, from the stacked statistics.",
      implied: "The two-step estimates with the means and standard deviations that they imply.",
      gmm: "The growth dynamics in closed form, when data and decisions have the same frequency.",
    },
  },
  examples: [
    "fit long-run-risk d.csv",
    'solve long-run-risk --fix "gamma = 7.5"',
    'fit long-run-risk d.csv --fix "psi = 1.5" --dividend-window 4 --preference-weight diagonal',
    'bootstrap long-run-risk d.csv --estimator implied --ci percentile --replicates 199 --derive "rho - phi_e"',
  ],
  placeholder: (n, { columns }) => Object.fromEntries(columns.map((name) => [name, new Float64Array(n)])),
  solve: async (options) => (await import("./calibration.js")).solveCalibration(options),
  prepare: async (table, options) => (await import("./prepare.js")).prepareLongRunRisk(table, options),
});
