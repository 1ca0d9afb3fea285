import { ComputationError, type Context, type Failure, type Findings, type Fit, type Sampler } from "@smalln/core";
import { columnOf, diagonalOf, dot, type Matrix, multiplyVector, rowOf } from "@smalln/linalg";
import { jacobianOf, normal, sortedQuantile } from "@smalln/numerics";
import type { Var } from "./process.js";
import { forecastVar, impulseResponses, varianceDecomposition } from "./responses.js";
import type { SeriesData } from "./series-data.js";

/** The difference step of the delta method, in standard errors. */
const STEP = 1e-5;
/** A standard error this small against the largest response of its series belongs to a zero that holds by construction. */
const STRUCTURAL_ZERO = 1e-8;

/** A process with identified shocks. `longRun` holds the lasting effects of those shocks that have any. */
export interface Structure {
  readonly model: Var;
  readonly impact?: Matrix;
  readonly longRun?: Matrix;
}

export interface DynamicsRequest {
  readonly data: SeriesData;
  readonly shocks: readonly string[];
  readonly fit: Fit;
  structureAt(parameters: Float64Array): Structure;
  readonly bootstrap?: {
    readonly replicates: number;
    readonly sampler: Sampler;
    estimate(y: Float64Array, out: Float64Array, start: Float64Array): Failure;
  };
}

const band = (table: string, low: string, high: string, label: string) =>
  ({ kind: "band", table, x: "horizon", low, high, label }) as const;
const line = (table: string, y: string) => ({ kind: "line", table, x: "horizon", y }) as const;

function effectsOf({ model, impact, longRun }: Structure, horizon: number): Float64Array {
  const all = [...impulseResponses(model, horizon, impact), ...(longRun ? [longRun] : [])];
  const size = model.covariance.data.length;
  const out = new Float64Array((horizon + 1) * size + (longRun?.data.length ?? 0));
  for (const [h, { data }] of all.entries()) out.set(data, h * size);
  return out;
}

function deltaErrors({ fit, data, structureAt }: DynamicsRequest, count: number): Float64Array | undefined {
  const { estimate, covariance } = fit;
  if (!covariance?.data.every(Number.isFinite)) return undefined;
  const steps = diagonalOf(covariance).map((variance) => STEP * Math.sqrt(variance));
  const slopes = jacobianOf((x, out) => out.set(effectsOf(structureAt(x), data.impulses)), estimate, count, { steps });
  if (!slopes) throw new ComputationError("not-finite", "the impulse responses overflow. Use a smaller --impulses.");
  return Float64Array.from({ length: count }, (_, k) =>
    Math.sqrt(Math.max(dot(rowOf(slopes, k), multiplyVector(covariance, rowOf(slopes, k))), 0)),
  );
}

/** Forecasts with normal intervals that take the estimates as known. */
export function forecastTable({ names, series, horizon }: SeriesData, model: Var, level: number): Findings {
  if (horizon === 0) return {};
  const quantile = normal.upperQuantile((1 - level) / 2);
  const { mean, covariances } = forecastVar(model, series, horizon);
  const forecasts = names.flatMap((name, i) =>
    Array.from(columnOf(mean, i), (estimate, h) => {
      const stdError = Math.sqrt(diagonalOf(covariances[h])[i]);
      const reach = quantile * stdError;
      return { series: name, horizon: h + 1, estimate, stdError, low: estimate - reach, high: estimate + reach };
    }),
  );
  const marks = [band("forecasts", "low", "high", "forecast interval"), line("forecasts", "estimate")];
  return {
    tables: { forecasts },
    featured: ["forecasts"],
    plots: [
      { name: "forecasts", title: "Forecasts", xLabel: "periods ahead", yLabel: "forecast", panels: "series", marks },
    ],
  };
}

/** Impulse responses with delta-method and bootstrap percentile bands, and variance decompositions. */
export async function dynamicsTables(request: DynamicsRequest, context: Context): Promise<Findings> {
  const { data, shocks, fit, structureAt, bootstrap } = request;
  const { names, impulses: horizon } = data;
  const width = names.length;
  const structure = structureAt(fit.estimate);
  const effects = effectsOf(structure, horizon);
  const errors = deltaErrors(request, effects.length);
  const [sample, refit] = [data.series.data.slice(), fit.estimate.slice()];
  const drawn =
    bootstrap &&
    (await context.replicate({
      label: "bands",
      count: bootstrap.replicates,
      width: effects.length,
      run(stream, out) {
        const failure = bootstrap.sampler(stream, sample) ?? bootstrap.estimate(sample, refit, fit.estimate);
        if (!failure) out.set(effectsOf(structureAt(refit), horizon));
        return failure;
      },
    }));
  const tail = (1 - context.level) / 2;
  const quantile = normal.upperQuantile(tail);
  const spreads = diagonalOf(structure.model.covariance).map(Math.sqrt);
  const cell = (k: number, i: number) => {
    const clean = (value: number) => (Math.abs(value) < STRUCTURAL_ZERO * spreads[i] ? 0 : value);
    const estimate = clean(effects[k]);
    const stdError = errors && clean(errors[k]);
    const sorted = drawn && columnOf(drawn.values, k).sort();
    return {
      estimate,
      ...(stdError !== undefined && {
        stdError,
        low: estimate - quantile * stdError,
        high: estimate + quantile * stdError,
      }),
      ...(sorted && {
        bootstrapLow: clean(sortedQuantile(sorted, tail)),
        bootstrapHigh: clean(sortedQuantile(sorted, 1 - tail)),
      }),
    };
  };
  const pairs = names.flatMap((series, i) => shocks.map((shock, j) => ({ series, shock, i, j })));
  const responses = pairs.flatMap(({ series, shock, i, j }) =>
    Array.from({ length: horizon + 1 }, (_, h) => ({
      pair: `${shock} on ${series}`,
      series,
      shock,
      horizon: h,
      ...cell((h * width + i) * width + j, i),
    })),
  );
  const shares = varianceDecomposition(impulseResponses(structure.model, horizon - 1, structure.impact));
  const lasting = structure.longRun?.columns ?? 0;
  const loadings = pairs
    .filter(({ j }) => j < lasting)
    .map(({ series, shock, i, j }) => ({ series, shock, ...cell((horizon + 1) * width * width + i * lasting + j, i) }));
  return {
    warnings: drawn?.warnings,
    featured: lasting > 0 ? ["loadings"] : [],
    tables: {
      ...(lasting > 0 && { loadings }),
      responses,
      "forecast-variance-shares": pairs.flatMap(({ series, shock, i, j }) =>
        shares.map((share, h) => ({ series, shock, horizon: h + 1, share: share.data[i * width + j] })),
      ),
    },
    plots: [
      {
        name: "responses",
        title: "Impulse responses",
        xLabel: "periods after the shock",
        yLabel: "response",
        panels: "pair",
        reference: "zero",
        marks: [
          ...(errors ? [band("responses", "low", "high", "delta method")] : []),
          ...(drawn ? [band("responses", "bootstrapLow", "bootstrapHigh", "bootstrap")] : []),
          line("responses", "estimate"),
        ],
      },
      {
        name: "forecast-variance-shares",
        title: "Shares in the variance of forecast errors",
        xLabel: "periods ahead",
        yLabel: "share",
        panels: "series",
        marks: [{ ...line("forecast-variance-shares", "share"), series: "shock" }],
      },
    ],
  };
}
