import { ComputationError, type Context, InputError, type Residuals, type Sampler, type Stream } from "@smalln/core";
import type { Statistic } from "@smalln/jackknife";
import { type DataStatistic, estimateOf, rowsWithout, sequence, unitsOf } from "@smalln/jackknife/internal";
import { defaultBlockLength } from "../schemes/blocks.js";
import { type Recursion, recursiveResiduals, sieveSampler } from "../schemes/recursive.js";
import { type ResidualOptions, residualSampler, wildSampler } from "../schemes/residuals.js";
import { parseScheme, refuseGaps, type Scheme } from "../schemes/scheme.js";
import type { Experiment, Resample } from "./experiment.js";
import { type RowOptions, rowExperiment } from "./rows.js";

export interface StatisticOptions<D = unknown> extends RowOptions, Pick<ResidualOptions, "leverage"> {
  /** The scheme, as on the command line: "balanced", "moving(4)", "sieve". The default is "ordinary". */
  readonly scheme?: string;
  /** For the parametric bootstrap: fits your model to some data, and returns a function that simulates from it. */
  simulate?(data: D): (stream: Stream) => D;
  /** Fits the same model and returns its log-density, which lets the jackknife-after-bootstrap reweight the samples. */
  logDensity?(data: D): (sample: D) => number;
  /** For the residual and wild schemes: fits an AR, ARMA or vector model to a series, stored row by row. */
  fit?(series: Float64Array): Recursion;
}

/** A sampler as a source of resamples. */
export function resampleWith(sampler: Sampler, length: number): Resample<Float64Array> {
  const y = new Float64Array(length);
  return (stream) => {
    const failure = sampler(stream, y);
    if (failure) throw new ComputationError("simulation-failed", failure);
    return y;
  };
}

/** The residual, wild or sieve sampler of a fit, with the scheme's full name. */
export function samplerOf(
  residuals: Residuals,
  scheme: Scheme,
  options: Pick<ResidualOptions, "leverage"> & { clusters?: Int32Array },
): { sampler: Sampler; name: string } {
  const { leverage, clusters } = options;
  if (scheme.kind === "wild") {
    const { weights } = scheme;
    return {
      sampler: wildSampler(residuals, { weights, clusters, leverage }),
      name: weights === "rademacher" ? "wild" : `wild-${weights}`,
    };
  }
  if (clusters)
    throw new InputError(
      "bad-option",
      `the ${scheme.kind} scheme would break up the clusters. Use the ordinary or the wild one.`,
    );
  if (scheme.kind === "sieve") {
    if (leverage) throw new InputError("bad-option", "--leverage cannot be used with a sieve.");
    const { sampler, order } = sieveSampler(residuals.values, residuals.width, scheme.order, true);
    const errors = new Float64Array(residuals.values.length);
    return {
      name: `sieve(${order})`,
      sampler: (stream, y) => sampler(stream, errors) ?? void residuals.rebuild(errors, y),
    };
  }
  const { blocks, length = defaultBlockLength(residuals.values.length / residuals.width) } =
    scheme.kind === "residual" ? scheme : {};
  return {
    sampler: residualSampler(residuals, { leverage, blocks, blockLength: length }),
    name: blocks ? `residual-${blocks}(${length})` : "residual",
  };
}

async function basics(statistic: Statistic) {
  const estimate = await estimateOf(statistic);
  const stdErrors = statistic.hasStdErrors ? new Float64Array(estimate.length) : undefined;
  if (stdErrors) await statistic.at(sequence(statistic.n), estimate.slice(), stdErrors);
  return { n: statistic.n, terms: statistic.terms, estimate, stdErrors };
}

