import type { Matrix } from "@smalln/linalg";
import { InputError } from "@smalln/numerics";
import { Empirical, type QuantileRule } from "../empirical.js";
import type { Groups } from "../groups.js";

/** What the replicates of a bootstrap say about each unit. */
export interface Resamples {
  readonly strata: Groups;
  /** The number of replicates. */
  readonly size: number;
  /** The probability of each replicate, when all resamples were listed. */
  readonly probabilities?: Float64Array;
  /** What replicate b counts for in the bootstrap of the data without a unit. */
  weight(unit: number, b: number): number;
  /** How often replicate b drew each unit, in a workspace. A parametric bootstrap has no counts. */
  counts?(b: number): Float64Array;
}

/** 250 MB of bits. */
const MAX_BITS = 2e9;

/** A resample that misses a unit is a resample of the data without it (Efron 1992, lemma 1). */
export function drawnResamples(
  strata: Groups,
  size: number,
  counts: (b: number) => Float64Array,
  probabilities?: Float64Array,
): Resamples {
  const n = strata.codes.length;
  if (n * size > MAX_BITS)
    throw new InputError(
      "too-many-replicates",
      `the jackknife-after-bootstrap of ${n} units and ${size} replicates would not fit in memory.`,
    );
  const words = Math.ceil(size / 32);
  const missing = new Int32Array(n * words);
  for (let b = 0; b < size; b++) {
    const drawn = counts(b);
    for (let i = 0; i < n; i++) if (drawn[i] === 0) missing[i * words + (b >>> 5)] |= 1 << b;
  }
  return { strata, size, probabilities, counts, weight: (unit, b) => (missing[unit * words + (b >>> 5)] >>> b) & 1 };
}

/** Simulated samples, reweighted by their density under the fit without each unit (Efron 1992, 3.16 to 3.18). */
export function reweightedResamples(strata: Groups, { rows, columns, data }: Matrix): Resamples {
  const peaks = new Float64Array(columns).fill(-Infinity);
  for (let k = 0; k < data.length; k++) peaks[k % columns] = Math.max(peaks[k % columns], data[k]);
  const ratios = data.map((logRatio, k) => Math.exp(logRatio - peaks[k % columns]));
  return { strata, size: rows, weight: (unit, b) => ratios[b * columns + unit] };
}

/** The units that can be deleted: those that are not alone in their stratum. */
export const deletable = ({ members }: Groups): number[] =>
  members.flatMap((own) => (own.length > 1 ? Array.from(own) : []));

/** The distribution of values among the replicates that speak for the data without some units. `order` sorts the values. */
export function distributionWithout(
  resamples: Resamples,
  units: readonly number[],
  values: Float64Array,
  rule: QuantileRule,
  order?: Int32Array,
): Empirical {
  const { size, probabilities, counts } = resamples;
  const kept = new Float64Array(size);
  const weights = probabilities || (!counts && units.length > 0) ? new Float64Array(size) : undefined;
  let count = 0;
  for (let j = 0; j < size; j++) {
    const b = order ? order[j] : j;
    let weight = probabilities ? probabilities[b] : 1;
    for (let u = 0; u < units.length; u++) weight *= resamples.weight(units[u], b);
    if (weight === 0) continue;
    if (weights) weights[count] = weight;
    kept[count++] = values[b];
  }
  const [own, ownWeights, exact] = [kept.subarray(0, count), weights?.subarray(0, count), probabilities !== undefined];
  if (!order) return Empirical.of(own, rule, ownWeights, exact);
  return ownWeights ? Empirical.weighted(own, ownWeights, exact) : new Empirical(own, rule);
}

/** What turns the variance of one replicate's contribution into the excess of a jackknife variance (Efron 1992, 6.15). */
export function noiseFactor(stratumSize: number): number {
  return stratumSize > 1 ? ((stratumSize - 1) ** 2 / stratumSize) * ((1 - 1 / stratumSize) ** -stratumSize - 1) : 0;
}
