import { type Context, type Findings, mergeFindings } from "@smalln/core";
import { diagonalOf, invertPositive, type Matrix, sandwich, transpose } from "@smalln/linalg";
import { impulseResponses, movingAverage } from "@smalln/models-timeseries/var";
import { normal } from "@smalln/numerics";
import { bandOf } from "./bands.js";
import { statisticsOf, type VarStatistics } from "./criterion.js";
import { invertibilityRadius, lawOf } from "./implied.js";
import type { Matcher } from "./matcher.js";

/** A criterion above this at the population VAR allows a bias of more than one standard error. */
const TOLERABLE_TRUNCATION = 1;

/** How well a VAR of the order fitted can represent the model at the estimate. */
export function truncationFindings(matcher: Matcher, { design }: VarStatistics, estimate: Float64Array): Findings {
  const system = matcher.model.system(estimate);
  const law = typeof system === "string" ? system : lawOf(system);
  const radius = typeof law === "string" ? law : invertibilityRadius(law);
  if (typeof radius === "string") return {};
  const summary = { invertibilityRadius: radius };
  if (matcher.options.finiteBinding || matcher.options.weighted === false) return { summary };
  const population = matcher.implied(estimate, true);
  const truncation =
    typeof population === "string" ? population : matcher.distance({ ...statisticsOf(population), design }, estimate);
  if (typeof truncation === "string") return { summary };
  const message = `a VAR with ${matcher.lags} lag(s) does not represent this model: its limit in a long sample would still give the statistic ${truncation.toPrecision(3)}, so estimates may be biased. Use more --lags, or --finite-binding.`;
  return {
    summary: { ...summary, truncationDistance: truncation },
    warnings: truncation > TOLERABLE_TRUNCATION ? [{ code: "truncation-bias", message }] : [],
  };
}

interface ComparisonRequest {
  readonly matcher: Matcher;
  readonly y: Float64Array;
  readonly sample: VarStatistics;
  readonly estimate: Float64Array;
  readonly shocks: readonly string[];
  readonly steps?: number;
  readonly replicates?: number;
}

/** The VAR's responses and covariance beside the model's, under one impact matrix: Theodoridis (2011), (11), (16), (19). */
export async function compareWithVar(request: ComparisonRequest, context: Context): Promise<Findings> {
  const { matcher, y, sample, estimate, shocks, replicates = 0 } = request;
  const { lags, dates, model } = matcher;
  const implied = matcher.implied(estimate);
  if (typeof implied === "string") return {};
  const n = model.series.length;
  const steps = Math.max(request.steps ?? 0, lags);
  const impact = matcher.criterion.impactOf(implied);
  const flat = (parts: readonly Matrix[]) => parts.flatMap(({ data }) => [...data]);
  const outputs = (process: typeof implied | VarStatistics) =>
    flat([process.covariance, ...impulseResponses(process, steps, impact)]);
  const [observed, fitted] = [outputs(sample), outputs(implied)];

  const sampler = replicates > 0 ? matcher.residualSampler(y, sample) : undefined;
  const other = y.slice();
  const drawn =
    typeof sampler === "function"
      ? await context.replicate({
          label: "VAR bands",
          count: replicates,
          width: observed.length,
          run(stream, out) {
            const found = sampler(stream, other) ?? matcher.statistics(other);
            if (typeof found === "string") return found;
            out.set(outputs(found));
            return undefined;
          },
        })
      : undefined;

  const quantile = normal.upperQuantile((1 - context.level) / 2);
  function cells(k: number, variance: number | undefined) {
    const band = drawn && bandOf(drawn.values, k, context.level);
    const stdError = variance === undefined ? undefined : Math.sqrt(variance / dates);
    return {
      var: observed[k],
      model: fitted[k],
      ...(stdError !== undefined && {
        stdError,
        low: observed[k] - quantile * stdError,
        high: observed[k] + quantile * stdError,
      }),
      ...(band && { bootstrapMean: band.mean, bootstrapLow: band.low, bootstrapHigh: band.high }),
    };
  }
  const spreads = movingAverage(implied, lags).map((weight) => diagonalOf(sandwich(weight, implied.covariance)));
  const sizes = diagonalOf(sandwich(transpose(impact), invertPositive(implied.covariance) ?? implied.covariance));
  const responses = model.series.flatMap((series, i) =>
    shocks.flatMap((shock, s) =>
      Array.from({ length: steps + 1 }, (_, horizon) => {
        // Past the VAR's order the formula no longer holds.
        const variance =
          horizon > lags ? undefined : sizes[s] * spreads.slice(0, horizon).reduce((sum, spread) => sum + spread[i], 0);
        return {
          pair: `${shock} on ${series}`,
          series,
          shock,
          horizon,
          ...cells(((horizon + 1) * n + i) * n + s, variance),
        };
      }),
    ),
  );
  const sigma = (i: number, j: number) => implied.covariance.data[i * n + j];
  const covariances = model.series.flatMap((first, i) =>
    model.series
      .slice(0, i + 1)
      .map((second, j) => ({ first, second, ...cells(i * n + j, sigma(i, i) * sigma(j, j) + sigma(i, j) ** 2) })),
  );
  const layer = { table: "var-responses", x: "horizon" };
  return mergeFindings(
    { warnings: typeof sampler === "string" ? [{ code: "explosive", message: `${sampler}.` }] : drawn?.warnings },
    {
      tables: { "var-responses": responses, "var-covariance": covariances },
      plots: [
        {
          name: "var-responses",
          title: `Responses of the VAR(${lags}) and of the model's first ${lags} lag(s)`,
          xLabel: "periods after the shock",
          yLabel: "response",
          panels: "pair",
          reference: "zero",
          marks: [
            { ...layer, kind: "band", low: "low", high: "high", label: "asymptotic" },
            ...(drawn
              ? [{ ...layer, kind: "band" as const, low: "bootstrapLow", high: "bootstrapHigh", label: "bootstrap" }]
              : []),
            { ...layer, kind: "line", y: "var", label: "VAR" },
            { ...layer, kind: "line", y: "model", label: "model" },
          ],
        },
      ],
    },
  );
}