async function seriesExperiment(
  statistic: Statistic,
  scheme: Scheme,
  { fit, leverage }: Pick<StatisticOptions, "fit" | "leverage">,
): Promise<Experiment<Float64Array>> {
  const { series } = statistic;
  if (!series)
    throw new InputError(
      "bad-option",
      `the ${scheme.kind} scheme needs numeric series, each written in one form only and without a condition in brackets. Use acf(x, 1) rather than lag(x), or use blocks.`,
    );
  refuseGaps(statistic.rows);
  const { values, width } = series;
  function prepare(sample: Float64Array) {
    if (scheme.kind === "sieve") {
      const { sampler, order } = sieveSampler(sample, width, scheme.order);
      return { sampler, name: `sieve(${order})` };
    }
    if (!fit)
      throw new InputError("bad-option", `the ${scheme.kind} scheme needs a model, as in "smalln bootstrap linear".`);
    return samplerOf(recursiveResiduals(sample, fit(sample.slice()), width), scheme, { leverage });
  }
  const first = prepare(values);
  return {
    ...(await basics(statistic)),
    scheme: first.name,
    sample: values,
    evaluate: series.at,
    resampler: (sample) => resampleWith((sample === values ? first : prepare(sample)).sampler, values.length),
  };
}

async function simulatedExperiment<D>(
  given: Statistic,
  { simulate, logDensity }: StatisticOptions<D>,
): Promise<Experiment<D>> {
  if (!simulate || !("select" in given))
    throw new InputError(
      "bad-option",
      "the parametric scheme needs a model, or else data, a function of them and `simulate`.",
    );
  const statistic = given as DataStatistic<D>;
  const { n, select } = statistic;
  return {
    ...(await basics(statistic)),
    scheme: "parametric",
    sample: select(sequence(n)),
    units: unitsOf(statistic),
    evaluate: statistic.on,
    resampler(sample) {
      const draw = simulate(structuredClone(sample));
      return (stream) => draw(stream);
    },
    densityRatios:
      logDensity &&
      (async () => {
        const whole = logDensity(select(sequence(n)));
        const reduced = Array.from({ length: n }, (_, i) => logDensity(select(rowsWithout(new Int32Array(n - 1), i))));
        const write = (sample: D, out: Float64Array) => {
          const base = whole(sample);
          for (let i = 0; i < n; i++) out[i] = reduced[i](sample) - base;
        };
        return { write };
      }),
  };
}

/** The experiment that the options ask for, for a statistic that is no model's. */
export function statisticExperiment<D>(
  statistic: Statistic,
  options: StatisticOptions<D>,
  replicates: number,
  context: Context,
): Promise<Experiment> {
  const { simulate, fit } = options;
  const scheme = parseScheme(
    options.scheme ?? (simulate ? "parametric" : fit ? "residual" : statistic.ordered ? "stationary" : "ordinary"),
  );
  const { kind } = scheme;
  const fromFit = kind === "residual" || kind === "wild";
  const makesData = fromFit || kind === "sieve" || kind === "parametric";
  const unused = Object.entries({
    simulate: kind !== "parametric" && simulate,
    fit: !fromFit && fit,
    leverage: !fromFit && options.leverage,
    strata: makesData && options.strata,
    clusters: makesData && options.clusters,
    probabilities: makesData && options.probabilities,
    indices: makesData && options.indices,
  }).find(([, value]) => value);
  if (unused)
    throw new InputError("bad-option", `"${unused[0]}" cannot be used with the ${options.scheme ?? kind} scheme.`);
  if (kind === "parametric") return simulatedExperiment(statistic, options);
  return makesData
    ? seriesExperiment(statistic, scheme, options)
    : rowExperiment(statistic, scheme, options, replicates, context);
}

/**
 * The sampler of a residual, wild or sieve scheme given as text, for a test that draws under its own hypothesis.
 * @example const sampler = schemeSampler(resampling.residuals(y, restricted), "residual-moving(8)")
 */
export function schemeSampler(residuals: Residuals, text: string): Sampler {
  const scheme = parseScheme(text);
  if (!["residual", "wild", "sieve"].includes(scheme.kind))
    throw new InputError(
      "bad-option",
      `this test resamples residuals, so it cannot use the scheme "${text}". Try residual-stationary or sieve.`,
    );
  return samplerOf(residuals, scheme, {}).sampler;
}
