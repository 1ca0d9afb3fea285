import { type Option, option } from "@smalln/core";

/** What the transport filters and the estimator share. */
export const couplingOptions = {
  auxiliaryModel: option.choice(["var", "trend"], {
    help: "The auxiliary model: a VAR about the mean, or about a trend with cosines. The default is trend when the model has a unit root.",
  }),
  lags: option.text({
    help: "The auxiliary model's order: a number, or aic, hq or bic to choose it. The default is 4.",
    placeholder: "ORDER",
  }),
  maxLags: option.integer({
    help: "The longest order that a criterion considers. The default is 8.",
    min: 1,
    usedWith: ["--lags aic|hq|bic"],
  }),
  cosines: option.integer({ help: "The cosines in the auxiliary trend. The default is 4.", min: 0 }),
  auxiliaryResiduals: option.table({
    help: "An auxiliary model of your own: a column of residuals for each series, then optionally their covariance's lower triangle, row by row.",
  }),
  lossWeights: option.numbers({
    help: "The weight of each series in the loss, or the whole matrix row by row. The default is one over each variance.",
  }),
  initial: option.text({
    help: 'The expected first value of some states, as in "trend = 770".',
    placeholder: "STATE=X,...",
  }),
};

export const particleOptions = {
  particles: option.integer({
    help: "Transport by this many particles. The particle filter's default is 500.",
    min: 10,
    max: 5000,
  }),
  epsilon: option.number({
    help: "The weight of the entropy in the particles' plan, in squared units of the data. 0 is the exact plan.",
    min: 0,
  }),
  auxiliarySampler: option.list({
    help: 'Draw each series from a law of your own, given its past: "prediction + residual", or "0.5*lag(y) + 2*student(5)".',
    placeholder: "EXPRESSION,...",
  }),
  auxiliaryDraws: option.table({
    help: "Draws from such a law: a column row, for the row of the data that each predicts, and a column for each series.",
  }),
};

const allStates = option.flag({ help: "Also report the states that only carry lags." });

export const filterOptions = {
  ...couplingOptions,
  impulses: option.integer({ help: "Add impulse responses for this many steps.", min: 0, max: 10_000 }),
  allStates,
};

export const particleFilterOptions = { ...couplingOptions, ...particleOptions, allStates };

export const estimatorOptions = {
  ...couplingOptions,
  ...particleOptions,
  prior: option.repeated({
    help: 'Penalise the loss by a prior, as in "rho = beta(mean = 0.7, sd = 0.1)". Repeat it for others.',
    placeholder: "NAME=LAW",
    default: [],
  }),
  priorWeight: option.number({
    help: "What multiplies the log prior density in the loss. The paper's tables follow from 2.",
    above: 0,
    default: 1,
  }),
  withoutPriors: option.flag({ help: "Leave the model's own priors out of the loss." }),
  starts: option.integer({
    help: "How many starting points to try. The default is 3, or 1 beyond 20 parameters.",
    min: 1,
    max: 1000,
  }),
  transportSe: option.choice(["correct", "robust"], {
    help: "Whether intervals and Wald tests take the model to be correct, or allow it to be wrong.",
    default: "correct",
  }),
  longRun: option.choice(["model", "hac"], {
    help: "The long-run covariance behind the specification test: the fitted model's, or Newey and West's.",
    default: "model",
  }),
};

const { initial: _, ...auxiliaryOptions } = couplingOptions;

/** The options of `transportProblem`, for a model to take among its own. */
export const transportOptions = {
  ...auxiliaryOptions,
  auxiliaryVariance: option.choice(["constant", "garch"], {
    help: "The covariance of the auxiliary residuals. The default is garch when the model's own variance moves.",
  }),
  prior: estimatorOptions.prior,
  priorWeight: { ...estimatorOptions.priorWeight, usedWith: ["--prior"] } satisfies Option<number>,
  transportSe: option.choice(["correct", "robust"], {
    help: "Bootstrap standard errors: from the fitted model, or from the auxiliary model, which allows the model to be wrong.",
    usedWith: ["standard errors"],
  }),
  seReplicates: option.integer({
    help: "Refits for --transport-se. The default is 199.",
    min: 2,
    usedWith: ["--transport-se"],
  }),
  starts: option.integer({
    help: "How many starting points to try. The default is 3, or 1 with particles.",
    min: 1,
    max: 1000,
  }),
};
