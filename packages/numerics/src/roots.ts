/** Bisection alone would exhaust the doubles in fewer steps than this. */
const MAX_STEPS = 2500;

/**
 * A root of `f` between two points at which it has opposite signs, by Brent's (1973) method.
 * Returns NaN when the signs agree or `f` is NaN on the way. `tolerance` is absolute; without it the root is exact to rounding.
 * @example findRoot((x) => x * x - 2, 0, 2)
 */
export function findRoot(f: (x: number) => number, from: number, to: number, tolerance = 0): number {
  // b is the best point, a the one before it, and the root lies between b and c.
  let a = from;
  let b = to;
  let fa = f(a);
  let fb = f(b);
  if (fa === 0) return a;
  if (!(Math.sign(fa) * Math.sign(fb) <= 0)) return Number.NaN;
  let c = a;
  let fc = fa;
  let step = b - a;
  let stepBefore = step;
  for (let i = 0; i < MAX_STEPS && !Number.isNaN(fb); i++) {
    if (Math.sign(fb) === Math.sign(fc)) {
      c = a;
      fc = fa;
      step = b - a;
      stepBefore = step;
    }
    if (Math.abs(fc) < Math.abs(fb)) {
      a = b;
      fa = fb;
      b = c;
      fb = fc;
      c = a;
      fc = fa;
    }
    const least = Number.EPSILON * Math.abs(b) + tolerance / 2 + Number.MIN_VALUE;
    const half = (c - b) / 2;
    if (fb === 0 || Math.abs(half) <= least) return b;
    const proposal = a === c ? ((a - b) * fb) / (fb - fa) : inverseQuadraticStep(a - b, c - b, fa, fb, fc);
    const inside = proposal / half > 0 && Math.abs(proposal) < 1.5 * Math.abs(half);
    const shrinking =
      Math.abs(fb) < Math.abs(fa) && Math.abs(stepBefore) >= least && Math.abs(proposal) < Math.abs(stepBefore) / 2;
    stepBefore = inside && shrinking ? step : half;
    step = inside && shrinking ? proposal : half;
    a = b;
    fa = fb;
    b += Math.abs(step) > least ? step : Math.sign(half) * least;
    fb = f(b);
  }
  return Number.NaN;
}

/** Where the parabola x(f) through (toA, fa), (0, fb) and (toC, fc) meets f = 0. */
function inverseQuadraticStep(toA: number, toC: number, fa: number, fb: number, fc: number): number {
  return toA * (fb / (fa - fb)) * (fc / (fa - fc)) + toC * (fa / (fc - fa)) * (fb / (fc - fb));
}
