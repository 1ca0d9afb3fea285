import type { TableLike } from "@smalln/data";
import { columnsOf, fixture, fixturePath } from "#fixtures";
import { clustering, departures, posterior, returns, rows, series, tails } from "./samples.js";

type Options = Readonly<Record<string, unknown>>;

export interface Case {
  readonly data: TableLike;
  /** The model's own options. */
  readonly options: Options;
  /** What `test` tests. Without it, the model's default hypothesis. */
  readonly null?: string;
  /** The estimator for the runs that refit many times, where the default is slow or gives only some parameters. */
  readonly quick?: string;
  /** The estimator to try each option with, if neither that one nor the default is quick enough. */
  readonly probed?: string;
  /** Further options, by the name of the run. */
  readonly with?: Readonly<Record<string, Options>>;
}

const first = (n: number, columns: Record<string, unknown[]>) =>
  Object.fromEntries(Object.entries(columns).map(([key, values]) => [key, values.slice(0, n)]));
const head = (name: string, n: number) => first(n, columnsOf(fixture(name)));

const regression = (formula: string, options: Options = {}, data: TableLike = rows): Case => ({
  data,
  options: { formula, ...options },
  null: "x",
});
const ofSeries = (options: Options, hypothesis?: string): Case => ({ data: series, options, null: hypothesis });
const ONE_STEP = { iterations: 1, simulations: 2 };
const FEW_SAMPLES = { simulations: 1, seReplicates: 5 };
const FEW_DRAWS = { level: 0.5, replicates: 3 };
const written = (options: Options): Case => ({
  data: first(8, series),
  options: { columns: "ar", start: "m = 0.5", lags: 1, ...options },
  with: {
    "fit --estimator iterative-bootstrap": ONE_STEP,
    "fit --estimator indirect": FEW_SAMPLES,
    // Narrow bounds end each search early.
    "fit --ci implicit": { ...FEW_DRAWS, bounds: "m >= 0.3, m <= 0.7" },
  },
  null: "m = 0",
});
const chain = { draws: 100, burnIn: 50 };
const negativeBinomial = { formula: "count ~ x", family: "negative-binomial" };
const macro = head("us-nk-quarterly", 24);
const months = series.ar.slice(0, 24);
const yields = {
  short: months.map((value, t) => 5 + 0.3 * value + 0.1 * series.noise[t]),
  medium: months.map((value, t) => 5 + 0.2 * value + 0.03 * series.noise[t] + 0.02 * series.third[t]),
  long: months.map((value) => 5 + 0.1 * value),
};
export const FORWARD = `var ar u; varexo e; parameters rho; rho = 0.5;
model(linear); ar = 0.3*ar(+1) + u; u = rho*u(-1) + e; end;
shocks; var e; stderr 0.75; end; varobs ar;`;
/** One exogenous series, whose minimal form has a single state. */
const productivity = { observed: "ea", columns: "ar", rows: "1,30", free: "rho_a" };
const factors = [1, 2, 3];
/** Three independent factors, which leaves delta0 to estimate. */
const yieldCurve = factors
  .flatMap((i) => [
    `delta1.${i} = 0.02, cQ.${i} = 0`,
    ...factors.map((j) => `rho.${i}${j} = ${i === j ? 0.6 : 0}`),
    ...factors.slice(0, i).map((j) => `rhoQ.${i}${j} = ${i === j ? 1.25 - 0.3 * i : 0}`),
  ])
  .join(", ");
const arch = { order: "1,1", lags: 2, transforms: "u, abs(u)" };
const growth = "mu_d = 0.002, rho = 0.6, phi_e = 0.7, sigma = 0.008, phi = 1.5, phi_d = 5";
const preferences = "delta = 0.993, gamma = 5, psi = 1.5";
const accounts = head("us-gdp-consumption", 36);

