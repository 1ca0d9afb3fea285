import { type Context, InputError, type Stream, type Warning } from "@smalln/core";
import { columnOf, type Matrix, matrix, rowOf, submatrix } from "@smalln/linalg";
import { columnMeans, effectiveSampleSize, sampleCovariance, variance } from "@smalln/numerics";
import type { Distinct } from "./distinct.js";
import { deltaCovariance, linearisedCovariance } from "./first-order.js";
import type { SufficientStatistic } from "./model.js";
import type { Resamples } from "./resamples.js";
import {
  type Accuracy,
  type AccuracyOptions,
  estimateOf,
  fromReplicates,
  type QuantileEstimate,
  rootDiagonal,
} from "./result.js";
import { type Terms, termsOf } from "./terms.js";
import {
  chainWarnings,
  collapseWarnings,
  disagreementWarnings,
  posteriorTrialWarnings,
  uniformTrialWarnings,
} from "./warnings.js";
import { quantileOfSorted, type Trial, type WeightDiagnostics, Weights } from "./weights.js";

/** One chain, and what can be done with the model behind it. */
export interface Posterior {
  readonly parameters: readonly string[];
  readonly draws: Matrix;
  /** The draws with repeated states merged. */
  readonly states: Distinct;
  logLikAt(state: number, out: Float64Array): void;
  readonly sufficient?: SufficientStatistic;
  /** Draws afresh for the sample with these counts. */
  refit?(counts: Float64Array, stream: Stream): Matrix;
  /** The trial density for the tails of parameter k. */
  tailTrial?(k: number): Trial & { readonly values: Float64Array };
}

/** The replicates of the means, and of each quantile. */
interface Replicated {
  readonly means: Matrix;
  readonly quantiles: readonly (Pick<QuantileEstimate, "sources" | "medianEss"> & { readonly values: Matrix })[];
  readonly weights?: WeightDiagnostics;
  readonly warnings: readonly Warning[];
}

/** Between these levels the posterior itself is a good enough trial density. */
const isTail = (level: number) => level < 0.2 || level > 0.8;
/** Fewer distinct draws than this cannot describe a posterior, let alone be reweighted. */
const FEWEST_STATES = 10;

function quantilesOf(values: Matrix, levels: readonly number[]): Float64Array[] {
  if (levels.length === 0) return [];
  const sorted = Array.from({ length: values.columns }, (_, k) => columnOf(values, k).sort());
  return levels.map((level) => Float64Array.from(sorted, (column) => quantileOfSorted(column, level)));
}

async function refitted(
  { refit }: Posterior,
  terms: Terms,
  levels: readonly number[],
  resamples: Resamples,
  context: Context,
): Promise<Replicated> {
  if (!refit)
    throw new InputError(
      "missing-ability",
      "--se refit needs the model, and only its draws were given. Rerun your sampler on resampled data, or give the model to fit bayes.",
    );
  const size = terms.names.length;
  const counts = resamples.observed.slice();
  const { values, warnings } = await context.replicate({
    label: "refit",
    count: resamples.count,
    width: size * (levels.length + 1),
    run(stream, out, b) {
      const drawn = terms.at(refit(resamples.countsOf(b, counts), stream));
      for (const [q, summary] of [columnMeans(drawn), ...quantilesOf(drawn, levels)].entries())
        out.set(summary, q * size);
      return undefined;
    },
  });
  const part = (q: number) => matrix(values.rows, size, (b, k) => values.data[b * values.columns + q * size + k]);
  const sources = terms.names.map(() => "refit" as const);
  return {
    means: part(0),
    quantiles: levels.map((_, q) => ({ values: part(q + 1), sources, medianEss: [] })),
    warnings,
  };
}

/** `values` holds the terms at each distinct state. */
async function reweighted(
  posterior: Posterior,
  { names }: Terms,
  values: Matrix,
  levels: readonly number[],
  resamples: Resamples,
  context: Context,
): Promise<Replicated> {
  const { states, parameters } = posterior;
  const evaluate: Trial["evaluate"] = (state, out) => {
    posterior.logLikAt(state, out);
    return Math.log(states.repeats[state]);
  };
  const weights = await Weights.of({ count: values.rows, evaluate }, resamples, context);
  const quantiles = levels.map(() => ({
    values: matrix(resamples.count, names.length),
    sources: names.map((): "posterior" | "uniform" => "posterior"),
    medianEss: names.map(() => weights.diagnostics.medianEss),
  }));
  const hasTails = levels.some(isTail);
  const uniformSizes = new Map<string, number>();
  for (let k = 0; k < names.length && levels.length > 0; k++) {
    const found = weights.quantiles(columnOf(values, k), levels);
    const trial = hasTails && k < parameters.length ? posterior.tailTrial?.(k) : undefined;
    if (trial) {
      const own = await Weights.of(trial, resamples, context);
      uniformSizes.set(names[k], own.diagnostics.medianEss);
      for (const [q, replicates] of own.quantiles(trial.values, levels).entries()) {
        if (!isTail(levels[q])) continue;
        found[q] = replicates;
        quantiles[q].sources[k] = "uniform";
        quantiles[q].medianEss[k] = own.diagnostics.medianEss;
      }
    }
    for (const [q, replicates] of found.entries())
      for (const [b, value] of replicates.entries()) quantiles[q].values.data[b * names.length + k] = value;
  }
  // Measured from one draw, a term that never varies keeps a standard error of exactly 0.
  const origin = rowOf(values, 0);
  const moves = weights.means({ ...values, data: values.data.map((value, at) => value - origin[at % names.length]) });
  return {
    means: { ...moves, data: moves.data.map((move, at) => move + origin[at % names.length]) },
    quantiles,
    weights: weights.diagnostics,
    warnings: [
      ...uniformTrialWarnings(uniformSizes),
      ...posteriorTrialWarnings(hasTails ? names.filter((name) => !uniformSizes.has(name)) : []),
    ],
  };
}

