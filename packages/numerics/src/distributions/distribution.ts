import { findRoot } from "../roots.js";

/** A continuous law. Upper tails are computed directly, never as 1 - cdf. */
export interface Distribution {
  /** P(X <= x). */
  cdf(x: number): number;
  /** P(X > x). */
  upperTail(x: number): number;
  quantile(p: number): number;
  /** The x with P(X > x) = p. */
  upperQuantile(p: number): number;
}

/** The logs of the smallest and largest positive doubles of full precision. */
const LOG_RANGE = [-708, 709.7] as const;

/** A law on the positive half line, from the logarithm of either tail and a typical value. */
export function positiveLaw(logTail: (x: number, upper: boolean) => number, typical: number): Distribution {
  function invert(p: number, upper: boolean): number {
    if (!(p >= 0 && p <= 1)) return Number.NaN;
    if (p > 0.5) return invert(1 - p, !upper);
    if (p === 0) return upper ? Infinity : 0;
    // Increasing in log x, and close to linear in the tails.
    const gap = (logX: number) => (upper ? -1 : 1) * (Math.max(logTail(Math.exp(logX), upper), -1e300) - Math.log(p));
    let near = Math.log(typical);
    const direction = gap(near) > 0 ? -1 : 1;
    for (let step = 0.5; ; step *= 2) {
      const far = Math.min(Math.max(near + direction * step, LOG_RANGE[0]), LOG_RANGE[1]);
      if (!(direction * gap(far) < 0)) return Math.exp(findRoot(gap, near, far, Number.EPSILON));
      if (far === near) return direction > 0 ? Infinity : 0;
      near = far;
    }
  }
  return {
    cdf: (x) => Math.exp(logTail(x, false)),
    upperTail: (x) => Math.exp(logTail(x, true)),
    quantile: (p) => invert(p, false),
    upperQuantile: (p) => invert(p, true),
  };
}
