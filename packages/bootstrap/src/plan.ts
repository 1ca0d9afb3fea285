import { InputError, parseOptions } from "@smalln/core";
import type { QuantileRule } from "@smalln/jackknife/internal";
import { suggest } from "@smalln/numerics";
import { checkErrorSource, type ErrorSource, type Needs } from "./draws.js";
import type { Experiment } from "./experiments/experiment.js";
import type { IntervalSettings } from "./intervals/intervals.js";
import { bootstrapOptions, type IntervalName, intervalMethods } from "./options.js";

export interface Settings extends IntervalSettings {
  /** The interval methods. The default is percentile and BCa where rows are independent, and else percentile and basic. */
  readonly ci?: IntervalName | readonly IntervalName[];
  /** Values to test the terms against: one for all, or some by name. */
  readonly null?: number | Readonly<Record<string, number>>;
  /** Where each replicate's standard error comes from, when the statistic gives none. */
  readonly studentise?: Exclude<ErrorSource, "own">;
  readonly innerReplicates?: number;
  readonly quantileRule?: QuantileRule;
  /** What a replicate that throws or gives NaN does. The default is "drop", which counts and reports them. */
  readonly failures?: "drop" | "error";
}

/** Enough for a standard error (Efron and Tibshirani 1993), and for a tail probability. */
const INNER_FOR_ERRORS = 50;
const INNER_FOR_CALIBRATION = 199;
/** Up to this many units a jackknife inside each replicate costs no more than a nested bootstrap. */
const CHEAP_JACKKNIFE = 50;

export function intervalNames(names: readonly string[]): IntervalName[] {
  const known = Object.keys(intervalMethods) as IntervalName[];
  return [...new Set(names)].map((name) => {
    const found = known.find((candidate) => candidate === name);
    if (found) return found;
    throw new InputError("unknown-interval", `there is no bootstrap interval "${name}". ${suggest(name, known)}`);
  });
}

function methodsOf({ underNull, shrink, unitsIn, scores, units }: Experiment, { ci }: Settings): IntervalName[] {
  const asked = ci === undefined ? undefined : intervalNames([ci].flat());
  if (underNull && asked?.length)
    throw new InputError("bad-option", "a permutation gives a test and no intervals. Leave out --ci, or the scheme.");
  if (asked || underNull) return asked ?? [];
  return shrink ? ["basic"] : ["percentile", unitsIn || scores || units ? "bca" : "basic"];
}

function defaultErrors({ stdErrors, units, unitsIn }: Experiment): ErrorSource {
  if (stdErrors) return "own";
  const statistic = unitsIn && units?.statistic;
  // A plain function may be a quantile, for which the jackknife is inconsistent.
  const smooth = statistic?.weighted && !statistic.rough;
  return smooth && (statistic.deleted || statistic.n <= CHEAP_JACKKNIFE) ? "jackknife" : "nested";
}

/** The intervals to give, and what each replicate must compute for them. */
export function planOf(experiment: Experiment, settings: Settings): { methods: IntervalName[]; needs: Needs } {
  const methods = methodsOf(experiment, settings);
  const { ciScale } = settings;
  const checked = parseOptions(bootstrapOptions, {
    ...settings,
    ciScale: typeof ciScale === "string" ? ciScale : undefined,
  });
  if (experiment.underNull && (settings.null !== undefined || checked.studentise))
    throw new InputError(
      "bad-option",
      "a permutation tests for no association, and takes neither --null nor --studentise.",
    );
  const source = checked.studentise ?? defaultErrors(experiment);
  checkErrorSource(experiment, source);
  const wanted =
    checked.studentise !== undefined ||
    methods.includes("studentised") ||
    methods.includes("symmetric") ||
    (settings.null !== undefined && source !== "nested");
  const positions = methods.includes("calibrated");
  return {
    methods,
    needs: {
      errors: wanted ? source : undefined,
      positions,
      inner: checked.innerReplicates ?? (positions ? INNER_FOR_CALIBRATION : INNER_FOR_ERRORS),
      scores: methods.includes("bca"),
      rule: checked.quantileRule,
      failures: checked.failures,
    },
  };
}

export function checkReplicates(count: number): number {
  if (Number.isInteger(count) && count >= 2) return count;
  throw new InputError("bad-option", `a bootstrap needs a whole number of replicates, at least 2, not ${count}.`);
}

/** A refit costs far more than a statistic, so a model's default is smaller. Both make 2.5% a whole rank. */
export const STATISTIC_REPLICATES = 9999;
export const MODEL_REPLICATES = 1999;
