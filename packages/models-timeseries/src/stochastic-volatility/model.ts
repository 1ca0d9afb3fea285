import { defineModel, option } from "@smalln/core";

export const volatilityOptions = {
  column: option.text({
    help: "The column of returns or prices, or an expression. It may be left out when the table has one column.",
    placeholder: "COLUMN",
  }),
  prices: option.flag({ help: "The column holds prices, to be turned into log returns." }),
  zeros: option.choice(["drop", "keep", "refuse"], { help: "What to do with returns of exactly 0.", default: "drop" }),
  keepMean: option.flag({ help: "Do not subtract the mean return." }),
  offset: option.number({
    help: "Add this share of the mean square to each square before its log is taken, so that zeros can stay.",
    min: 0,
    default: 0,
  }),
  ar1: option.choice(["least-squares", "moments", "exact-ml"], {
    help: "How the auxiliary AR(1) is fitted to the log squares.",
    default: "least-squares",
    usedWith: ["--estimator log-squared|ar1"],
  }),
  order: option.integer({ help: "The order of the log-variance's autoregression.", min: 1, max: 2, default: 1 }),
  autocovariances: option.integer({
    help: "Autocovariances matched by log-moments. The default is 25, or a quarter of a shorter series.",
    min: 1,
    max: 500,
    usedWith: ["--estimator log-moments|absolute-moments|autocovariances", "tests"],
  }),
  powers: option.numbers({
    help: "The powers of |y| that absolute-moments matches.",
    above: 0,
    max: 8,
    default: [1, 2],
    usedWith: ["--estimator absolute-moments", "tests"],
  }),
  momentLags: option.numbers({
    help: "The lags of the products that absolute-moments matches.",
    whole: true,
    min: 1,
    default: [1, 5, 10],
    usedWith: ["--estimator absolute-moments", "tests"],
  }),
  logVariance: option.text({
    help: "A column of log-variances h. Adds the joint log-density of the returns and h, at the estimates.",
    placeholder: "COLUMN",
    usedWith: ["diagnostics"],
  }),
};

export const stochasticVolatility = defineModel({
  name: "stochastic-volatility",
  summary: "Returns whose log-variance is a latent autoregression, estimated from the log squares (Dhaene 2004).",
  options: volatilityOptions,
  offers: {
    abilities: ["estimator", "simulator", "tests", "state-space"],
    estimators: {
      "log-squared": "The closed form from an AR(1) fit. Instant, but imprecise and often inadmissible.",
      "log-moments": "GMM on many autocovariances of the log squares. The one to report.",
      "absolute-moments": "GMM on moments of |y|. Its J test checks that the shocks are normal.",
      ar1: "The auxiliary AR(1) fit of the log squares.",
      autocovariances: "The mean and autocovariances of the log squares, as an --auxiliary.",
    },
  },
  examples: [
    "fit stochastic-volatility d.csv --column close --prices --estimator log-squared,log-moments",
    "test stochastic-volatility d.csv --column close --prices --order 2",
    "filter stochastic-volatility d.csv --column close --prices --estimator log-moments --horizon 20",
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareVolatility(table, options),
});
