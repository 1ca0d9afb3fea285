// The values of one parameter at which a statistic stays below a critical value.
import { findRoot } from "@smalln/numerics";

/** Equal steps from the estimate to a bound. A piece of the set narrower than one of them can be missed. */
const STEPS_TO_BOUND = 40;
/** Steps in standard errors: short ones where limits usually lie, then ever longer ones. */
const OFFSETS = Array.from({ length: 30 }, (_, k) => (k < 10 ? (k + 1) / 2 : 5 * 1.5 ** (k - 9)));
/** Limits are found to this share of a step. */
const PRECISION = 1e-8;
/** A limit at which the statistic is this share short of the critical value is a jump, not a crossing. */
const SHORTFALL = 1e-3;

export interface Scan {
  /** Infinite outside the model. */
  statistic(value: number): number;
  readonly estimate: number;
  readonly stdError: number;
  /** How far to look on each side, and the bounds to report when the set gets there. */
  readonly range: readonly [number, number];
  readonly bounds: readonly [number, number];
  /** Each side ends once the statistic passes this. */
  readonly ceiling: number;
}

export interface Piece {
  readonly low: number;
  readonly high: number;
  /** Whether an end is that of the parameter's range. */
  readonly open: boolean;
  /** Whether the statistic jumps across the critical value at an end, inside the model. */
  readonly jumps: boolean;
}

/** A statistic scanned on both sides of the estimate, since its confidence set need not be one interval. */
export class StatisticCurve {
  readonly points: readonly { readonly value: number; readonly statistic: number }[];

  constructor(private readonly scan: Scan) {
    const centre = { value: scan.estimate, statistic: scan.statistic(scan.estimate) };
    this.points = [...this.side(-1, scan.range[0]).reverse(), centre, ...this.side(1, scan.range[1])];
  }

  private side(sign: number, end: number) {
    const { estimate, stdError, statistic, ceiling } = this.scan;
    const room = sign * (end - estimate);
    if (!(room > 0)) return [];
    const even = Array.from(
      { length: room < Infinity ? STEPS_TO_BOUND : 0 },
      (_, k) => (room * (k + 1)) / STEPS_TO_BOUND,
    );
    const distances = [...OFFSETS.map((offset) => offset * stdError).filter((distance) => distance < room), ...even];
    const points = [];
    for (const distance of distances.sort((a, b) => a - b)) {
      const value = estimate + sign * distance;
      points.push({ value, statistic: statistic(value) });
      if (points[points.length - 1].statistic > ceiling) break;
    }
    return points;
  }

  /** The end of a piece whose outermost point is `inside`, on the side 0 (below) or 1 (above). */
  private end(inside: number, side: 0 | 1, critical: number): { at: number; open?: boolean; jumps?: boolean } {
    const { points, scan } = this;
    const outside = points[inside + 2 * side - 1];
    if (!outside) return { at: scan.bounds[side], open: true };
    // Cut off, so that the root finder meets no infinity.
    const gap = (value: number) => {
      const found = scan.statistic(value);
      return found < 3 * critical + 1 ? found - critical : 2 * critical + 1;
    };
    const from = points[inside].value;
    const at = findRoot(gap, from, outside.value, PRECISION * Math.abs(outside.value - from));
    if (Math.abs(gap(at)) <= SHORTFALL * critical) return { at };
    return outside.statistic === Infinity ? { at, open: true } : { at, jumps: true };
  }

  /** The intervals on which the statistic is at most `critical`, in order. */
  pieces(critical: number): Piece[] {
    const inside = this.points.map(({ statistic }) => statistic <= critical);
    return inside.flatMap((holds, first) => {
      if (!holds || inside[first - 1]) return [];
      const last = [...inside, false].indexOf(false, first) - 1;
      const [low, high] = [this.end(first, 0, critical), this.end(last, 1, critical)];
      return [
        { low: low.at, high: high.at, open: Boolean(low.open || high.open), jumps: Boolean(low.jumps || high.jumps) },
      ];
    });
  }
}
