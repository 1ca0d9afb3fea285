import { option } from "@smalln/core";

// Options that mean the same in every Bayesian model.

/** Options of any set of draws. */
export const accuracyOptions = {
  se: option.choice(["reweight", "refit", "linearised", "delta", "sandwich", "scores"], {
    help: "How to find standard errors. Means: reweight (the default), refit, linearised, delta. Medians: reweight, refit. Modes: sandwich (the default), scores, refit.",
    usedWith: [["standard errors", "--estimator mean|median|mode"]],
  }),
  quantiles: option.numbers({
    help: "Posterior quantiles to give standard errors for, such as 0.025,0.975.",
    above: 0,
    below: 1,
    default: [],
    usedWith: ["--estimator mean|median"],
  }),
  derive: option.repeated({
    help: 'A function of the parameters, such as "odds = exp(x)". Its own posterior is summarised.',
    placeholder: "EXPRESSION",
    default: [],
  }),
  replicates: option.integer({
    help: "Number of resamples. The default is 500.",
    min: 2,
    usedWith: ["standard errors"],
  }),
  scheme: option.text({
    help: "How to resample: ordinary, or for a series moving(length), circular, non-overlapping or stationary.",
    placeholder: "SCHEME",
    usedWith: ["standard errors"],
  }),
  cluster: option.text({ help: "Resample the groups of this column whole.", placeholder: "COLUMN" }),
};

/** Options of a model that is sampled here. */
export const samplerOptions = {
  prior: option.repeated({
    help: 'The prior of every coefficient, such as "normal(0, 2)" (mean, sd), or of one parameter: "x ~ gamma(2, 1)". Also beta, inverse-gamma, uniform and flat, the default.',
    placeholder: "PRIOR",
    default: [],
  }),
  ...accuracyOptions,
  draws: option.integer({
    help: "The length of the chain. The default is 10000.",
    min: 100,
    usedWith: ["--estimator mean|median"],
  }),
  burnIn: option.integer({
    help: "Steps discarded before it. The default is 5000.",
    min: 0,
    usedWith: ["--estimator mean|median"],
  }),
  refitDraws: option.integer({
    help: "The length of each chain of --se refit. The default is 4000, or 1000 for a Gibbs sampler.",
    min: 100,
    usedWith: [["--estimator mean|median", "--se refit"]],
  }),
  trialDensity: option.choice(["uniform", "posterior"], {
    help: "The trial density for quantiles outside 0.2 to 0.8. The default is uniform; posterior is quicker, and low in the tails.",
    usedWith: [["--estimator mean|median", "--quantiles"]],
  }),
};

export const summaries = {
  mean: "The posterior mean.",
  median: "The posterior median.",
};

export const estimators = { ...summaries, mode: "The posterior mode, which needs no sampling." };
