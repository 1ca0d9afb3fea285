import {
  acceleration,
  influenceVariance,
  lacksDerivatives,
  type Units,
  weightDerivatives,
} from "@smalln/jackknife/internal";
import { columnOf } from "@smalln/linalg";
import { normal } from "@smalln/numerics";
import type { LimitAt } from "./limit.js";

/**
 * Derivatives are taken over this change in a unit's weight, or over this many standard errors, and over half of it.
 * Extrapolation then leaves an error near 1e-6. Shorter steps would drown in the rounding of data far from zero.
 */
const STEP = 0.1;

/** Cancels the leading error of central differences over a step and over half of it (Richardson 1911). */
const extrapolate = (whole: number, half: number) => half + (half - whole) / 3;

/** The ABC limits of each term (DiCiccio and Efron 1992): BCa with derivatives in place of replicates. */
export function abcLimits(units: Units, estimate: Float64Array): LimitAt[] {
  const { statistic, strata } = units;
  const lacking = lacksDerivatives(statistic);
  if (lacking) return statistic.terms.map(() => () => lacking);
  const [whole, half] = [STEP, STEP / 2].map((step) => weightDerivatives(units, (size) => step / size));
  const derivative = (order: "first" | "second", k: number) =>
    columnOf(half[order], k).map((value, i) => extrapolate(whole[order].data[i * estimate.length + k], value));
  const size = (i: number) => strata.members[strata.codes[i]].length;
  const out = new Float64Array(estimate.length);
  return statistic.terms.map((_, k) => {
    const influence = derivative("first", k);
    const sigma = Math.sqrt(influenceVariance(influence, strata, false));
    if (!(sigma > 0)) return () => "no row has any influence on it";
    const along = (distance: number) => {
      statistic.weighted?.(
        influence.map((value, i) => 1 + (distance * value) / (size(i) * sigma)),
        out.fill(Number.NaN),
      );
      return out[k];
    };
    const a = acceleration(influence, strata);
    const bias = derivative("second", k).reduce((sum, value, i) => sum + value / size(i) ** 2, 0) / 2;
    const bend = (step: number) => (along(step) - estimate[k] + (along(-step) - estimate[k])) / (2 * sigma * step ** 2);
    const curvature = extrapolate(bend(STEP), bend(STEP / 2));
    return (p) => {
      const w = a + curvature - bias / sigma + normal.quantile(p);
      if (Math.abs(a * w) >= 1) return `the acceleration, ${a.toPrecision(3)}, is too large for this level`;
      const value = along(w / (1 - a * w) ** 2);
      // Far along the direction some weights are negative, and a ratio or a variance can turn round.
      const forward = (value - estimate[k]) * w >= 0;
      return Number.isFinite(value) && forward
        ? { value }
        : "the limit needs negative weights at which the statistic breaks down; use bca";
    };
  });
}
