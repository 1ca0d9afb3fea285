import { defineModel, option } from "@smalln/core";

const MATCHING = "--estimator minimum-distance|unweighted";

const assignments = (help: string) => option.text({ help, placeholder: "NAME=X,..." });

export const dsgeOptions = {
  model: option.file({
    help: "The linear model, as a Dynare .mod file, or as matrices in a .yaml or .json file.",
    required: true,
    includes: (text) => Array.from(text.matchAll(/^[ \t]*@#[ \t]*include[ \t]*"([^"\n]+)"/gm), (match) => match[1]),
  }),
  define: assignments("Macro variables of the file."),
  observed: option.list({ help: "The observed variables. The default is the file's varobs.", default: [] }),
  columns: option.list({ help: "Their columns, or expressions in columns, if the names differ.", default: [] }),
  rows: option.numbers({ help: "The first and last rows to use.", placeholder: "FIRST,LAST", whole: true, min: 1 }),
  means: option.choice(["sample", "model"], {
    help: "Whose means the series have. The default is sample for a VAR, and for a model without constants.",
  }),
  free: option.list({ help: 'What to estimate, as in "rho, stderr e", or none. The default is what the file says.' }),
  fix: assignments("Hold parameters at these values."),
  start: assignments("Starting values."),
  bounds: option.text({
    help: 'Limits for free parameters, such as "rho >= 0, stderr e <= 2".',
    placeholder: "LIMITS",
  }),
  starts: option.integer({
    help: "How many starting points to try.",
    min: 1,
    max: 1000,
    default: 3,
    usedWith: [MATCHING, "likelihood"],
  }),
  lags: option.text({
    help: "The VAR's order: a number, aic, rule for T^(1/3), or bootstrap-rule for T^(1/7).",
    placeholder: "ORDER",
    default: "rule",
    usedWith: [MATCHING],
  }),
  maxLags: option.integer({
    help: "The longest order that aic considers. The default is the rule's.",
    min: 1,
    usedWith: [[MATCHING, "--lags aic"]],
  }),
  finiteWeight: option.flag({
    help: "Weigh as suits a VAR of the order fitted. The fit test then keeps its size with few lags.",
    usedWith: [MATCHING],
  }),
  finiteBinding: option.flag({
    help: "Match what a VAR of the order fitted tends to. It needs no invertibility, and has no truncation bias.",
    usedWith: [MATCHING],
  }),
  matchSeries: option.list({ help: "Match only these series.", default: [], usedWith: [MATCHING] }),
  matchShocks: option.list({ help: "Match only the responses to these shocks.", default: [], usedWith: [MATCHING] }),
  matchHorizons: option.numbers({
    help: "Match only these horizons, up to the VAR's order.",
    whole: true,
    min: 1,
    default: [],
    usedWith: [MATCHING],
  }),
  responsesOnly: option.flag({ help: "Do not match the covariance of the VAR's errors.", usedWith: [MATCHING] }),
  cholesky: option.flag({
    help: "Define the VAR's shocks recursively, and name them after the series.",
    usedWith: [MATCHING],
  }),
  impact: option.table({
    help: "Define them by this matrix, with a row for each series. They are named shock1, shock2, ...",
    usedWith: [MATCHING],
  }),
  compare: option.file({
    help: "Another model file, to rank by its distance from the same VAR.",
    usedWith: [[MATCHING, "standard errors"]],
  }),
  bands: option.integer({
    help: "Bootstrap the parameters, responses, correlations, forecasts and the fit test with this many replicates.",
    placeholder: "B",
    min: 1,
    usedWith: [["--estimator minimum-distance|unweighted|ml", "standard errors"]],
  }),
  scheme: option.text({
    help: "The samples of bootstrap tests and bands: parametric (the default) simulates the fitted model, and residual resamples the VAR's residuals.",
    placeholder: "SCHEME",
    usedWith: ["--bands", ["tests", MATCHING]],
  }),
  se: option.choice(["observed", "outer-product", "sandwich"], {
    help: "For ml: standard errors from the Hessian, from the scores, or from both.",
    default: "observed",
    usedWith: [["--estimator ml", "standard errors"]],
  }),
  prior: option.repeated({
    help: 'A prior, as in "rho = beta(mean = 0.5, sd = 0.2)". Repeat it for others.',
    placeholder: "NAME=LAW",
    default: [],
    usedWith: ["--estimator bayes|posterior-mode|transport"],
  }),
  draws: option.integer({
    help: "Posterior draws kept from each chain. The default is 10000.",
    min: 100,
    usedWith: ["--estimator bayes"],
  }),
  chains: option.integer({ help: "Metropolis chains.", min: 1, max: 64, default: 2, usedWith: ["--estimator bayes"] }),
  variables: option.list({
    help: "The variables to give responses and moments of.",
    default: [],
    usedWith: ["diagnostics", "solve"],
  }),
  impulses: option.integer({
    help: "Steps of the impulse responses, after the impact.",
    min: 0,
    max: 10_000,
    usedWith: ["diagnostics", "solve", "--bands", "--estimator bayes"],
  }),
  horizon: option.integer({
    help: "Forecast this many rows ahead.",
    min: 0,
    max: 100_000,
    default: 0,
    usedWith: ["diagnostics", "--bands", "--estimator bayes"],
  }),
};

export const dsge = defineModel({
  name: "dsge",
  summary: "A linear rational-expectations model from a Dynare .mod file or from matrices.",
  options: dsgeOptions,
  offers: {
    abilities: ["estimator", "likelihood", "simulator", "resampling", "state-space"],
    estimators: {
      "minimum-distance": "Matches a VAR's impulse responses and error covariance, with the efficient weight.",
      unweighted: "The same with the identity weight, and sandwich standard errors.",
      ml: "Exact maximum likelihood, by the Kalman filter.",
      bayes: "Posterior means and intervals, by random-walk Metropolis.",
      "posterior-mode": "The peak of the posterior.",
    },
  },
  examples: [
    "solve dsge --model m.mod",
    'fit dsge d.csv --model m.mod --free "rho, stderr e" --estimator minimum-distance --lags 4',
    "test dsge d.csv --model m.mod --lags 2 --bootstrap 499",
    "fit dsge d.csv --model m.mod --estimator bayes",
  ],
  placeholder: async (n, options) => (await import("./prepare.js")).placeholderFor(n, options),
  solve: async (options) => (await import("./solve-file.js")).solveFile(options),
  prepare: async (table, options) => (await import("./prepare.js")).prepareDsge(table, options),
});
