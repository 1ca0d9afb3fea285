import { acceleration, type Empirical, influenceVariance, Projection } from "@smalln/jackknife/internal";
import { dot } from "@smalln/linalg";
import { mean } from "@smalln/numerics";
import type { Run } from "../run.js";
import type { LimitAt } from "./limit.js";

/**
 * Percentile limits at the level that covers the estimate as often as wanted in the nested bootstraps (Loh 1987;
 * Beran 1987). `positions` holds, for each replicate, the share of its own replicates below the estimate.
 */
export function calibratedLimits(law: Empirical, positions: Float64Array, distribution: Run["distribution"]): LimitAt {
  const [oneSided, twoSided] = [distribution(positions), distribution(positions.map((u) => Math.abs(2 * u - 1)))];
  return (p, paired) => {
    const level = paired ? (1 + Math.sign(p - 0.5) * twoSided.quantile(Math.abs(2 * p - 1))) / 2 : oneSided.quantile(p);
    return { value: law.quantile(level), extreme: law.isExtreme(level) };
  };
}

function standardised(values: Float64Array): Float64Array {
  const centre = mean(values);
  const spread = Math.sqrt(mean(values.map((value) => (value - centre) ** 2)));
  return values.map((value) => (value - centre) / spread);
}

/**
 * Each term's replicates with their linear part given its exact mean and variance, and to first order its exact
 * skewness, all of which follow from its coefficients (Efron 1992, remark 12).
 */
export async function projectedReplicates(run: Run): Promise<readonly Float64Array[]> {
  const resamples = await run.resamples("a projected interval");
  if (resamples.probabilities) return run.columns;
  const { strata, size } = resamples;
  const projection = new Projection(resamples);
  const fits = projection.fit(run.columns);
  const parts = fits.map(() => new Float64Array(size));
  for (let b = 0; b < size; b++) {
    const proportions = projection.proportions(b);
    for (const [k, { influence }] of fits.entries()) parts[k][b] = dot(proportions, influence);
  }
  return fits.map(({ influence }, k) => {
    const spread = Math.sqrt(influenceVariance(influence, strata, false));
    if (!(spread > 0)) return run.columns[k];
    const drift = influence.reduce(
      (sum, value, i) => sum + (value * (projection.averageCounts[i] - 1)) / strata.members[strata.codes[i]].length,
      0,
    );
    const z = standardised(parts[k]);
    const bend = acceleration(influence, strata) - mean(z.map((value) => value ** 3)) / 6;
    const adjusted = standardised(z.map((value) => value + bend * (value * value - 1)));
    return run.columns[k].map((value, b) => value - parts[k][b] - drift + spread * adjusted[b]);
  });
}
