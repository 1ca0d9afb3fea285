import { chiSquare, type Distribution } from "@smalln/numerics";
import type { Deterministic } from "./layout.js";
import { RANK_MOMENTS } from "./rank-moments.js";

export type RankStatistic = "trace" | "max-eigenvalue";

/**
 * The limit law of a rank statistic with this many common trends: the shifted gamma law with its simulated mean, variance
 * and skewness. Undefined beyond the table.
 */
export function rankLaw(
  statistic: RankStatistic,
  deterministic: Deterministic,
  trends: number,
): Pick<Distribution, "upperTail" | "upperQuantile"> | undefined {
  if (trends === 1 && (deterministic === "constant" || deterministic === "trend")) return chiSquare(1);
  const moments = RANK_MOMENTS[deterministic][trends - 1]?.slice(statistic === "trace" ? 0 : 3);
  if (!moments) return undefined;
  const [mean, variance, skewness] = moments;
  // The statistic is positive, so the law may not start below zero.
  const shift = Math.max(mean - (2 * Math.sqrt(variance)) / skewness, 0);
  const unit = variance / (mean - shift) / 2;
  const law = chiSquare((mean - shift) / unit);
  return {
    upperTail: (x) => (x > shift ? law.upperTail((x - shift) / unit) : 1),
    upperQuantile: (p) => shift + unit * law.upperQuantile(p),
  };
}
