import type { Findings, IntervalRow, Limits, Warning } from "@smalln/core";
import { Empirical, type InfluenceType, ROUNDING } from "@smalln/jackknife/internal";
import { columnOf } from "@smalln/linalg";
import { influenceErrors } from "../draws.js";
import type { IntervalName } from "../options.js";
import type { Run } from "../run.js";
import { abcLimits } from "./abc.js";
import { bcaLimits, type LinearParts, linearParts } from "./bca.js";
import { type Limit, type LimitAt, quantileLimit } from "./limit.js";
import {
  basicLimits,
  normalLimits,
  onScale,
  type Pivot,
  type Scale,
  scales,
  studentisedLimits,
  symmetricLimits,
} from "./pivotal.js";
import { calibratedLimits, projectedReplicates } from "./refined.js";

export interface IntervalSettings {
  /** The scale of normal, basic and bootstrap-t intervals: a name, or a function with its derivative and inverse. */
  readonly ciScale?: keyof typeof scales | Scale;
  /** The influence values behind BCa's acceleration. */
  readonly influence?: InfluenceType | "regression";
  /** How BC and BCa count a replicate that equals the estimate: half, as SciPy does, or as above it, as R does. */
  readonly ties?: "half" | "above";
}

/** Each term's estimate and replicates, with standard errors from one and the same source. */
export async function pivotsOf(run: Run): Promise<Pivot[]> {
  const { experiment, draws, needs, weights } = run;
  const { units, estimate } = experiment;
  const observed =
    needs.errors === "own" && experiment.stdErrors
      ? experiment.stdErrors
      : estimate.map((_, k) => Math.sqrt(run.laws[k].variance));
  if (units && (needs.errors === "jackknife" || needs.errors === "delta"))
    await influenceErrors(units, needs.errors, observed);
  return run.columns.map((values, k) => ({
    values,
    estimate: estimate[k],
    law: run.laws[k],
    stdError: observed[k],
    stdErrors: draws.stdErrors && columnOf(draws.stdErrors, k),
    unbiased: experiment.shrink !== undefined,
    distribution(other) {
      const defined = (_: number, b: number) => !Number.isNaN(other[b]);
      return Empirical.of(other.filter(defined), needs.rule, weights?.filter(defined), experiment.exact);
    },
  }));
}

/** Whether every replicate equals the estimate but for rounding. */
export function isDegenerate({ estimate, law: { sorted } }: Pick<Pivot, "estimate" | "law">): boolean {
  return [sorted[0], sorted[sorted.length - 1]].every(
    (end) => end === estimate || Math.abs(end - estimate) <= ROUNDING * Math.abs(estimate),
  );
}

const PIVOTAL = {
  normal: normalLimits,
  basic: basicLimits,
  studentised: studentisedLimits,
  symmetric: symmetricLimits,
};

async function limitsOfTerms(
  method: IntervalName,
  run: Run,
  pivots: readonly Pivot[],
  linear: LinearParts | string,
  settings: IntervalSettings,
): Promise<LimitAt[]> {
  const { experiment, draws } = run;
  const ties = settings.ties === "above" ? 0 : 0.5;
  const refuse = (reason: string) => pivots.map(() => () => reason);
  switch (method) {
    case "percentile":
      return pivots.map(
        ({ law }) =>
          (p) =>
            quantileLimit(law, p),
      );
    case "bc":
      return pivots.map(({ estimate, law }) => bcaLimits(estimate, law, 0, ties));
    case "bca":
      if (typeof linear === "string") return refuse(linear);
      return pivots.map(({ estimate, law }, k) => bcaLimits(estimate, law, linear.accelerations[k] || 0, ties));
    case "abc":
      if (!experiment.units || !experiment.unitsIn)
        return refuse(`it needs independent rows, which the ${experiment.scheme} scheme does not draw`);
      return abcLimits(experiment.units, experiment.estimate);
    case "calibrated": {
      const { positions } = draws;
      if (!positions || experiment.shrink) return refuse(`the ${experiment.scheme} scheme cannot be calibrated`);
      return pivots.map(({ law, distribution }, k) => calibratedLimits(law, columnOf(positions, k), distribution));
    }
    case "projected":
      return (await projectedReplicates(run)).map((values) => {
        const law = run.distribution(values);
        return (p) => ({ ...quantileLimit(law, p), mcError: undefined });
      });
    default: {
      const scale = typeof settings.ciScale === "string" ? scales[settings.ciScale] : settings.ciScale;
      return pivots.map((pivot) => (scale ? onScale(PIVOTAL[method], pivot, scale) : PIVOTAL[method](pivot)));
    }
  }
}

