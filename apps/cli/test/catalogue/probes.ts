// Gives each option of a model to a job, to see that it either changes the result or is reported.
import { flagOf, type Job, type ModelDefinition, type Option, type Result } from "@smalln/core";
import { type Case, FORWARD } from "./cases.js";
import { tails } from "./samples.js";

/** A value for each option that differs from its default and suits the cases. */
const BY_KEY: Readonly<Record<string, unknown>> = {
  accuracy: 4,
  bands: 39,
  envelope: 19,
  cosines: 1,
  epsilon: 0.5,
  lossWeights: 3,
  quantiles: 0.3,
  refitDraws: 120,
  horizon: 2,
  impulses: 3,
  ljungBoxLags: 3,
  maxLags: 2,
  nestedLags: 1,
  powers: "1",
  predict: { x: [0.5], w: [0.1], row: [1] },
  replicates: 19,
  starts: 2,
};

const BY_MODEL: Readonly<Record<string, Readonly<Record<string, unknown>>>> = {
  linear: { cluster: "subject", scheme: "wild-mammen", robust: "hc3" },
  // The summary repeats the penalty even beside least squares.
  lasso: { lambda: undefined, scale: 2, mu: 0.1 },
  ridge: { lambda: undefined, scale: 2 },
  symmetric: { compare: "cauchy" },
  glm: { compare: "binary ~ w", mislabel: 0.2, leveragePower: 1 },
  overdispersed: { compare: "poisson" },
  "beta-prime": { compare: "gamma" },
  "power-series": { compare: "poisson" },
  "censored-quantile": {
    seReplicates: 5,
    seSimulations: 2,
    weightMatrix: { a: [1, 0], b: [0, 5] },
    start: "(Intercept) = 0.5, x = 0.5",
    criterionAt: "(Intercept) = 0.5, x = 0.5",
    scalesAt: "(Intercept) = 0.5, x = 0.5",
    noise: { a: tails.x.map(Math.sin), b: tails.x.map((value) => Math.cos(9 * value)) },
    bandwidth: 2,
    mismatch: 0.5,
    responseBandwidth: 0.9,
    zeroThreshold: 0.5,
    cdf: "pnorm(t - x)",
    family: "laplace",
    scale: "2",
    subset: "x > 0",
    trim: "0.3, 0.2",
    cut: 0.6,
  },
  kernel: { tau: 0.25, left: -9, bandwidth: 2, mismatch: 0.5, responseBandwidth: 0.9 },
  manova: { levelWeights: "size", contrast: "1, -1", pairwise: "group", family: "student(5)" },
  sur: { rho: "pw" },
  arma: { factorAt: "ar1 = 0.1", start: "ar1 = -0.5" },
  spectrum: { factorAt: "b = 0.1" },
  "white-noise": { scheme: "residual", mean: 0.5, order: "2" },
  "local-level": { tabulate: 0.5, start: "var.level = 3" },
  "unit-root": { subsample: 12 },
  var: { scheme: "wild", lags: 4, transforms: "u, u^2", nestedTransforms: "u", family: "student(5)" },
  vecm: { scheme: "wild", transitory: "walk", restrict: "beta.walk = 1, beta.level = -1" },
  "cointegrating-regression": { hacLags: 1, scheme: "residual-moving" },
  mar: { nestedTransforms: "u", family: "student(5)", transforms: "u, u^3" },
  "ar-arch": { family: "student(5)" },
  gcov: { family: "student(5)" },
  "stochastic-volatility": { autocovariances: 9, momentLags: "1,2", powers: "1,3", logVariance: "r" },
  "spatial-lag": { errorRule: "nearest(2)", scale: "1 + east", family: "student(5)" },
  dsge: {
    lags: "2",
    scheme: "residual",
    prior: "rho ~ beta(3, 2)",
    draws: 150,
    variables: "u",
    matchHorizons: 1,
    matchSeries: "ar",
    matchShocks: "e",
    impact: { a: [2] },
    compare: { text: FORWARD.replace("0.3", "0.1") },
    start: "rho = 0.1",
  },
  "long-run-risk": { lags: 2, aggregateLengths: "3,6", archLags: 1, discard: 1.0001, fixedMeans: "5, 5" },
};

/** Undefined for a text or a file that has no entry here. Those state the model itself, which every method uses. */
function probeOf(model: string, key: string, option: Option, entry: Case): unknown {
  if (Object.hasOwn(BY_MODEL[model] ?? {}, key)) return BY_MODEL[model][key];
  if (Object.hasOwn(BY_KEY, key)) return BY_KEY[key];
  const current = entry.options[key] ?? option.default;
  if (option.kind === "flag") return !current;
  if (option.choices) return option.choices.findLast((choice) => choice !== current);
  return option.kind === "number" && typeof current === "number"
    ? Number.isInteger(current)
      ? current + 1
      : current * 1.5
    : undefined;
}

/** Options that are read but may leave these small cases as they were, by the reason. */
const QUIET = [
  // The search ends at the same point.
  ...["--starts", "--start", "--lowest", "--marginal", "--discard", "--preference-weight", "mixed --unconstrained"],
  // The data have no factor, zero, second series or rival neighbour for it to act on.
  ...["--mismatch", "kernel --left", "--zeros", "--distance", "--match-series", "--match-shocks", "--match-horizons"],
  // The estimate is invariant to it, or as many equations as parameters are solved.
  ...[
    "--loss-weights",
    "--cholesky",
    "--impact",
    "smets-wouters --shocks",
    "var --lags",
    "var --centre",
    "stochastic-volatility --order",
  ],
  // It serves the third starting point, and the probe is one estimator's default.
  ...["--trim", "--zero-rule"],
  // Four replicates give the same p-value.
  "--scheme",
];

const isUnused = ({ code }: Result["warnings"][number]) => code === "unused-option";
const contentOf = ({ job: _, warnings, ...rest }: Result) =>
  JSON.stringify([rest, warnings.filter((warning) => !isUnused(warning))]);

/** The options that a job ignores in silence, or calls unused when they are not. `run` gives undefined for a refusal. */
export async function optionFaults(
  model: ModelDefinition,
  keys: readonly string[],
  entry: Case,
  job: Job,
  run: (job: Job) => Promise<Result | undefined>,
): Promise<string[]> {
  const plain = await run(job);
  if (!plain) return [];
  const faults: string[] = [];
  for (const key of keys) {
    const [value, flag] = [probeOf(model.name, key, model.options[key], entry), flagOf(key)];
    if (value === undefined || value === job.options?.[key]) continue;
    const probed = await run({ ...job, options: { ...job.options, [key]: value } });
    if (!probed) continue;
    const changed = contentOf(probed) !== contentOf(plain);
    const reported = probed.warnings.some((warning) => isUnused(warning) && warning.message.startsWith(`${flag} `));
    if (changed && reported) faults.push(`${flag} changes the result, but is said to have no effect`);
    if (!changed && !reported && !QUIET.includes(flag) && !QUIET.includes(`${model.name} ${flag}`))
      faults.push(`${flag} is ignored in silence`);
  }
  return faults;
}
