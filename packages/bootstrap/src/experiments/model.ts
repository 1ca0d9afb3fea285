import {
  ComputationError,
  type Context,
  type Estimator,
  type EstimatorLookup,
  type Fit,
  fitWith,
  InputError,
  type IntervalRequest,
  missingAbility,
  type Problem,
  samplerAt,
  type Target,
  type Warning,
} from "@smalln/core";
import { groupsOf } from "@smalln/jackknife";
import { everyDeletedValue, type Fitted, ofModel, refitter, type Units, unitsOf } from "@smalln/jackknife/internal";
import { invert, type Matrix, multiplyVector, rowOf } from "@smalln/linalg";
import { likelihoodEstimator } from "@smalln/tests";
import { type ResidualOptions, signPatterns } from "../schemes/residuals.js";
import { parseScheme, refuseGaps, type Scheme } from "../schemes/scheme.js";
import { type Experiment, whenReady } from "./experiment.js";
import { type RowOptions, rowExperiment } from "./rows.js";
import { resampleWith, samplerOf } from "./statistic.js";

export type ModelRequest = Pick<IntervalRequest, "y" | "estimator" | "fit" | "targets" | "estimatorOn">;
export type ModelOptions = RowOptions & Pick<ResidualOptions, "leverage"> & { readonly scheme?: string };

/** The step of the delta method's differences, in standard errors. */
const DELTA_STEP = 1e-4;
/** Rademacher weights on fewer clusters give under 4096 distinct samples (Webb 2023). */
const FEW_SIGNS = 12;

function stdErrorOf({ index, value }: Target, { estimate, covariance }: Fit): number {
  if (!covariance) return Number.NaN;
  const { rows: size, data } = covariance;
  if (index !== undefined) return Math.sqrt(data[index * size + index]);
  const gradient = estimate.map((centre, j) => {
    const step = DELTA_STEP * (Math.sqrt(data[j * size + j]) || 1);
    return (value(estimate.with(j, centre + step)) - value(estimate.with(j, centre - step))) / (2 * step);
  });
  const product = (k: number) => gradient[k % size] * gradient[Math.floor(k / size)];
  return Math.sqrt(data.reduce((sum, entry, k) => sum + (product(k) === 0 ? 0 : product(k) * entry), 0));
}

/** A fit and its targets, as the jackknife and the bootstrap repeat them. */
export function fittedOf(problem: Problem, { y, estimator, fit, targets, estimatorOn }: ModelRequest): Fitted {
  const ownName = Object.keys(problem.estimators ?? {}).find((name) => problem.estimators?.[name] === estimator);
  return {
    problem,
    y,
    estimator,
    fit,
    terms: targets.map(({ name }) => name),
    estimatorOn(other) {
      const found = estimatorOn?.(other) ?? other.estimators?.[ownName ?? ""];
      if (!found) throw new InputError("missing-ability", "this estimator cannot be rebuilt for other rows.");
      return found;
    },
    report(refit, out, stdErrors) {
      for (let k = 0; k < targets.length; k++) out[k] = targets[k].value(refit.estimate);
      for (let k = 0; stdErrors && k < targets.length; k++) stdErrors[k] = stdErrorOf(targets[k], refit);
    },
  };
}

function defaultScheme(problem: Problem): string {
  const { resampling, simulator } = problem;
  if (resampling?.select && resampling.unit !== "residual")
    return resampling.unit === "block" ? "stationary" : "ordinary";
  if (resampling?.residuals)
    return resampling.clusters || resampling.unequalVariances
      ? "wild"
      : resampling.unit === "block"
        ? "residual-stationary"
        : "residual";
  if (simulator) return "parametric";
  throw missingAbility(problem, "resampling", "the bootstrap, without a simulator,");
}

/** The sample's log-density under the fit without each unit, less that under the fit with all. */
function densityRatios(generating: Fitted, { strata }: Units, deleted: Matrix) {
  const { likelihood } = generating.problem;
  const inverse = likelihood?.basis && invert(likelihood.basis);
  const working = (parameters: Float64Array) => (inverse ? multiplyVector(inverse, parameters) : parameters);
  const whole = working(generating.fit.estimate);
  const reduced = Array.from(strata.codes, (h, i) =>
    strata.members[h].length > 1 ? working(rowOf(deleted, i)) : whole,
  );
  const write = (y: Float64Array, out: Float64Array) => {
    const base = likelihood?.logLik(whole, y) ?? Number.NaN;
    for (let i = 0; i < out.length; i++) out[i] = (likelihood?.logLik(reduced[i], y) ?? Number.NaN) - base;
  };
  return { write };
}

