import {
  type Context,
  type Findings,
  InputError,
  type IntervalRequest,
  type Limits,
  mergeFindings,
  type Plot,
  type Restriction,
  type Warning,
} from "@smalln/core";
import { type Matrix, matrix } from "@smalln/linalg";
import { normal } from "@smalln/numerics";
import type { SpectralSetting } from "../abilities.js";
import { EDGE, type SpectralSample } from "../sample.js";
import { innerBounds } from "../spectral-model.js";
import { analyticFactor } from "./bartlett.js";
import { type Piece, StatisticCurve } from "./confidence-set.js";
import { jointRegion } from "./region.js";
import { bootstrapFactor } from "./resampling.js";
import { freeDirections, type Ratio, type RatioKind, ratioOf } from "./restricted.js";
import { NORMAL_ONLY } from "./tests.js";

/** The table of a curve stops here, so that a plot shows the part that matters. */
const HIGHEST_SHOWN = 30;

const CURVES: Plot = {
  name: "statistic-curve",
  title: "The statistic at each value of a parameter",
  xLabel: "value",
  yLabel: "statistic",
  panels: "term",
  marks: [{ kind: "line", table: "statistic-curve", x: "value", y: "statistic", series: "method" }],
};

const holding = (a: number, size: number, value: number): Restriction => ({
  matrix: matrix(1, size, (_, b) => Number(a === b)),
  values: Float64Array.of(value),
});

/** With several parameters each point is a search, so the scan stops beyond `ceiling`. With one it covers the whole range. */
function curveOf(sample: SpectralSample, ratio: Ratio, a: number, ceiling: number): StatisticCurve {
  const { estimate, covariance } = ratio;
  const size = estimate.length;
  const { lower = -Infinity, upper = Infinity } = sample.terms[a];
  const inner = innerBounds(sample.model, EDGE);
  return new StatisticCurve({
    statistic: (value) =>
      size === 1 ? ratio.statistic(Float64Array.of(value)) : (ratio.under(holding(a, size, value))?.value ?? Infinity),
    estimate: estimate[a],
    stdError: Math.sqrt(covariance?.data[a * size + a] ?? (estimate[a] ** 2 || 1) / sample.count),
    range: [inner.lower[a] ?? EDGE * estimate[a], inner.upper[a] ?? Infinity],
    bounds: [lower, upper],
    ceiling: size === 1 ? Infinity : ceiling,
  });
}

/** The critical value of the limit that leaves the probability p below it. */
const criticalAt = (p: number, factor: number) => factor * normal.quantile(p) ** 2;

function invert(
  curve: StatisticCurve,
  subject: {
    term: string;
    method: string;
    estimate: number;
    factor: number;
    mcError?: number;
    bounds: readonly number[];
  },
  { level, low, high }: Limits,
): Findings {
  const { term, method, estimate, factor, mcError, bounds } = subject;
  const tail = low === 0 ? high : low;
  const pieces = curve.pieces(criticalAt(tail, factor));
  const distance = (piece: Piece) => Math.max(piece.low - estimate, estimate - piece.high);
  const nearest = (all: readonly Piece[]) => all.toSorted((a, b) => distance(a) - distance(b)).at(0);
  const main = nearest(pieces);
  // A limit's Monte Carlo error is how far it moves when the factor falls by its own.
  const moved = mcError === undefined ? undefined : nearest(curve.pieces(criticalAt(tail, factor - mcError)));
  const errorOf = (p: number) => {
    const side = p < 0.5 ? "low" : "high";
    return main && moved && p > 0 && p < 1 && Number.isFinite(main[side])
      ? Math.abs(main[side] - moved[side])
      : undefined;
  };
  const limit = (p: number) => (p === 0 ? bounds[0] : p === 1 ? bounds[1] : (main?.[p < 0.5 ? "low" : "high"] ?? null));
  const set = `the ${method} confidence set of ${term} at level ${level}`;
  const warnings: Warning[] = [];
  if (!main)
    warnings.push({
      code: "empty-set",
      message: `${set} is empty: every value is rejected, as can happen when the estimate lies on a bound.`,
    });
  if (main?.open)
    warnings.push({
      code: "open-interval",
      message: `${set} reaches the edge of the model, which is given as its limit.`,
    });
  if (main?.jumps)
    warnings.push({
      code: "several-optima",
      message: `${set} ends where the search over the other parameters changes from one minimum to another, so it may be too short. Use a smaller model.`,
    });
  if (pieces.length > 1) {
    const listed = pieces.map((piece) => `${piece.low.toPrecision(3)} to ${piece.high.toPrecision(3)}`).join(", ");
    warnings.push({
      code: "several-pieces",
      message: `${set} has ${pieces.length} pieces: ${listed}. The interval is the one at the estimate.`,
    });
  }
  return {
    intervals: [
      { term, method, level, low: limit(low), high: limit(high), lowMcError: errorOf(low), highMcError: errorOf(high) },
    ],
    tables: { "interval-pieces": pieces.map((piece) => ({ term, method, level, factor, ...piece })) },
    warnings,
  };
}

