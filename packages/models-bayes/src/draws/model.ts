import { defineModel, option } from "@smalln/core";
import { accuracyOptions, summaries } from "../options.js";

export const drawsOptions = {
  columns: option.list({
    help: "The parameters to report; beta stands for beta.1, beta.2, ... The default is all but the sampler's own columns.",
    placeholder: "COLUMN,...",
    default: [],
  }),
  logLik: option.text({
    help: "The name of the pointwise log-likelihood, whose columns are NAME.1, NAME[1] or NAME_1, and so on.",
    placeholder: "NAME",
    default: "log_lik",
  }),
  logLikFile: option.table({
    help: "The pointwise log-likelihoods, when they have a file of their own: a row for each draw, a column for each observation.",
  }),
  burnIn: option.integer({ help: "Discard this many draws from the start of the file.", min: 0, default: 0 }),
  observations: option.table({
    help: "The data that were fitted, a row for each observation, to read --cluster from.",
    usedWith: ["--cluster"],
  }),
  ...accuracyOptions,
  natural: option.list({
    help: "For --se delta: the slope of the log-likelihood in each sufficient statistic, as expressions in the parameters. In an exponential family these are the natural parameters.",
    placeholder: "EXPRESSION,...",
    default: [],
  }),
  sufficientVariance: option.list({
    help: "For --se delta: the covariance of the sufficient statistics, row by row, as numbers or expressions in the parameters.",
    placeholder: "EXPRESSION,...",
    default: [],
  }),
};

export const bayesDraws = defineModel({
  name: "bayes-draws",
  summary: "Frequentist standard errors for posterior draws from any sampler, such as a CmdStan file with log_lik.",
  options: drawsOptions,
  offers: { abilities: ["estimator"], estimators: summaries },
  examples: [
    "fit bayes-draws output.csv",
    "fit bayes-draws draws.csv --log-lik-file log-lik.csv --columns beta --quantiles 0.25,0.75",
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareDraws(table, options),
});