/** The fit that samples are generated from: the estimator's own, unless it estimates something other than the parameters. */
async function generatingFit(fitted: Fitted, lookup: EstimatorLookup, context: Context): Promise<Fitted> {
  const { problem, y } = fitted;
  const terms = problem.parameters.map(({ name }) => name);
  const report: Fitted["report"] = (fit, out) => out.set(fit.estimate);
  if (!fitted.estimator.terms) return { ...fitted, terms, report };
  const estimator = await lookup();
  if (estimator.terms)
    throw new InputError(
      "missing-ability",
      `this model's default estimator does not give all its parameters, so there is no fit to generate samples from. ${problem.resampling?.select ? "Resample its rows, with --scheme ordinary" : "Choose an --estimator that gives them all"}.`,
    );
  return { ...fitted, terms, report, estimator, fit: await fitWith(problem, estimator, y, context) };
}

function scoresOf({ problem, estimator, fit }: Fitted): Experiment<Float64Array>["scores"] {
  const { likelihood } = problem;
  const source: Estimator =
    estimator.equations || !likelihood ? estimator : likelihoodEstimator({ ...problem, likelihood });
  return (
    source.equations && { width: fit.estimate.length, write: (y, out) => source.equations?.(y, fit.estimate, out) }
  );
}

/** The schemes that keep the design and make a new response. */
async function generatedExperiment(
  fitted: Fitted,
  generating: Fitted,
  scheme: Scheme,
  { strata, clusters: given, leverage }: ModelOptions,
  replicates: number,
  context: Context,
): Promise<Omit<Experiment<Float64Array>, "estimate">> {
  const { problem, y, estimator } = fitted;
  const { resampling, simulator } = problem;
  const parametric = scheme.kind === "parametric";
  if (strata) throw new InputError("bad-option", `strata cannot be used with the ${scheme.kind} scheme.`);
  if (parametric && (leverage || (given && !resampling?.clusters)))
    throw new InputError(
      "bad-option",
      `--${leverage ? "leverage" : "cluster"} cannot be used with the parametric scheme.`,
    );
  const groups = given ?? resampling?.clusters;
  const clusters = groups && groupsOf(groups, "the clusters");
  const serial = scheme.kind === "sieve" || (scheme.kind === "residual" && scheme.blocks !== undefined);
  if (serial) refuseGaps(resampling?.rows);
  function prepare(sample: Float64Array, parameters: Float64Array) {
    if (parametric) {
      if (!simulator) throw missingAbility(problem, "simulator", "--scheme parametric");
      return { sampler: samplerAt(simulator, parameters), name: "parametric" };
    }
    if (!resampling?.residuals)
      throw new InputError(
        "missing-ability",
        `the ${scheme.kind} scheme needs a model with residuals to resample. Try --scheme ${defaultScheme(problem)}.`,
      );
    return samplerOf(resampling.residuals(sample, parameters), scheme, { leverage, clusters: clusters?.codes });
  }
  const first = prepare(y, generating.fit.estimate);
  const [refit, regenerate] = [refitter(fitted, context), refitter(generating, context)];
  const deletable = parametric && resampling?.select && (resampling.unit === "row" || resampling.unit === "cluster");
  function unitsFor(subject: Fitted): Units | undefined {
    const rows = deletable ? ofModel(subject, resampling, {}, context) : undefined;
    return rows && unitsOf(rows.statistic, rows.design);
  }
  const signs = clusters?.members.length ?? problem.n;
  const patterns =
    first.name === "wild" && resampling?.residuals
      ? signPatterns(resampling.residuals(y, generating.fit.estimate), { leverage, clusters: clusters?.codes })
      : undefined;
  const listed = patterns && patterns.count <= replicates ? patterns : undefined;
  const message = `Rademacher weights on ${signs} ${clusters ? "clusters" : "rows"} give only ${2 ** signs} distinct samples${listed ? ", each of which was taken once" : ""}. Use --scheme wild-webb.`;
  const reweighted = problem.likelihood && generating.estimator === estimator ? unitsFor(generating) : undefined;
  return {
    scheme: first.name,
    n: problem.n,
    terms: fitted.terms,
    sample: y,
    evaluate: (sample, out, stdErrors) => refit(estimator, sample, out, stdErrors),
    resampler(sample) {
      if (sample === y && listed) {
        const drawn = new Float64Array(y.length);
        return (_, index) => {
          listed.write(index, drawn);
          return drawn;
        };
      }
      if (sample === y) return resampleWith(first.sampler, y.length);
      const parameters = new Float64Array(generating.terms.length);
      return whenReady(regenerate(generating.estimator, sample, parameters), (failure) => {
        if (failure) throw new ComputationError("fit-failed", failure);
        return resampleWith(prepare(sample, parameters).sampler, y.length);
      });
    },
    ...(listed && { count: listed.count, exact: true, logWeight: () => 0 }),
    units: unitsFor(fitted),
    scores: scheme.kind === "wild" || serial ? undefined : scoresOf(generating),
    densityRatios:
      reweighted && (async () => densityRatios(generating, reweighted, await everyDeletedValue(reweighted, context))),
    summary: clusters && !parametric ? { clusters: signs } : {},
    warnings: first.name === "wild" && signs < FEW_SIGNS ? [{ code: "few-signs", message }] : [],
  };
}

