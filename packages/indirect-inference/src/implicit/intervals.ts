import type { Findings, IntervalRow, Limits, Parameter, TableRow, Target, Warning } from "@smalln/core";
import { orNull } from "@smalln/core";
import type { ImplicitDraws, MatchOutcome } from "./draws.js";

/** Unmatched and failed draws earn a warning beyond this share, or beyond half the smallest tail. */
const TOLERATED_FAILURES = 0.01;
/** The levels at which each confidence distribution is drawn. */
const CURVE_LEVELS = Array.from({ length: 99 }, (_, k) => (k + 1) / 100);

/** Order statistic ceil(p B), with no reflection or centring. The slack keeps a product such as 0.07 x 100 from rounding up. */
function orderStatistic(sorted: Float64Array, p: number): number {
  return sorted[Math.min(Math.max(Math.ceil(p * sorted.length - 1e-9), 1), sorted.length) - 1];
}

/** Half the distance between the order statistics one binomial standard deviation to either side. */
function monteCarloError(sorted: Float64Array, p: number): number | undefined {
  const spread = Math.sqrt((p * (1 - p)) / sorted.length);
  const error = (orderStatistic(sorted, p + spread) - orderStatistic(sorted, p - spread)) / 2;
  return spread > 0 && Number.isFinite(error) ? error : undefined;
}

function matchWarnings({ outcomes, failed }: ImplicitDraws, limits: readonly Limits[]): Warning[] {
  const tail = Math.min(...limits.flatMap(({ low, high }) => [low, 1 - high]).filter((p) => p > 0));
  const lost = failed + outcomes.filter((outcome) => outcome === "unmatched").length;
  const total = outcomes.length + failed;
  const warnings: Warning[] = [];
  if (lost / total > Math.min(TOLERATED_FAILURES, tail / 2))
    warnings.push({
      code: "draws-unmatched",
      message: `${lost} of ${total} implicit bootstrap draws could not be matched to the observed estimate, enough to move the limits. Try another --auxiliary or --route.`,
    });
  if (tail * (outcomes.length + 1) < 1 - 1e-9)
    warnings.push({
      code: "too-few-replicates",
      message: `${outcomes.length} draws are too few for this level, so the limits are the extreme draws. Ask for at least ${Math.ceil(1 / tail - 1e-9) - 1} --replicates.`,
    });
  return warnings;
}

/**
 * Percentile limits from implicit bootstrap draws, with their medians, every draw, and how well each was matched.
 * @example implicitIntervals(draws, model.parameters, [{ name: "mean", value: ([rate]) => 1 / rate }], [{ level: 0.9, low: 0.05, high: 0.95 }])
 */
export function implicitIntervals(
  draws: ImplicitDraws,
  parameters: readonly Parameter[],
  targets: readonly Pick<Target, "name" | "value">[],
  limits: readonly Limits[],
): Findings {
  const warnings = [...draws.warnings, ...matchWarnings(draws, limits)];
  const intervals: IntervalRow[] = [];
  const medians: TableRow[] = [];
  const curves: TableRow[] = [];
  const columns = targets.map((target) => draws.valuesOf((at) => target.value(at)));
  targets.forEach(({ name: term }, k) => {
    const undefinedAt = columns[k].filter(Number.isNaN).length;
    if (undefinedAt > 0) {
      warnings.push({
        code: "undefined-draws",
        message: `${term} has no value at ${undefinedAt} of the draws, so it has no implicit interval.`,
      });
      intervals.push(...limits.map(({ level }) => ({ term, method: "implicit", level, low: null, high: null })));
      return;
    }
    const sorted = columns[k].toSorted();
    const { lower = -Infinity, upper = Infinity } = parameters.find(({ name }) => name === term) ?? {};
    const limitAt = (p: number) => {
      const drawn = orderStatistic(sorted, p);
      return p === 0 ? Math.min(lower, drawn) : p === 1 ? Math.max(upper, drawn) : drawn;
    };
    for (const { level, low, high } of limits) {
      const errors = { lowMcError: monteCarloError(sorted, low), highMcError: monteCarloError(sorted, high) };
      intervals.push({ term, method: "implicit", level, low: limitAt(low), high: limitAt(high), ...errors });
      if ([low, high].some((p) => p > 0 && p < 1 && !Number.isFinite(limitAt(p))))
        warnings.push({
          code: "unbounded-interval",
          message: `the data do not bound ${term}: they are consistent with the model's limit as it grows without end.`,
        });
    }
    medians.push({ term, median: limitAt(0.5), mcError: monteCarloError(sorted, 0.5) });
    for (const level of CURVE_LEVELS)
      if (Number.isFinite(limitAt(level))) curves.push({ term, level, limit: limitAt(level) });
  });
  const counted = (wanted: MatchOutcome) => draws.outcomes.filter((outcome) => outcome === wanted).length;
  const matches = {
    route: draws.route,
    exact: counted("exact"),
    boundary: counted("boundary"),
    approximate: counted("approximate"),
    unmatched: counted("unmatched"),
    failed: draws.failed,
  };
  const rows = draws.outcomes.map((match, b) => {
    const row: Record<string, string | number | null> = { match, matchError: draws.errors[b] };
    targets.forEach(({ name }, k) => {
      row[name] = orNull(columns[k][b]);
    });
    return row;
  });
  return {
    intervals,
    warnings,
    tables: {
      "implicit-medians": medians,
      "implicit-matches": [matches],
      "implicit-replicates": rows,
      "implicit-limits": curves,
    },
    featured: ["implicit-medians", "implicit-matches"],
    plots: [
      {
        name: "implicit-limits",
        title: "Upper confidence limits at every level",
        xLabel: "limit",
        yLabel: "level",
        panels: "term",
        marks: [{ kind: "line", table: "implicit-limits", x: "limit", y: "level" }],
      },
    ],
  };
}
