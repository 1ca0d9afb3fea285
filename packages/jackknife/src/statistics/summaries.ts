import { sumAt } from "@smalln/linalg/internal";
import { countRows, sequence } from "../groups.js";

/** The rows that a summary is taken over, as a list or as weights. A list gives weights only once they are needed. */
export class Selection {
  rows?: Int32Array;
  private given?: Float64Array;
  private readonly counts: Float64Array;

  constructor(readonly n: number) {
    this.counts = new Float64Array(n);
  }

  set(rows: Int32Array | undefined, weights?: Float64Array): void {
    this.rows = rows;
    this.given = weights;
  }

  get weights(): Float64Array {
    this.given ??= countRows(this.rows ?? new Int32Array(0), this.counts);
    return this.given;
  }
}

/** Weighted means, and sums of squares and products about them. */
export class Moments {
  count = 0;
  x = 0;
  y = 0;
  xx = 0;
  yy = 0;
  xy = 0;

  /** Two passes, measured from a value that is present, so that constant data give exactly no spread. */
  take(weights: Float64Array, x: Float64Array, y: Float64Array): this {
    let first = 0;
    while (first < weights.length && weights[first] === 0) first++;
    let [count, sumX, sumY, xx, yy, xy] = [0, 0, 0, 0, 0, 0];
    for (let i = first; i < weights.length; i++) {
      if (weights[i] === 0) continue;
      count += weights[i];
      sumX += weights[i] * (x[i] - x[first]);
      sumY += weights[i] * (y[i] - y[first]);
    }
    this.count = count;
    this.x = x[first] + sumX / count;
    this.y = y[first] + sumY / count;
    for (let i = first; i < weights.length; i++) {
      if (weights[i] === 0) continue;
      const dx = x[i] - this.x;
      const dy = y[i] - this.y;
      xx += weights[i] * dx * dx;
      yy += weights[i] * dy * dy;
      xy += weights[i] * dx * dy;
    }
    this.xx = xx;
    this.yy = yy;
    this.xy = xy;
    return this;
  }

  /** The moments of `whole` without one point. False when it held most of the spread, so that digits would be lost. */
  without(whole: Moments, x: number, y: number): boolean {
    const dx = x - whole.x;
    const dy = y - whole.y;
    this.count = whole.count - 1;
    const inflation = whole.count / this.count;
    this.x = whole.x - dx / this.count;
    this.y = whole.y - dy / this.count;
    this.xx = whole.xx - inflation * dx * dx;
    this.yy = whole.yy - inflation * dy * dy;
    this.xy = whole.xy - inflation * dx * dy;
    return 2 * this.xx >= whole.xx && 2 * this.yy >= whole.yy;
  }
}

/** Summaries of one or two columns that depend on their moments alone, with the number of columns. */
export const momentSummaries = new Map<string, readonly [number, (m: Moments) => number]>([
  ["mean", [1, (m) => m.x]],
  ["sum", [1, (m) => (m.count === 0 ? 0 : m.count * m.x)]],
  ["length", [1, (m) => m.count]],
  ["var", [1, (m) => (m.count > 1 ? m.xx / (m.count - 1) : Number.NaN)]],
  ["sd", [1, (m) => (m.count > 1 ? Math.sqrt(m.xx / (m.count - 1)) : Number.NaN)]],
  ["cov", [2, (m) => (m.count > 1 ? m.xy / (m.count - 1) : Number.NaN)]],
  ["cor", [2, (m) => Math.max(-1, Math.min(1, m.xy / Math.sqrt(m.xx) / Math.sqrt(m.yy)))]],
  ["ratio", [2, (m) => m.x / m.y]],
  ["weighted.mean", [2, (m) => m.x + m.xy / (m.count * m.y)]],
  ["slope", [2, (m) => m.xy / m.yy]],
  ["intercept", [2, (m) => m.x - (m.y * m.xy) / m.yy]],
]);

/** The mean of these rows. Measuring from one of them keeps the mean of equal values exact. */
export function meanAt(x: Float64Array, rows: Int32Array): number {
  return x[rows[0]] + sumAt(x, rows, x[rows[0]]) / rows.length;
}

/** NaN, which rows outside a subset may hold, goes last. */
export const orderOf = (x: Float64Array): Int32Array =>
  sequence(x.length).sort((i, j) => x[i] - x[j] || Number(Number.isNaN(x[i])) - Number(Number.isNaN(x[j])));

/** A column's values, their order and their weights. */
type Ranked = (x: Float64Array, order: Int32Array, weights: Float64Array, total: number, argument: number) => number;

/** The mean of the part of the sorted sample between two positions, with the ends counted in part. */
function meanBetween(x: Float64Array, order: Int32Array, weights: Float64Array, from: number, to: number): number {
  let anchor = Number.NaN;
  let sum = 0;
  for (let j = 0, reached = 0; j < order.length && reached < to; j++) {
    const inside = Math.min(reached + weights[order[j]], to) - Math.max(reached, from);
    reached += weights[order[j]];
    if (!(inside > 0)) continue;
    if (Number.isNaN(anchor)) anchor = x[order[j]];
    sum += inside * (x[order[j]] - anchor);
  }
  return anchor + sum / (to - from);
}

// A window of width 1 that starts at (n - 1) p interpolates between two order statistics, as R's default quantile does.
const quantile: Ranked = (x, order, weights, total, p) =>
  meanBetween(x, order, weights, (total - 1) * p, (total - 1) * p + 1);

export interface RankSummary {
  /** The name and range of its second argument. */
  readonly argument?: readonly [name: string, most: number];
  readonly compute: Ranked;
}

/** Summaries that depend on the order of a column's values. */
export const rankSummaries = new Map<string, RankSummary>([
  ["quantile", { argument: ["probs", 1], compute: quantile }],
  ["median", { compute: (x, order, weights, total) => quantile(x, order, weights, total, 0.5) }],
  ["min", { compute: (x, order, weights, total) => quantile(x, order, weights, total, 0) }],
  ["max", { compute: (x, order, weights, total) => quantile(x, order, weights, total, 1) }],
  ["IQR", { compute: (x, order, w, total) => quantile(x, order, w, total, 0.75) - quantile(x, order, w, total, 0.25) }],
  [
    "trimmed",
    {
      argument: ["trim", 0.5],
      compute: (x, order, weights, total, trim) =>
        trim === 0.5
          ? quantile(x, order, weights, total, 0.5)
          : meanBetween(x, order, weights, total * trim, total * (1 - trim)),
    },
  ],
]);

/** The autocorrelation of these rows, in their order. */
export function autocorrelationAt(x: Float64Array, rows: Int32Array, lag: number): number {
  const centre = meanAt(x, rows);
  let products = 0;
  let squares = 0;
  for (let t = 0; t < rows.length; t++) {
    squares += (x[rows[t]] - centre) ** 2;
    if (t >= lag) products += (x[rows[t]] - centre) * (x[rows[t - lag]] - centre);
  }
  return products / squares;
}