export const cases: Readonly<Record<string, Case>> = {
  linear: regression("y ~ x"),
  lasso: regression("y ~ x + w", { lambda: 0.05 }),
  ridge: regression("y ~ x + w", { lambda: 0.1 }),
  symmetric: regression("y ~ x", { family: "student(4)" }),
  likelihood: {
    data: rows,
    options: { response: "positive", support: "positive", logDensity: "-a - positive*exp(-a)", start: "a = 0" },
    null: "a = 1",
  },
  glm: {
    ...regression("binary ~ x", { family: "binomial" }, { ...rows, count: tails.overdispersed.slice(0, 24) }),
    with: {
      "fit --estimator moments": negativeBinomial,
      "fit --estimator ml-theta": negativeBinomial,
      "fit --estimator moments-theta": negativeBinomial,
    },
  },
  overdispersed: regression("count ~ x", { family: "double-poisson" }, first(12, rows)),
  "beta-prime": regression("positive ~ x"),
  "power-series": regression("count ~ x", { family: "generalized-negative-binomial(phi=1, nu=20)" }, first(10, rows)),
  quantile: regression("y ~ x"),
  kernel: { data: rows, options: { formula: "y ~ x", at: 1 } },
  "censored-quantile": {
    ...regression("censored ~ x", { left: "0", starts: 1, simulations: 4, seReplicates: 4 }, tails),
    quick: "tobit",
    with: {
      "fit --ci implicit": FEW_DRAWS,
      "fit --estimator subset": { subset: "x > -0.5" },
      "fit --estimator infeasible": { cdf: "pnorm((t - 0.8 - x)/0.5)" },
      "fit --estimator parametric": { family: "student(3)", scale: "0.4" },
    },
  },
  "censored-t": regression("censored ~ x", { left: "0" }, tails),
  manova: { data: rows, options: { formula: "cbind(y, z) ~ group" } },
  sur: { data: rows, options: { formula: ["y ~ x", "z ~ noisy"] }, null: "y.x = 1" },
  mixed: regression("clustered ~ x + (1 | subject)"),
  "errors-in-variables": { data: rows, options: { formula: "y ~ noisy" }, null: "noisy = 1" },
  "multivariate-normal": {
    data: rows,
    options: { formula: ["y ~ m1", "z ~ m2"], variance: "v, v", covariance: "c", start: "m1=1, m2=2, v=1, c=0" },
    null: "m1 = 1",
  },
  lomax: { data: tails, options: { column: "lomax" }, null: "shape = 2" },
  pareto: { data: tails, options: { column: "lomax + 1" }, null: "shape = 2" },
  uniform: { data: rows, options: { column: "east" }, null: "upper = 1" },
  "nonnegative-mean": { data: rows, options: { column: "y" }, null: "mean = 1" },
  queue: { data: departures, options: { column: "gap" }, null: "arrivalRate = 1" },
  arma: ofSeries({ column: "ar", order: "1,0" }, "ar1 = 0.5"),
  spectrum: ofSeries({ column: "ar", shape: "exp(2*b*cos(w))", start: "b = 0" }, "b = 0.3"),
  "white-noise": { ...ofSeries({ column: "ar", order: "1" }), quick: "least-squares" },
  "local-level": ofSeries({ column: "level" }, "var.level = 1"),
  ucarima: {
    data: first(30, series),
    options: { column: "level", fix: "psi1 = 0, psi2 = 0, alpha = 0.2, var.irregular = 1" },
    null: "var.level = 1",
  },
  structural: ofSeries({ column: "level", trend: "level" }, "var.level = 1"),
  varma: ofSeries({ columns: "ar", order: "1,0" }, "ar1.ar.ar = 0.5"),
  "dynamic-factor": {
    ...ofSeries(
      {
        columns: "follower, third",
        fix: "factor.follower = 0.8, factor.third = 0.6, var.irregular.follower = 0.36, var.irregular.third = 0.36, mean.follower = 0, mean.third = 0",
      },
      "ar1 = 0.5",
    ),
    with: { "fit --estimator em": { fix: "factor.follower = 0.8, factor.third = 0.6" } },
  },
  "state-space": {
    data: accounts,
    options: { model: fixturePath("one-factor.yaml"), fix: "l1 = 0.8, l2 = 0.7, s1 = 0.6, s2 = 0.5" },
    null: "phi = 0.5",
    with: {
      "fit --estimator em": { model: fixturePath("trend-cycle.yaml"), fix: "loading = 0.5, phi1 = 1.4, phi2 = -0.5" },
    },
  },
  "unit-root": ofSeries({ column: "walk" }),
  var: ofSeries({ columns: "ar, follower", order: 1 }, "phi.ar.follower"),
  vecm: ofSeries({ columns: "walk, level", lags: 1, rank: 1 }, "beta.walk + beta.level = 0"),
  "cointegrating-regression": ofSeries({ formula: "level ~ walk" }, "walk = 1"),
  mar: { ...ofSeries({ column: "noncausal", order: "0,1", lags: 2 }), with: { "fit --ci implicit": FEW_DRAWS } },
  "ar-arch": {
    data: clustering,
    options: { column: "x", order: "0,1", lags: 1, transforms: "u^2" },
    with: {
      fit: arch,
      test: arch,
      "calibrate test": arch,
      simulate: arch,
      bootstrap: arch,
      "fit --estimator indirect": FEW_SAMPLES,
    },
  },
  gcov: ofSeries(
    { residual: "ar - a*lag(ar)", start: "a = 0", bounds: "a >= -0.95, a <= 0.95", transforms: "u", lags: 2 },
    "a = 0.5",
  ),
  "conditional-moments": written({ mean: "m + 0.5*lag(y)", variance: "1" }),
  "nonlinear-state-space": written({
    transition: "x = 0.5*lag(x) + 0.5*u",
    mean: "m + x",
    variance: "1",
    particles: 10,
    burnIn: 0,
  }),
  "hidden-markov": written({ transition: "0.9, 0.1, 0.1, 0.9", mean: "m - 1, m + 1", variance: "1, 1", particles: 10 }),
  "stochastic-volatility": { data: returns, options: { column: "r" } },
  "spatial-lag": regression("y ~ x", { neighbourRule: "nearest(3)", coordinates: "east, north" }),
  dsge: {
    data: first(30, series),
    options: { model: { text: FORWARD }, free: "rho", lags: "1" },
    null: "rho = 0.5",
    with: {
      "fit --estimator bayes": { prior: "rho ~ beta(2, 2)", draws: 200 },
      "fit --estimator posterior-mode": { prior: "rho ~ beta(2, 2)" },
    },
  },
  "lubik-schorfheide": {
    data: macro,
    options: {
      columns: "gap, 4*infl, 4*rate",
      fix: "tau_inv=2.43, r_star=1.87, kappa=0.31, psi1=1.29, psi2=0.16, rho_r=0.68, rho_g=0.89, rho_z=0.82, sigma_g=0.18, sigma_z=1.56, rho_gz=0.9, pi_star=4.04",
    },
    null: "sigma_r = 0.2",
    quick: "ml",
  },
  "smets-wouters": {
    data: series,
    options: {
      shocks: 4,
      observed: "obs_dy, obs_pi, obs_r, obs_l",
      columns: "ar, follower, third, noise",
      rows: "49,60",
      variables: "obs_r",
      impulses: 1,
      finiteBinding: true,
      free: "rho_r",
      lags: "1",
    },
    null: "rho_r = 0.2",
    quick: "ml",
    with: {
      "fit --estimator iterative-bootstrap": ONE_STEP,
      "fit --estimator bayes": { draws: 100, chains: 1 },
      "fit --ci projection": productivity,
      "fit --ci projection-bartlett": productivity,
      "test --versus": { ...productivity, null: "rho_a = 0.5" },
      "fit --ci implicit": { ...productivity, ...FEW_DRAWS, rows: "1,12" },
      "fit --estimator indirect": { ...productivity, ...FEW_SAMPLES },
    },
  },
  watson: {
    data: accounts,
    options: { column: "100*log(realgdp)", fix: "ar1 = 1.3, ar2 = -0.5, sd.cycle = 0.5, drift = 1" },
    null: "sd.trend = 0.5",
    quick: "ml",
  },
  hansen: {
    data: macro,
    options: { observed: "output", columns: "gap/100", fix: "beta = 0.98, rho = 0.85, v11 = 0.001" },
    null: "sigma = 0.005",
  },
  "affine-term-structure": {
    data: yields,
    options: { columns: "short, medium, long", maturities: "1, 6, 24", fix: yieldCurve },
    null: "delta0 = 0.4",
    quick: "ml",
  },
  "long-run-risk": {
    data: head("simulated-long-run-risk", 100),
    null: "mu_c = 0.002",
    probed: "gmm",
    with: {
      fit: { fix: `${growth}, psi = 1.5` },
      "fit --estimator gmm": { fix: preferences },
      "fit --estimator iterative-bootstrap": ONE_STEP,
      "fit --estimator indirect": FEW_SAMPLES,
      "fit --ci implicit": FEW_DRAWS,
    },
    options: { fix: `${growth}, ${preferences}`, burnIn: 10, lags: 1, decisionPeriods: 1, simulations: 2, starts: 1 },
  },
  "bayes-logistic": { ...regression("binary ~ x", { prior: "normal(0, 2)", ...chain }), quick: "mode" },
  "bayes-weibull": regression("Surv(positive, event) ~ x", chain),
  "bayes-measurement-error": {
    data: rows,
    options: { formula: "y ~ noisy", errorVariance: "0.04", ...chain },
    null: "noisy",
    quick: "mode",
  },
  "bayes-var": { ...ofSeries({ columns: "ar", impulses: 2, ...chain }, "phi1.ar.ar = 0.5"), quick: "mode" },
  bayes: {
    data: rows,
    options: { logDensity: "count*log(rate) - rate", start: "rate = 1", prior: "gamma(1, 1)", ...chain },
    null: "rate = 4",
  },
  "bayes-draws": { data: posterior, options: {}, null: "mu = 1" },
  "transport-plan": { data: rows, options: { columns: "x, y", onto: first(9, rows) }, null: "cost = 1" },
};