/** Confidence sets by inverting the empirical and Whittle likelihood ratios. Other parameters are minimised out. */
export async function empiricalIntervals(
  setting: SpectralSetting,
  { methods, y, targets, limits }: IntervalRequest,
  context: Context,
): Promise<Findings> {
  const sample = setting.sample();
  const series = setting.series(y);
  sample.load(series);
  const fit = sample.maximise(true);
  const parts: Findings[] = [];
  const resampled = async (directions: Matrix) => {
    const { warnings, ...found } = await bootstrapFactor(sample, fit.beta, directions, setting.replicates, context);
    parts.push({ warnings });
    return found;
  };
  const drawn = new Set<string>();
  for (const method of methods) {
    const kind: RatioKind = method === "whittle" || method === "el-unprofiled" ? method : "el";
    const ratio = ratioOf(sample, kind, kind === "el-unprofiled" ? sample.maximise(false) : fit);
    const size = ratio.estimate.length;
    const terms = sample.terms.slice(0, size);
    if (!terms.some(({ name }) => targets.some((target) => target.name === name)))
      throw new InputError(
        "bad-option",
        `--ci ${method} gives intervals for ${terms.map(({ name }) => name).join(", ")} only.`,
      );
    if (size > sample.size) parts.push({ warnings: [NORMAL_ONLY] });
    const analytic: ReturnType<typeof analyticFactor> =
      method === "el-bartlett" ? analyticFactor(sample, series, fit.beta, setting.factorAt) : { factor: 1 };
    parts.push(analytic);
    for (const [a, { name: term, lower = -Infinity, upper = Infinity }] of terms.entries()) {
      if (!targets.some(({ name }) => name === term)) continue;
      const { factor, mcError }: { factor?: number; mcError?: number } =
        method === "el-bootstrap" ? await resampled(freeDirections(holding(a, size, 0))) : analytic;
      if (factor === undefined) {
        parts.push({ intervals: limits.map(({ level }) => ({ term, method, level, low: null, high: null })) });
        continue;
      }
      const ceiling = Math.max(...limits.map(({ low, high }) => criticalAt(low === 0 ? high : low, factor)));
      const curve = curveOf(sample, ratio, a, ceiling);
      const subject = { term, method, factor, mcError, estimate: ratio.estimate[a], bounds: [lower, upper] };
      parts.push(...limits.map((limit) => invert(curve, subject, limit)));
      if (method === "el-bootstrap" && size === 1) parts.push({ summary: { bootstrapFactor: factor } });
      if (drawn.has(`${kind} ${term}`)) continue;
      drawn.add(`${kind} ${term}`);
      const shown = curve.points.filter(({ statistic }) => statistic <= HIGHEST_SHOWN);
      parts.push({
        tables: { "statistic-curve": shown.map((point) => ({ term, method: kind, ...point })) },
        plots: [CURVES],
      });
    }
    if (size === 2 && sample.size === 2 && analytic.factor !== undefined) {
      const factor = method === "el-bootstrap" ? (await resampled(matrix(0, 2))).factor : 1;
      parts.push(jointRegion(sample, ratio, { method, factor, level: limits[0].level }));
    }
  }
  if (targets.some(({ index }) => index === undefined)) {
    const message = `--ci ${methods.join(",")} gives no intervals for the functions in --derive. Add wald or percentile.`;
    parts.push({ warnings: [{ code: "no-interval", message }] });
  }
  const findings = mergeFindings(...parts);
  // Whichever estimator was asked for, these sets surround Whittle's.
  return { ...findings, intervals: findings.intervals.map((row) => ({ ...row, estimator: "whittle" })) };
}