/** The experiment that the options ask for, on a model's estimates. */
export async function modelExperiment(
  problem: Problem,
  request: ModelRequest,
  options: ModelOptions,
  replicates: number,
  lookup: EstimatorLookup,
  context: Context,
): Promise<Experiment> {
  const scheme = parseScheme(options.scheme ?? defaultScheme(problem));
  const { kind } = scheme;
  if (kind === "permutation")
    throw new InputError(
      "bad-option",
      "a permutation needs --statistic. To test a model, use smalln test --bootstrap.",
    );
  const boundsOf = (name: string): { lower?: number; upper?: number } =>
    problem.parameters.find((parameter) => parameter.name === name) ?? {};
  // Multiplying residuals by random signs leaves their sizes, and so a scale's estimate, almost as they were.
  const scales = request.targets.filter(
    ({ name }) => kind === "wild" && boundsOf(name).lower === 0 && boundsOf(name).upper === undefined,
  );
  const targets = request.targets.filter((target) => !scales.includes(target));
  const message = `the wild bootstrap keeps the size of each residual, so it says nothing about ${scales.map(({ name }) => name).join(", ")}.`;
  if (targets.length === 0) throw new InputError("bad-option", message);
  const warnings: Warning[] = scales.length > 0 ? [{ code: "wild-scale", message }] : [];
  const fitted = fittedOf(problem, { ...request, targets });
  const known = {
    estimate: Float64Array.from(targets, ({ estimate }) => estimate),
    stdErrors: request.fit.covariance && Float64Array.from(targets, ({ stdError }) => stdError),
  };
  let experiment: Omit<Experiment, "estimate">;
  if (kind === "parametric" || kind === "residual" || kind === "wild" || kind === "sieve") {
    if (options.probabilities)
      throw new InputError("bad-option", `probabilities cannot be used with the ${kind} scheme.`);
    experiment = await generatedExperiment(
      fitted,
      await generatingFit(fitted, lookup, context),
      scheme,
      options,
      replicates,
      context,
    );
  } else {
    if (!problem.resampling) throw missingAbility(problem, "resampling", `--scheme ${options.scheme}`);
    if (options.leverage) throw new InputError("bad-option", "--leverage needs --scheme residual or wild.");
    const { statistic, design } = ofModel(fitted, problem.resampling, options, context);
    experiment = await rowExperiment(statistic, scheme, { ...options, ...design }, replicates, context, known);
  }
  return {
    ...experiment,
    ...known,
    bounds: fitted.terms.map(boundsOf),
    warnings: [...(experiment.warnings ?? []), ...warnings],
  };
}