/** Whether reweighting can be trusted: by the weights' effective size and, where that passes, by the linearised errors. */
function weightWarnings(
  { weights, means }: Replicated,
  terms: readonly string[],
  linearised: Matrix,
  { parameters, refit }: Posterior,
): Warning[] {
  if (!weights) return [];
  const canRefit = refit !== undefined;
  const collapsed = collapseWarnings(weights, canRefit);
  if (collapsed.length > 0) return collapsed;
  const expected = rootDiagonal(linearised);
  // A curved function, such as an odds ratio, rightly varies more than its linearisation.
  const shares = rootDiagonal(sampleCovariance(means)).map((stdError, k) =>
    Math.min(stdError / expected[k], k < parameters.length ? Infinity : 1),
  );
  return disagreementWarnings(terms, shares, means.rows, canRefit);
}

/** Refuses what cannot be done, before any time is spent on sampling. */
export function checkRequest(options: AccuracyOptions, resamples: Resamples, sufficient?: SufficientStatistic): void {
  const { se = "reweight", quantiles = [] } = options;
  const refuse = (reason: string) => new InputError("bad-option", `${reason}.`);
  if (!["reweight", "refit", "linearised", "delta"].includes(se))
    throw refuse(`--se ${se} does not serve posterior means and quantiles. Use reweight, refit, linearised or delta`);
  if (!quantiles.every((level) => level > 0 && level < 1)) throw refuse("a quantile's level must lie between 0 and 1");
  if (se === "delta" && !(sufficient && resamples.unit === "row"))
    throw refuse(
      "--se delta needs a sufficient statistic with a known variance, and independent rows. --se linearised needs neither",
    );
}

/** The summaries of one posterior, with their frequentist standard errors. */
export async function assess(
  posterior: Posterior,
  resamples: Resamples,
  options: AccuracyOptions,
  context: Context,
): Promise<Accuracy> {
  const { draws, states, sufficient } = posterior;
  const { se = "reweight", quantiles: levels = [] } = options;
  if (states.firsts.length < FEWEST_STATES)
    throw new InputError(
      "too-few-draws",
      `the chain has only ${states.firsts.length} distinct draws. It needs hundreds at least: run it longer, and check that it moves.`,
    );
  const terms = termsOf(posterior.parameters, options.functions, rowOf(draws, 0));
  const size = terms.names.length;
  const values = terms.at(draws);
  const merged = submatrix(values, states.firsts);
  const means = columnMeans(values);
  const deviations = matrix(
    merged.rows,
    size,
    (j, k) => ((merged.data[j * size + k] - means[k]) * states.repeats[j]) / draws.rows,
  );
  const linearised = await linearisedCovariance(deviations, posterior.logLikAt, resamples, context);
  const delta =
    sufficient && resamples.unit === "row" ? deltaCovariance(sufficient, draws, values, resamples.observed) : undefined;
  const firstOrder = se === "linearised" ? linearised : se === "delta" ? delta : undefined;

  let replicated: Replicated | undefined;
  if (se === "refit") replicated = await refitted(posterior, terms, levels, resamples, context);
  else if (!firstOrder || levels.length > 0)
    replicated = await reweighted(posterior, terms, merged, levels, resamples, context);

  const posteriorSd = means.map((_, k) => Math.sqrt(variance(columnOf(values, k))));
  const chainEss = means.map((_, k) => effectiveSampleSize(columnOf(values, k)));
  const points = quantilesOf(values, levels);
  return {
    terms: terms.names,
    draws: values,
    mean:
      replicated && !firstOrder ? fromReplicates(means, replicated.means) : estimateOf(means, firstOrder ?? linearised),
    quantiles: (replicated?.quantiles ?? []).map(({ values: replicates, ...rest }, q) => ({
      level: levels[q],
      ...fromReplicates(points[q], replicates),
      ...rest,
    })),
    posteriorSd,
    linearised: rootDiagonal(linearised),
    delta: delta && rootDiagonal(delta),
    chainEss,
    weights: replicated?.weights,
    warnings: [
      ...resamples.warnings,
      ...chainWarnings(terms.names, chainEss, posteriorSd),
      ...(replicated ? weightWarnings(replicated, terms.names, linearised, posterior) : []),
      ...(replicated?.warnings ?? []),
    ],
  };
}
