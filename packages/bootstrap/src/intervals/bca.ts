import type { Warning } from "@smalln/core";
import {
  acceleration,
  bcaLevel,
  bcaLevelSlope,
  deletedValues,
  type Empirical,
  type InfluenceType,
  indispensable,
  influenceVariance,
  inRandomGroups,
  jackknifeInfluence,
} from "@smalln/jackknife/internal";
import { columnOf, leastSquares, type Matrix, matrix, qr } from "@smalln/linalg";
import { mean, normal } from "@smalln/numerics";
import type { Run } from "../run.js";
import type { LimitAt } from "./limit.js";

/** Efron's (1987) BCa limits. `ties` is the share of the replicates that equal the estimate to count as below it. */
export function bcaLimits(estimate: number, law: Empirical, accelerated: number, ties: number): LimitAt {
  const { below, tied } = law.around(estimate);
  const share = below + ties * tied;
  const z0 = normal.quantile(Math.min(share, 1));
  return (p) => {
    if (!Number.isFinite(z0))
      return "every replicate lies on one side of the estimate, so the bias correction is infinite";
    const level = bcaLevel(p, z0, accelerated);
    if (Number.isNaN(level)) return `the acceleration, ${accelerated.toPrecision(3)}, is too large for this level`;
    // The limit is uncertain both as a quantile and through the level at which it is read.
    const slope = bcaLevelSlope(p, z0, accelerated);
    const spread =
      level * (1 - level) + slope * (slope * share * (1 - share) - 2 * (Math.min(level, share) - level * share));
    const mcError = law.sparsity(level) * Math.sqrt(Math.max(spread, 0) / law.size);
    return { value: law.quantile(level), mcError, extreme: law.isExtreme(level) };
  };
}

/** The skewness and spread of each term's linear part. */
export interface LinearParts {
  readonly accelerations: readonly number[];
  readonly spreads?: readonly number[];
  readonly warnings: readonly Warning[];
}

/** Beyond this many units the jackknife deletes random groups. G groups leave an error near 0.4 / G in the acceleration. */
const MAX_DELETED = 2000;
const GROUPS = 1000;

/** Projects the replicates on the scores, which is the least favourable direction, and takes the skewness there. */
function fromScores({ rows, columns, data }: Matrix, replicates: readonly Float64Array[]): number[] {
  const design = qr(matrix(rows, columns + 1, (b, j) => (j === 0 ? 1 : data[b * columns + j - 1])));
  return replicates.map((values) => {
    const centre = mean(values);
    const centred = values.map((value) => value - centre);
    const part = leastSquares(design, centred).residuals.map((residual, b) => centred[b] - residual);
    return mean(part.map((value) => value ** 3)) / mean(part.map((value) => value ** 2)) ** 1.5 / 6;
  });
}

/** Each term's acceleration, NaN where no unit has any influence, or why the scheme allows none. */
export async function linearParts(
  run: Run,
  type: InfluenceType | "regression" | undefined,
): Promise<LinearParts | string> {
  const { experiment, draws, context } = run;
  if (!type && draws.scores?.data.every(Number.isFinite))
    return { accelerations: fromScores(draws.scores, run.columns), warnings: [] };
  if (!experiment.units) {
    if (experiment.scheme !== "parametric" && experiment.scheme !== "residual")
      return `its acceleration needs independent rows, which the ${experiment.scheme} scheme does not have; use bc or studentised`;
    const message =
      "this model has neither a score at its estimate nor rows to delete, so BCa takes the acceleration as 0 and equals BC.";
    return { accelerations: experiment.terms.map(() => 0), warnings: [{ code: "no-acceleration", message }] };
  }
  let { units } = experiment;
  const warnings: Warning[] = [];
  let influence: Float64Array[];
  if (type && type !== "jackknife") influence = await run.influence(type);
  else {
    if (!units.statistic.deleted && units.statistic.n > MAX_DELETED)
      units = inRandomGroups(units, GROUPS, context.stream("jackknife groups"));
    const deleted = await deletedValues(units, context);
    const needed = indispensable(deleted, units.strata);
    if (needed >= 0)
      warnings.push({
        code: "jackknife-failed",
        message: `the estimate cannot be computed without ${units.noun} ${units.label(needed)}, so BCa's acceleration leaves out such ${units.noun}s.`,
      });
    influence = experiment.terms.map((_, k) => jackknifeInfluence(columnOf(deleted, k), units.strata));
  }
  return {
    accelerations: influence.map((values) => acceleration(values, units.strata)),
    spreads: influence.map((values) => Math.sqrt(influenceVariance(values, units.strata, false))),
    warnings,
  };
}
