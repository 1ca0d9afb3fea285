// The runs that a model must refuse, and what it says. Any other refusal is a fault, and so is a listed one that succeeds.

interface Refusal {
  readonly runs: readonly string[];
  readonly models: readonly string[];
  readonly says: RegExp;
}

const WITH_TRENDS = ["local-level", "ucarima", "structural", "watson"];
const KALMAN = [
  ...WITH_TRENDS,
  ...["arma", "varma", "dynamic-factor", "state-space"],
  ...["dsge", "lubik-schorfheide", "smets-wouters", "hansen", "affine-term-structure"],
];
/** These resample their residuals, because a row cannot be taken out of its place. */
const IN_PLACE = [
  ...KALMAN,
  ...["sur", "spatial-lag", "unit-root", "var", "vecm", "cointegrating-regression", "mar", "ar-arch", "gcov"],
];
const WRITTEN = ["conditional-moments", "nonlinear-state-space", "hidden-markov"];
const SIMULATED_ONLY = [...WRITTEN, "queue", "spectrum", "white-noise", "stochastic-volatility", "long-run-risk"];
const STATIONARY_RUNS = ["fit --ci projection", "fit --ci projection-bartlett", "test --versus"];

const refusals: readonly Refusal[] = [
  {
    runs: ["fit --ci profile-bartlett", "fit --ci r-star"],
    models: [...KALMAN, "censored-t", "lomax"],
    says: /needs a model with a log-density for each unit/,
  },
  {
    runs: ["fit --ci projected"],
    models: [...IN_PLACE, ...SIMULATED_ONLY, "bayes-var"],
    says: /needs rows or clusters drawn independently/,
  },
  { runs: ["jackknife"], models: IN_PLACE, says: /cannot be refitted to a selection of its rows.*Use the bootstrap/ },
  { runs: ["jackknife"], models: ["bayes-var"], says: /needs independent rows.*Use the bootstrap with blocks/ },
  { runs: STATIONARY_RUNS, models: WITH_TRENDS, says: /for stationary models.*Difference or detrend/ },
  {
    runs: STATIONARY_RUNS,
    models: ["stochastic-volatility"],
    says: /needs series that are themselves linear and Gaussian/,
  },
  {
    runs: ["fit --ci projected", "fit --ci percentile,..."],
    models: ["bayes-draws", "kernel", "transport-plan"],
    says: /needs a model with a resampling unit/,
  },
  {
    runs: ["fit --estimator iterative-bootstrap"],
    models: ["queue"],
    says: /corrects an estimator of the parameters themselves.*Use --estimator indirect/,
  },
  {
    runs: ["fit --estimator iterative-bootstrap", "fit --estimator indirect", "fit --ci implicit"],
    models: ["bayes-logistic", "bayes-weibull", "bayes-measurement-error", "bayes-var"],
    says: /no quick form to repeat on simulated samples.*use the bootstrap/,
  },
  { runs: ["test"], models: ["kernel"], says: /no parameters and no tests of its own/ },
  { runs: ["fit --ci implicit"], models: ["vecm"], says: /not identified by this estimator/ },
  {
    runs: ["test --null omitted"],
    models: ["linear", "overdispersed", "quantile", "cointegrating-regression"],
    says: /say what to test with --null/,
  },
];

export const refusalOf = (model: string, run: string): RegExp | undefined =>
  refusals.find(({ runs, models }) => runs.includes(run) && models.includes(model))?.says;
