import type { Context, Failure } from "@smalln/core";
import { columnOf, type Matrix, matrix, rowOf } from "@smalln/linalg";
import { ComputationError, InputError } from "@smalln/numerics";
import { type Groups, sequence } from "./groups.js";
import type { Statistic } from "./statistics/statistic.js";
import type { Units } from "./units.js";

/** Differences this small against the values themselves are rounding error. */
export const ROUNDING = 16 * Number.EPSILON;

/** Writes every row but the given ones. */
export function rowsWithout(out: Int32Array, first: number, second = first): Int32Array {
  for (let row = 0, j = 0; j < out.length; row++) if (row !== first && row !== second) out[j++] = row;
  return out;
}

/** The statistic without each unit in turn: a row of NaN where that fails, or where the unit is alone in its stratum. */
export async function deletedValues(
  { statistic, strata }: Pick<Units, "statistic" | "strata">,
  context?: Context,
): Promise<Matrix> {
  const { n, terms } = statistic;
  const deleted = matrix(n, terms.length);
  const alone = (i: number) => strata.members[strata.codes[i]].length === 1;
  const rows = new Int32Array(n - 1);
  const run = (i: number, out: Float64Array) => (alone(i) ? undefined : statistic.at(rowsWithout(rows, i), out));
  deleted.data.fill(Number.NaN);
  if (statistic.deleted) statistic.deleted(sequence(n), deleted.data);
  else if (context) {
    const task = { label: "jackknife", count: n, width: terms.length, allMayFail: true };
    const { values, indices } = await context.replicate({ ...task, run: (_, out, i) => run(i, out) });
    for (let b = 0; b < indices.length; b++) deleted.data.set(rowOf(values, b), indices[b] * terms.length);
  } else {
    for (let i = 0; i < n; i++) {
      const outcome = run(i, rowOf(deleted, i));
      if (typeof outcome === "object" ? await outcome : outcome) rowOf(deleted, i).fill(Number.NaN);
    }
  }
  for (const members of strata.members) if (members.length === 1) rowOf(deleted, members[0]).fill(Number.NaN);
  return deleted;
}

/** The first unit that the statistic cannot do without, or -1. */
export function indispensable({ data, columns }: Matrix, { members, codes }: Groups): number {
  const at = data.findIndex(
    (value, k) => !Number.isFinite(value) && members[codes[Math.floor(k / columns)]].length > 1,
  );
  return at < 0 ? -1 : Math.floor(at / columns);
}

/** The deleted values, where every one is needed. */
export async function everyDeletedValue(units: Units, context: Context): Promise<Matrix> {
  const deleted = await deletedValues(units, context);
  const unit = indispensable(deleted, units.strata);
  if (unit < 0) return deleted;
  throw new ComputationError(
    "jackknife-failed",
    `the estimate cannot be computed without ${units.noun} ${units.label(unit)}, so the jackknife is undefined. Is it the only one of its group or level?`,
  );
}

/**
 * (n - 1)(mean of the deleted values - each one), within strata (Efron 1992, 2.3). A value that is not finite counts
 * as absent, and a stratum whose values differ only by rounding has no influence.
 */
export function jackknifeInfluence(deleted: Float64Array, strata: Groups): Float64Array {
  const influence = new Float64Array(deleted.length);
  for (const members of strata.members) {
    let [anchor, count, sum, widest] = [Number.NaN, 0, 0, 0];
    for (const i of members) {
      if (!Number.isFinite(deleted[i])) continue;
      if (count++ === 0) anchor = deleted[i];
      sum += deleted[i] - anchor;
      widest = Math.max(widest, Math.abs(deleted[i] - anchor));
    }
    if (!(widest > ROUNDING * Math.abs(anchor))) continue;
    for (const i of members)
      if (Number.isFinite(deleted[i])) influence[i] = (count - 1) * (sum / count - (deleted[i] - anchor));
  }
  return influence;
}

/** The variance that influence values imply: sum L^2 / n^2 in each stratum, or sum L^2 / (n (n - 1)) for the jackknife. */
export function influenceVariance(influence: Float64Array, strata: Groups, jackknife: boolean): number {
  let sum = 0;
  for (let i = 0; i < influence.length; i++) {
    const size = strata.members[strata.codes[i]].length;
    if (size > 1) sum += influence[i] ** 2 / (size * (jackknife ? size - 1 : size));
  }
  return sum;
}

