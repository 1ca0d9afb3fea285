import { firstWhere, mean, normal, sortedQuantile, variance } from "@smalln/numerics";
import { ROUNDING } from "./influence.js";

/** "rank" reads quantile p at rank (B + 1) p, as R's boot does. "linear" reads it at (B - 1) p + 1, as SciPy does. */
export type QuantileRule = "rank" | "linear";

/** Ranks and cumulative weights this near their target have reached it. */
const RANK_TOLERANCE = 1e-9;
/** A replicate this near a value, against the spread, ties with it: the order of a sum changes its last bits. */
const TIE_TOLERANCE = 1e-11;
/** Half the window for a density. It narrows in the tails so as never to reach the extreme replicate. */
const WINDOW = 0.05;

/** The distribution of replicates. */
export class Empirical {
  private moments?: readonly [number, number];

  constructor(
    readonly sorted: Float64Array,
    private readonly rule: QuantileRule = "rank",
    /** Probabilities that sum to 1, when the replicates are not equally likely. */
    private readonly weights?: Float64Array,
    /** The number of independent replicates that it is worth: Infinity when all resamples were listed. */
    readonly size = sorted.length,
  ) {}

  /** From values in any order, with weights of any scale. Importance weights lower the size, and `exact` ones do not. */
  static of(values: Float64Array, rule?: QuantileRule, weights?: Float64Array, exact = false): Empirical {
    if (!weights) return new Empirical(values.toSorted(), rule);
    const order = Int32Array.from(values, (_, b) => b).sort((a, b) => values[a] - values[b]);
    const pick = (source: Float64Array) => Float64Array.from(order, (b) => source[b]);
    return Empirical.weighted(pick(values), pick(weights), exact);
  }

  static weighted(sorted: Float64Array, weights: Float64Array, exact: boolean): Empirical {
    const total = weights.reduce((sum, weight) => sum + weight, 0);
    const shares = weights.map((weight) => weight / total);
    const size = exact ? Infinity : 1 / shares.reduce((sum, share) => sum + share * share, 0);
    return new Empirical(sorted, "rank", shares, size);
  }

  private get meanAndVariance(): readonly [number, number] {
    const { sorted, weights } = this;
    if (this.moments) return this.moments;
    if (weights) {
      const centre = sorted[0] + weights.reduce((sum, weight, b) => sum + weight * (sorted[b] - sorted[0]), 0);
      this.moments = [centre, weights.reduce((sum, weight, b) => sum + weight * (sorted[b] - centre) ** 2, 0)];
    } else this.moments = [mean(sorted), variance(sorted)];
    return this.moments;
  }

  get mean(): number {
    return this.meanAndVariance[0];
  }

  get variance(): number {
    return this.meanAndVariance[1];
  }

  /** With weights, the least value whose cumulative probability reaches p. */
  quantile(p: number): number {
    const { sorted, weights } = this;
    const count = sorted.length;
    if (Number.isNaN(p)) return p;
    if (weights) {
      let b = 0;
      for (let reached = weights[0]; reached < p - RANK_TOLERANCE && b < count - 1; ) reached += weights[++b];
      return sorted[b];
    }
    if (this.rule === "linear") return sortedQuantile(sorted, p);
    const rank = (count + 1) * p;
    const k = Math.floor(rank + RANK_TOLERANCE);
    if (k < 1 || k >= count) return sorted[k < 1 ? 0 : count - 1];
    if (rank - k < RANK_TOLERANCE || sorted[k - 1] === sorted[k]) return sorted[k - 1];
    // Between ranks, interpolate on the normal scale (Davison and Hinkley 1997, 5.8).
    const below = normal.quantile(k / (count + 1));
    const share = (normal.quantile(p) - below) / (normal.quantile((k + 1) / (count + 1)) - below);
    return (1 - share) * sorted[k - 1] + share * sorted[k];
  }

  /** Whether quantile p is the smallest or the largest replicate, and so may lie beyond them. */
  isExtreme(p: number): boolean {
    return (this.size + 1) * Math.min(p, 1 - p) <= 1 + RANK_TOLERANCE;
  }

  /** The probabilities of lying below a value and of tying with it. */
  around(value: number): { below: number; tied: number } {
    const { sorted, weights } = this;
    const spread = sorted[Math.floor(0.9 * sorted.length)] - sorted[Math.floor(0.1 * sorted.length)];
    const slack = Number.isFinite(value)
      ? ROUNDING * Math.abs(value) + (spread < Infinity ? TIE_TOLERANCE * spread : 0)
      : 0;
    const first = firstWhere(sorted.length, (b) => !(sorted[b] < value - slack));
    const end = firstWhere(sorted.length, (b) => !(sorted[b] <= value + slack));
    const share = (from: number, to: number) =>
      weights ? weights.subarray(from, to).reduce((sum, weight) => sum + weight, 0) : (to - from) / sorted.length;
    return { below: share(0, first), tied: share(first, end) };
  }

  /** One over the density at quantile p. */
  sparsity(p: number): number {
    const half = Math.min(WINDOW, p / 2, (1 - p) / 2);
    return (this.quantile(p + half) - this.quantile(p - half)) / (2 * half);
  }

  /** The Monte Carlo standard error of quantile p. */
  quantileError(p: number): number {
    return this.size === Infinity ? 0 : this.sparsity(p) * Math.sqrt((p * (1 - p)) / this.size);
  }
}

/** The level that BCa reads in place of p (Efron 1987). NaN when z0 is infinite or the acceleration too large for it. */
export function bcaLevel(p: number, z0: number, acceleration: number): number {
  const z = z0 + normal.quantile(p);
  return Number.isFinite(z0) && acceleration * z < 1 ? normal.cdf(z0 + z / (1 - acceleration * z)) : Number.NaN;
}

/** How that level moves with the share of replicates below the estimate. */
export function bcaLevelSlope(p: number, z0: number, acceleration: number): number {
  const z = z0 + normal.quantile(p);
  const stretch = 1 / (1 - acceleration * z);
  return (normal.density(z0 + z * stretch) * (1 + stretch ** 2)) / normal.density(z0);
}
