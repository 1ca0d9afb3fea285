const GOLDEN_SECTION = (3 - Math.sqrt(5)) / 2;
/** Near a smooth minimum, values cannot tell points apart that are much closer than this share of the interval. */
const RELATIVE_TOLERANCE = 1e-9;
/** Golden sections alone would exhaust a double's digits in fewer steps than this. */
const MAX_STEPS = 300;
/** The grid searched when the first point has no value. */
const RESCUE_POINTS = 32;

/**
 * Where `f` has a local minimum between `from` and `to`, by Brent's (1973) method. Values that are not finite count as
 * the worst, and the result is NaN when no finite one is found. The ends are approached but never evaluated.
 * `tolerance` is absolute; the default is a billionth of the interval.
 * @example findMinimum((x) => x * Math.log(x), 0, 1) // 1 / e
 */
export function findMinimum(
  f: (x: number) => number,
  from: number,
  to: number,
  tolerance = RELATIVE_TOLERANCE * Math.abs(to - from),
): number {
  let low = Math.min(from, to);
  let high = Math.max(from, to);
  // x is the best point, w the second best, and v the one that was second before it.
  let x = low + GOLDEN_SECTION * (high - low);
  let fx = f(x);
  for (let k = 0; k < RESCUE_POINTS && !Number.isFinite(fx); k++) {
    x = low + ((k + 0.5) / RESCUE_POINTS) * (high - low);
    fx = f(x);
  }
  if (!Number.isFinite(fx)) return Number.NaN;
  let w = x;
  let v = x;
  let fw = fx;
  let fv = fx;
  let step = 0;
  let stepBefore = 0;
  for (let i = 0; i < MAX_STEPS; i++) {
    const least = tolerance / 2 + 2 * Number.EPSILON * Math.abs(x);
    const longer = high - x > x - low ? high - x : low - x;
    if (Math.abs(longer) <= 2 * least) break;
    const viaW = (x - w) * (fx - fv);
    const viaV = (x - v) * (fx - fw);
    const toVertex = ((x - w) * viaW - (x - v) * viaV) / (2 * (viaV - viaW));
    const trusted = Math.abs(toVertex) < Math.abs(stepBefore) / 2 && x + toVertex > low && x + toVertex < high;
    stepBefore = trusted ? step : longer;
    step = trusted ? toVertex : GOLDEN_SECTION * longer;
    if (Math.abs(step) < least || Math.min(x + step - low, high - x - step) < least) step = Math.sign(longer) * least;
    const u = x + step;
    const found = f(u);
    const fu = Number.isFinite(found) ? found : Infinity;
    const better = fu <= fx;
    if (better === u < x) high = better ? x : u;
    else low = better ? x : u;
    if (better || fu <= fw || w === x) {
      v = w;
      fv = fw;
      w = better ? x : u;
      fw = better ? fx : fu;
    } else if (fu <= fv || v === x || v === w) {
      v = u;
      fv = fu;
    }
    if (better) {
      x = u;
      fx = fu;
    }
  }
  return x;
}
