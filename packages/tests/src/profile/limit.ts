import { findRoot } from "@smalln/numerics";

/** A limit further than this many standard errors from the estimate is taken to be infinite. */
const FURTHEST = 1e6;
/** How often a step may be halved in all, where the root cannot be computed or a bound is near. */
const MAX_RETREATS = 24;
/** Limits are found to this many standard errors. */
const PRECISION = 1e-8;

export interface LimitSearch {
  /** A statistic that falls as the value rises, or why it cannot be computed there. */
  root(value: number): number | string;
  readonly estimate: number;
  readonly stdError: number;
  readonly lower: number;
  readonly upper: number;
}

/** The value at which the statistic equals z: a bound, or infinity, if it never does. Otherwise why the search failed. */
export function findLimit({ root, estimate, stdError, lower, upper }: LimitSearch, z: number): number | string {
  let failure = "";
  function gapAt(value: number): number {
    const found = root(value);
    if (typeof found === "number") return found - z;
    failure = `at ${Number(value.toPrecision(6))}, ${found}`;
    return Number.NaN;
  }
  const towards = (from: number, to: number) =>
    to <= lower ? (from + lower) / 2 : to >= upper ? (from + upper) / 2 : to;

  // Wald's limit is the first guess. An adjusted limit may lie on either side of it, and even of the estimate.
  let here = towards(estimate, estimate - (z || 0.1) * stdError);
  let gap = gapAt(here);
  let retreats = 0;
  for (; Number.isNaN(gap); retreats++) {
    if (retreats === MAX_RETREATS / 4) return failure;
    here = (here + estimate) / 2;
    gap = gapAt(here);
  }
  const side = Math.sign(gap);
  const bound = side > 0 ? upper : lower;
  for (let step = side * stdError * Math.min(1, 1.2 * Math.abs(gap) + 0.01); gap !== 0; ) {
    if (Math.abs(here - estimate) > FURTHEST * stdError) return bound;
    const next = towards(here, here + step);
    if (next !== here + step && Math.abs(next - bound) < PRECISION * stdError) return bound;
    const nextGap = gapAt(next);
    if (Number.isNaN(nextGap)) {
      if (++retreats > MAX_RETREATS) return failure;
      step = (next - here) / 2;
    } else if (Math.sign(nextGap) === side) {
      [here, gap] = [next, nextGap];
      step *= 2;
    } else {
      const limit = findRoot(gapAt, here, next, PRECISION * Math.min(stdError, Math.abs(next - here)));
      return Number.isNaN(limit) ? failure : limit;
    }
  }
  return here;
}
