import { type Empirical, studentise } from "@smalln/jackknife/internal";
import { normal } from "@smalln/numerics";
import { type Limit, type LimitAt, quantileLimit } from "./limit.js";

/** A monotone function with its derivative and inverse. */
export interface Scale {
  to(value: number): number;
  slope(value: number): number;
  from(transformed: number): number;
}

export const scales = {
  log: { to: Math.log, slope: (t) => 1 / t, from: Math.exp },
  logit: { to: (t) => Math.log(t / (1 - t)), slope: (t) => 1 / (t * (1 - t)), from: (h) => 1 / (1 + Math.exp(-h)) },
  atanh: { to: Math.atanh, slope: (t) => 1 / (1 - t * t), from: Math.tanh },
  sqrt: { to: Math.sqrt, slope: (t) => 0.5 / Math.sqrt(t), from: (h) => Math.max(h, 0) ** 2 },
} satisfies Record<string, Scale>;

/** One term's estimate and replicates, with their standard errors where those were computed. */
export interface Pivot {
  readonly estimate: number;
  readonly values: Float64Array;
  readonly law: Empirical;
  readonly stdError: number;
  readonly stdErrors?: Float64Array;
  /** Set when the mean of the replicates says nothing about the bias. */
  readonly unbiased?: boolean;
  distribution(values: Float64Array): Empirical;
}

export function normalLimits({ estimate, law, unbiased }: Pivot): LimitAt {
  const { sorted, variance, size } = law;
  const kurtosis = sorted.reduce((sum, value) => sum + ((value - law.mean) ** 2 / variance) ** 2, 0) / sorted.length;
  return (p) => {
    if (!Number.isFinite(variance)) return "some replicates are infinite";
    const z = normal.quantile(p);
    const value = (unbiased ? estimate : 2 * estimate - law.mean) + z * Math.sqrt(variance);
    return { value, mcError: Math.sqrt((variance / size) * (1 + (z * z * Math.max(kurtosis - 1, 0)) / 4)) };
  };
}

const reflected = (centre: number, unit: number, { value, mcError = 0, extreme }: Limit): Limit => ({
  value: centre - unit * value,
  mcError: Math.abs(unit) * mcError,
  extreme,
});

export function basicLimits({ estimate, law }: Pivot): LimitAt {
  return (p) => reflected(2 * estimate, 1, quantileLimit(law, 1 - p));
}

/** A few replicates may lack a standard error, as when a refit lands on a bound. More would distort the tails. */
const TOLERABLE_UNDEFINED = 0.05;

/** The distribution of the studentised estimate, or of its size, or why it has none. */
export function studentisedLaw(pivot: Pivot, absolute: boolean): Empirical | string {
  if (!pivot.stdErrors)
    return "replicates computed elsewhere come without standard errors; give their resamples in --indices instead, or use --ci percentile";
  if (!(pivot.stdError > 0 && pivot.stdError < Infinity))
    return "the estimate has no standard error to studentise by; try --studentise nested";
  const pivots = studentise(pivot.values, pivot.estimate, pivot.stdErrors).map((t) => (absolute ? Math.abs(t) : t));
  const lacking = pivots.filter(Number.isNaN).length;
  if (lacking > TOLERABLE_UNDEFINED * pivots.length)
    return `${lacking} replicates have no standard error; try --studentise nested`;
  return pivot.distribution(pivots);
}

export function studentisedLimits(pivot: Pivot): LimitAt {
  const law = studentisedLaw(pivot, false);
  return (p) => (typeof law === "string" ? law : reflected(pivot.estimate, pivot.stdError, quantileLimit(law, 1 - p)));
}

/** Hall's (1988) symmetric interval, whose two-sided coverage error is of order 1 / n^2. */
export function symmetricLimits(pivot: Pivot): LimitAt {
  const law = studentisedLaw(pivot, true);
  return (p, paired) => {
    if (!paired) return "a symmetric interval has two sides; use studentised";
    return typeof law === "string"
      ? law
      : reflected(pivot.estimate, Math.sign(0.5 - p) * pivot.stdError, quantileLimit(law, Math.abs(2 * p - 1)));
  };
}

/** Works a method out on another scale, and transforms its limits back. */
export function onScale(method: (pivot: Pivot) => LimitAt, pivot: Pivot, { to, slope, from }: Scale): LimitAt {
  const sign = Math.sign(slope(pivot.estimate));
  const values = pivot.values.map((value) => sign * to(value));
  if (!Number.isFinite(to(pivot.estimate)) || values.some(Number.isNaN))
    return () => "the estimate or some replicates lie outside the range of the scale";
  const limitAt = method({
    ...pivot,
    values,
    estimate: sign * to(pivot.estimate),
    law: pivot.distribution(values),
    stdError: pivot.stdError * Math.abs(slope(pivot.estimate)),
    stdErrors: pivot.stdErrors?.map((error, b) => error * Math.abs(slope(pivot.values[b]))),
  });
  return (p, paired) => {
    const limit = limitAt(p, paired);
    if (typeof limit === "string") return limit;
    const value = from(sign * limit.value);
    return { ...limit, value, mcError: (limit.mcError ?? 0) / Math.abs(slope(value)) };
  };
}