function cautionsOf(term: string, pivot: Pivot, acceleration: number | undefined): Warning[] {
  if (isDegenerate(pivot))
    return [
      {
        code: "degenerate",
        message: `every replicate of ${term} equals the estimate, so its intervals have no length and say nothing. Are the data constant, or does the model fix it?`,
      },
    ];
  const { below, tied } = pivot.law.around(pivot.estimate);
  const count = (holds: (error: number) => boolean) => pivot.stdErrors?.filter(holds).length ?? 0;
  const [flat, lacking] = [count((error) => error === 0), pivot.stdError > 0 ? count(Number.isNaN) : 0];
  return [
    tied > 0 &&
      (below === 0 || below + tied > 1 - ROUNDING) && {
        code: "extreme-statistic",
        message: `no replicate of ${term} lies ${below === 0 ? "below" : "above"} the estimate. An extreme, or an estimate on a bound, cannot be bootstrapped in the ordinary way: try --scheme "m-out-of-n(rate = 1)" for an extreme, or a parametric model.`,
      },
    Number.isNaN(acceleration) && {
      code: "no-acceleration",
      message: `no single row changes ${term}, as happens with ties, so BCa takes the acceleration as 0.`,
    },
    flat > 0 && {
      code: "zero-std-error",
      message: `${flat} replicates of ${term} have a standard error of 0, so a bootstrap-t limit may be infinite.`,
    },
    lacking > 0 && {
      code: "replicates-failed",
      message: `${lacking} replicates of ${term} have no standard error, and the bootstrap-t leaves them out.`,
    },
  ].filter((warning) => warning !== false);
}

/** The intervals asked for. One that cannot be computed is null, with the reason, and leaves the others standing. */
export async function intervalFindings(
  run: Run,
  pivots: readonly Pivot[],
  methods: readonly IntervalName[],
  limits: readonly Limits[],
  settings: IntervalSettings,
): Promise<Findings & { readonly intervals: IntervalRow[]; readonly linear?: LinearParts }> {
  const { terms, bounds } = run.experiment;
  const found = methods.includes("bca") ? await linearParts(run, settings.influence) : "";
  const linear = typeof found === "string" ? undefined : found;
  const intervals: IntervalRow[] = [];
  const reasons = new Map<string, Set<string>>();
  const extremes = new Set<string>();
  for (const method of methods) {
    for (const [k, limitAt] of (await limitsOfTerms(method, run, pivots, found, settings)).entries()) {
      const { lower = -Infinity, upper = Infinity } = bounds?.[k] ?? {};
      for (const { level, low, high } of limits) {
        const [first, second] = [low, high].map((p): Limit | undefined => {
          if (p === 0 || p === 1) return { value: p === 0 ? lower : upper };
          const limit = isDegenerate(pivots[k]) ? { value: pivots[k].estimate } : limitAt(p, low > 0 && high < 1);
          if (typeof limit !== "string" && !Number.isNaN(limit.value)) return limit;
          const key = `${method}\n${typeof limit === "string" ? limit : "some replicates are infinite"}`;
          reasons.set(key, (reasons.get(key) ?? new Set<string>()).add(terms[k]));
          return undefined;
        });
        if (first?.extreme || second?.extreme) extremes.add(method);
        const value = (limit?: Limit) => (limit ? Math.min(Math.max(limit.value, lower), upper) : null);
        const error = (limit?: Limit) =>
          Number.isFinite(limit?.mcError) && !limit?.extreme && !run.experiment.exact ? limit?.mcError : undefined;
        intervals.push({
          term: terms[k],
          method,
          level,
          low: value(first),
          high: value(second),
          lowMcError: error(first),
          highMcError: error(second),
        });
      }
    }
  }
  const warnings = [
    ...(linear?.warnings ?? []),
    ...pivots.flatMap((pivot, k) => cautionsOf(terms[k], pivot, linear?.accelerations[k])),
    ...Array.from(reasons, ([key, which]) => {
      const [method, reason] = key.split("\n");
      return {
        code: "no-interval",
        message: `the ${method} interval of ${[...which].join(", ")} is undefined: ${reason}.`,
      };
    }),
  ];
  if (extremes.size > 0)
    warnings.push({
      code: "extreme-limit",
      message: `some ${[...extremes].join(", ")} limits rest on the smallest or largest replicate, so those intervals may be too short. Use more replicates, or a lower level.`,
    });
  return { intervals, warnings, linear };
}
