import type { CorrectionForm } from "@smalln/core";
import { integrate } from "@smalln/numerics";

/** The relative excess of a statistic S over chi-square: B(S) = c + b S + a S^2. For the likelihood ratio it is constant. */
export interface BartlettFactor {
  readonly a: number;
  readonly b: number;
  readonly c: number;
}

/** The factor of a likelihood ratio whose mean is df + delta (Lawley 1956). */
export function bartlettFactor(delta: number, df: number): BartlettFactor {
  return { a: 0, b: 0, c: delta / df };
}

/** The factor of a score or gradient statistic, from the terms A1, A2 and A3 of its expansion (Cordeiro and Ferrari 1991). */
export function bartlettTypeFactor([a1, a2, a3]: readonly [number, number, number], df: number): BartlettFactor {
  return {
    a: a3 / (12 * df * (df + 2) * (df + 4)),
    b: (a2 - 2 * a3) / (12 * df * (df + 2)),
    c: (a1 - a2 + a3) / (12 * df),
  };
}

export function excessAt({ a, b, c }: BartlettFactor, statistic: number): number {
  return c + (b + a * statistic) * statistic;
}

/**
 * The corrected statistic. The forms agree to order 1/n. Returns NaN where a form is out of its range: S(1 - B) for
 * B >= 1 and S / (1 + B) for B <= -1.
 * @example correctStatistic(6.505, bartlettFactor(0.6147, 1), "multiplied") // 2.506
 */
export function correctStatistic(statistic: number, factor: BartlettFactor, form: CorrectionForm): number {
  const excess = excessAt(factor, statistic);
  if (form === "multiplied") return excess < 1 ? statistic * (1 - excess) : Number.NaN;
  if (form === "divided") return excess > -1 ? statistic / (1 + excess) : Number.NaN;
  if (form === "exponential") return statistic * Math.exp(-excess);
  // The integral of a positive function that agrees with the slope of S(1 - B) to order 1/n (Cordeiro, Ferrari and Cysneiros 1998).
  const { a, b, c } = factor;
  if (a === 0) return Math.exp(-c) * (b === 0 ? statistic : -Math.expm1(-2 * b * statistic) / (2 * b));
  return integrate((t) => Math.exp(-c - 2 * b * t - 3 * a * t * t), 0, statistic);
}

/** A coefficient this small is rounding error in a term that is exactly zero. */
const NEGLIGIBLE = 1e-9;

/**
 * The form to show. S(1 - B) is the smallest of the three algebraic forms, so the least likely to reject a true
 * hypothesis, but it serves only where it rises with S. The choice does not depend on the statistic.
 */
export function safestForm({ a, b, c }: BartlettFactor): CorrectionForm {
  if (a > NEGLIGIBLE || b > NEGLIGIBLE) return "monotone";
  if (c < 1) return "multiplied";
  return a === 0 && b === 0 ? "exponential" : "monotone";
}
