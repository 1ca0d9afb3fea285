import { type Expansion, edgeworthQuantile, shiftAt } from "./edgeworth.js";

/** The Cornish-Fisher statistic, which follows the first-order law to a higher order. It need not increase with `x`. */
export function cornishFisher(expansion: Expansion, x: number): number {
  return x - shiftAt(expansion, x);
}

/** Whether the Cornish-Fisher map stops increasing somewhere between 0 and x, so that more evidence reads as less. */
export function isFolded({ law, first, second }: Expansion, x: number): boolean {
  return first >= 1 || first + second * (law.signed ? 3 * x * x : 2 * x) >= 1;
}

/** The x with a x + b x^2 = value, or a x + b x^3 = value, for a > 0 and b >= 0, in forms that do not cancel. */
function solve(a: number, b: number, value: number, cubic: boolean): number {
  if (b === 0) return value / a;
  if (!cubic) return (2 * value) / (a + Math.sqrt(a * a + 4 * b * value));
  const reach = 2 * Math.sqrt(a / (3 * b));
  return reach * Math.sinh(Math.asinh((3 * value) / (a * reach)) / 3);
}

/**
 * An increasing map that agrees with the Cornish-Fisher one to its order, and its inverse. When the second coefficient
 * is positive it inverts the Edgeworth quantile, so the two reject together at every level. Otherwise it is the
 * Cornish-Fisher map itself. Undefined when the first coefficient is so large that the one chosen does not increase.
 * @example expansion.law.upperTail(monotoneCornishFisher(expansion).correct(16.5))
 */
export function monotoneCornishFisher(
  expansion: Expansion,
): { correct(statistic: number): number; invert(corrected: number): number } | undefined {
  const { law, first, second } = expansion;
  if (second >= 0 && first > -1)
    return { correct: (x) => solve(1 + first, second, x, law.signed), invert: (x) => edgeworthQuantile(expansion, x) };
  if (second <= 0 && first < 1)
    return { correct: (x) => cornishFisher(expansion, x), invert: (x) => solve(1 - first, -second, x, law.signed) };
  return undefined;
}
