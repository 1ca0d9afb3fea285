// Options that mean the same in every model with latent states.
import { option } from "@smalln/core";

export const oneSeries = {
  column: option.text({ help: 'The series: a column, or an expression such as "log(x)".', placeholder: "COLUMN" }),
  formula: option.text({ help: 'The series with its regressors, such as "log(y) ~ x + g".', placeholder: "FORMULA" }),
  predict: option.table({ help: "The regressors in the rows to forecast.", usedWith: ["diagnostics", "filter"] }),
};

export const columns = option.list({ help: "The series: columns, or expressions in them.", required: true });

export const fitting = {
  fix: option.text({ help: 'Hold parameters at these values, as in "a = 0, b = 1".', placeholder: "NAME=X,..." }),
  start: option.text({
    help: "Starting values for some or all parameters.",
    placeholder: "NAME=X,...",
    usedWith: ["likelihood", "--estimator em", "simulation", "filter"],
  }),
  starts: option.integer({
    help: "How many starting points to try.",
    min: 1,
    max: 1000,
    default: 3,
    usedWith: ["likelihood", "--estimator em"],
  }),
  se: option.choice(["observed", "outer-product", "sandwich"], {
    help: "Standard errors from the Hessian, from the scores, or from both, which allows errors that are not normal.",
    default: "observed",
    usedWith: [["--estimator ml|em", "standard errors"]],
  }),
  horizon: option.integer({
    help: "Forecast this many rows ahead.",
    min: 0,
    max: 100_000,
    default: 0,
    usedWith: ["diagnostics"],
  }),
};

export const ljungBoxLags = option.integer({
  help: "Lags of the Ljung-Box test of the innovations.",
  min: 1,
  usedWith: ["diagnostics"],
});

export const observationOptions = {
  family: option.choice(["normal", "poisson", "binomial", "negative-binomial", "gamma"], {
    help: "The law of an observation. Unless it is normal, the signal is the log of the mean, or the log-odds.",
    default: "normal",
  }),
  trials: option.text({
    help: "The binomial's number of trials: a column or a number.",
    placeholder: "COLUMN",
    usedWith: ["--family binomial"],
  }),
  likelihoodDraws: option.integer({
    help: "Importance draws in the likelihood of a family other than the normal. 0 is the Laplace approximation.",
    min: 0,
    max: 1_000_000,
    default: 0,
    usedWith: ["likelihood", "--estimator em"],
  }),
  marginal: option.flag({
    help: "Maximise the marginal likelihood, which is free of the diffuse states' scale.",
    usedWith: ["likelihood", "--estimator em"],
  }),
};

export const offers = {
  abilities: ["estimator", "likelihood", "simulator", "resampling", "state-space"],
  estimators: {
    ml: "Exact maximum likelihood, by the Kalman filter.",
    em: "The same, after EM steps for the variances. It can help when starting values are poor.",
  },
} as const;
