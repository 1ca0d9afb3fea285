import type { Density } from "../abilities/density.js";
import { UnitRule } from "./unit-rule.js";

/** Two rules that agree this well leave the finer one with about the square of it as its error. */
const SETTLED = 1e-5;
/** A mean score above this many standard deviations is no error of integration. */
const MEAN_SCORE = 1e-4;

/** Writes the predictors' values for one unit. */
export function etaOf(values: readonly { value: Float64Array }[], unit: number, eta: Float64Array): Float64Array {
  for (let a = 0; a < eta.length; a++) eta[a] = values[a].value[unit];
  return eta;
}

/** E[u u'] and then E[u], for a unit's score u in its d predictors. Undefined when its law has no finite integral. */
export function scoreMoments(
  density: Density,
  rule: UnitRule,
  unit: number,
  eta: Float64Array,
): Float64Array | undefined {
  const d = eta.length;
  function measure(values: Float64Array, sizes: Float64Array): void {
    const { first } = density.logDensity(unit, eta, rule, 1);
    for (let a = 0; a < d; a++) {
      for (let b = 0; b < d; b++) values[a * d + b] = rule.expect(first[a], first[b], sizes, a * d + b);
      let mean = 0;
      for (let j = 0; j < rule.count; j++) mean += rule.weights[j] * first[a][j];
      values[d * d + a] = mean;
      sizes[d * d + a] = Math.sqrt(values[a * d + a]);
    }
  }
  if (!rule.centre(unit, eta)) return undefined;
  if (!density.support(unit).integer) return rule.settle(d * d + d, measure, SETTLED)?.values;
  if (!rule.build(0)) return undefined;
  if (rule.thinned) return rule.settle(d * d + d, measure, SETTLED)?.values;
  // A whole sum has no step to refine, and the first one reaches far enough for squares.
  const values = new Float64Array(d * d + d);
  measure(values, values.slice());
  return values;
}

export interface DensityReport {
  /** The first unit whose law is not a density in y for all parameters, and what is wrong with it. */
  readonly defect?: { readonly unit: number; readonly kind: "no-integral" | "mean-score" };
  /** The sum over the units of the log of their integrals: 0 unless constants were left out. */
  readonly logMass: number;
}

/**
 * Checks at one point that each unit's density has a finite integral and a score of mean zero. The second fails when
 * the integral or the support moves with the parameters.
 * @example inspectDensity(density, start).defect
 */
export function inspectDensity(density: Density, x: Float64Array): DensityReport {
  const rule = new UnitRule(density);
  const values = density.predictors.map((predictor) => predictor.at(x, 0));
  const d = values.length;
  const eta = new Float64Array(d);
  let logMass = 0;
  for (let unit = 0; unit < density.units; unit++) {
    const moments = scoreMoments(density, rule, unit, etaOf(values, unit, eta));
    if (!moments) return { defect: { unit, kind: "no-integral" }, logMass: Number.NaN };
    if (
      !rule.isCertain &&
      eta.some((_, a) => !(Math.abs(moments[d * d + a]) <= MEAN_SCORE * Math.sqrt(moments[a * d + a])))
    )
      return { defect: { unit, kind: "mean-score" }, logMass: Number.NaN };
    logMass += rule.logMass;
  }
  return { logMass };
}