/** Influence in units of its own standard deviation (Efron 1992, 2.4), and each unit's share of the variance. */
export function relativeInfluence(
  influence: Float64Array,
  strata: Groups,
): { relative: Float64Array; share: Float64Array } {
  const total = influenceVariance(influence, strata, true);
  const freedom = influence.length - strata.members.length;
  const share = influence.map((value, i) => {
    const size = strata.members[strata.codes[i]].length;
    return value === 0 ? 0 : value ** 2 / (size * (size - 1)) / total;
  });
  return { share, relative: share.map((part, i) => Math.sign(influence[i]) * Math.sqrt(part * freedom)) };
}

/** A sixth of the skewness of the statistic's linear part. Each value is divided by the size of its stratum. NaN without influence. */
export function acceleration(influence: Float64Array, strata: Groups): number {
  const spread = Math.sqrt(influenceVariance(influence, strata, false));
  let cubes = 0;
  for (let i = 0; i < influence.length; i++) {
    const share = influence[i] / strata.members[strata.codes[i]].length / spread;
    cubes += share * share * share;
  }
  return cubes / 6;
}

/** The share of its stratum's mass that moves to a unit. Truncation and rounding errors are then both near 1e-8. */
const STEP = 1e-4;
/** Each derivative takes a pass over the data, and this many take about a minute. */
const MAX_DIFFERENTIATED = 50_000;

/** Why a statistic has no derivatives in its weights, if it has none. */
export function lacksDerivatives({ weighted, rough, n }: Statistic): Failure {
  if (rough) return "quantiles, trimmed means and thresholds have no derivative in the weights";
  if (!weighted) return "the statistic is not a function of weights, as --statistic and ofWeights give";
  return n > MAX_DIFFERENTIATED ? `${n} units are too many to differentiate one by one` : undefined;
}

/**
 * First and second derivatives as mass moves towards each unit within its stratum (Efron 1992, 5.3). `stepIn` gives the
 * share of the mass that moves, in a stratum of this size.
 */
export function weightDerivatives(
  { statistic, strata }: Pick<Units, "statistic" | "strata">,
  stepIn = (size: number) => Math.min(STEP, 0.5 / size),
): { first: Matrix; second: Matrix } {
  const lacking = lacksDerivatives(statistic);
  if (lacking) throw new InputError("no-derivatives", `there are no infinitesimal influence values: ${lacking}.`);
  const { n, terms } = statistic;
  const [first, second] = [matrix(n, terms.length), matrix(n, terms.length)];
  const weights = new Float64Array(n).fill(1);
  const [centre, up, down] = [0, 1, 2].map(() => new Float64Array(terms.length));
  statistic.weighted?.(weights, centre);
  for (const members of strata.members) {
    const step = stepIn(members.length);
    const move = (unit: number, by: number, out: Float64Array) => {
      for (const i of members) weights[i] = 1 - by;
      weights[unit] += by * members.length;
      statistic.weighted?.(weights, out);
    };
    for (const unit of members) {
      move(unit, step, up);
      move(unit, -step, down);
      for (let k = 0; k < terms.length; k++) {
        first.data[unit * terms.length + k] = (up[k] - down[k]) / (2 * step);
        second.data[unit * terms.length + k] = (up[k] - centre[k] + (down[k] - centre[k])) / step ** 2;
      }
    }
    for (const i of members) weights[i] = 1;
  }
  return { first, second };
}

const influenceTypes = ["jackknife", "infinitesimal", "positive"] as const;
export type InfluenceType = (typeof influenceTypes)[number];

/** Influence values, one array for each term. The positive jackknife doubles a unit where the ordinary one deletes it. */
export async function influenceValues(
  units: Units,
  type: InfluenceType,
  estimate: Float64Array,
  context: Context,
): Promise<Float64Array[]> {
  const { statistic, strata } = units;
  const { n, terms } = statistic;
  const columns = (values: Matrix) => terms.map((_, k) => columnOf(values, k));
  if (type === "infinitesimal") return columns(weightDerivatives(units).first);
  if (type === "jackknife")
    return columns(await everyDeletedValue(units, context)).map((deleted) => jackknifeInfluence(deleted, strata));
  const rows = sequence(n + 1);
  const { values, warnings } = await context.replicate({
    label: "positive jackknife",
    count: n,
    width: terms.length,
    run: (_, out, i) => statistic.at(rows.fill(i, n), out),
  });
  if (warnings.length > 0) throw new ComputationError("jackknife-failed", warnings[0].message);
  return columns(values).map((doubled, k) =>
    doubled.map((value, i) => (strata.members[strata.codes[i]].length + 1) * (value - estimate[k])),
  );
}
