import { leastSquares, type Matrix, matrix, qr } from "@smalln/linalg";
import { mean, variance } from "@smalln/numerics";
import type { QuantileRule } from "../empirical.js";
import { type Groups, sequence } from "../groups.js";
import { acceleration, influenceVariance, jackknifeInfluence, relativeInfluence } from "../influence.js";
import { type InternalError, internalErrors, type Projection } from "./delta.js";
import type { Output, World } from "./outputs.js";
import { deletable, distributionWithout, noiseFactor, type Resamples } from "./resamples.js";

/** The bootstrap of one statistic, with its jackknife. */
export interface Run {
  readonly resamples: Resamples;
  readonly rule: QuantileRule;
  readonly estimate: number;
  readonly values: Float64Array;
  readonly stdErrors?: Float64Array;
  /** The statistic without each unit, and without each pair where that was computed. */
  readonly deleted: Float64Array;
  readonly deletedPairs?: Matrix;
  /** Its infinitesimal influence values, where it has them. */
  readonly derivatives?: Float64Array;
}

/** How uncertain one output of a bootstrap is, and which units it rests on. */
export interface OutputAnalysis {
  readonly name: string;
  readonly value: number;
  /** For each unit: the output without it, its influence, and that relative to the others'. */
  readonly deleted: Float64Array;
  readonly influence: Float64Array;
  readonly relative: Float64Array;
  /** The Monte Carlo error of each influence value, by the short formula (6.12) and the full one (6.11). */
  readonly noise: Float64Array;
  readonly fullNoise?: Float64Array;
  /** The jackknife standard error, which Monte Carlo noise inflates. */
  readonly stdError: number;
  /** The same without the noise (6.15). Null when the noise is all of it. */
  readonly corrected: number | null;
  /** The standard error of the output as simulated, rather than of its limit in B (6.22). */
  readonly asSimulated: number | null;
  /** The standard error from deleted-point percentiles smoothed by a quadratic (remark 11). */
  readonly smoothed?: number;
  readonly delta?: NonNullable<InternalError["delta"]> & {
    readonly stdError: number;
    readonly corrected: number | null;
  };
  readonly internalCovariance?: Matrix;
}

/** The percentiles of Efron's Figures 4 and 5. */
export const PLOTTED = [0.05, 0.1, 0.16, 0.5, 0.84, 0.9, 0.95];
/** Batches for the Monte Carlo variance of a user's output. */
const BATCHES = 20;

export const rootOrNull = (square: number): number | null => (square >= 0 ? Math.sqrt(square) : null);

/** Returns the bootstrap as it would be without any one or two units. The replicates are sorted once. */
export function worldsOf(run: Run): (...units: number[]) => World {
  const { resamples, rule, values, stdErrors, deleted, deletedPairs } = run;
  const order = sequence(values.length).sort((a, b) => values[a] - values[b]);
  const n = deleted.length;
  return (...units) => {
    const [first, second] = units;
    const pair = (j: number) => deletedPairs?.data[first * n + j] ?? Number.NaN;
    return {
      values,
      stdErrors,
      estimate: units.length === 0 ? run.estimate : units.length === 1 ? deleted[first] : pair(second),
      get acceleration() {
        // Without the values of pairs, the other units keep the influence that they had.
        const others = deleted.map((value, j) =>
          units.includes(j) ? Number.NaN : units.length === 1 && deletedPairs ? pair(j) : value,
        );
        return acceleration(jackknifeInfluence(others, resamples.strata), resamples.strata) || 0;
      },
      replicates: distributionWithout(resamples, units, values, rule, order),
      distribution: (other) => distributionWithout(resamples, units, other, rule),
    };
  };
}

/** B times an output's Monte Carlo variance, from leaving out batches of replicates in turn. */
function batchVariance(run: Run, whole: World, output: Output): number {
  const { size, strata } = run.resamples;
  const batches = {
    strata,
    size,
    counts: () => run.deleted,
    weight: (batch: number, b: number) => Number(b % BATCHES !== batch),
  };
  const reduced = Array.from({ length: BATCHES }, (_, batch) => {
    const distribution = (values: Float64Array) => distributionWithout(batches, [batch], values, run.rule);
    return output.value({ ...whole, distribution, replicates: distribution(run.values) });
  });
  return (size * variance(reduced) * (BATCHES - 1) ** 2) / BATCHES;
}

/** Fitted values of a quadratic in the statistic's influence, within each stratum. */
function smoother(relative: Float64Array, { members }: Groups): (values: Float64Array) => Float64Array {
  const designs = members.map((own) => qr(matrix(own.length, 3, (j, power) => relative[own[j]] ** power)));
  return (values) => {
    const fitted = values.slice();
    members.forEach((own, h) => {
      const { residuals } = leastSquares(
        designs[h],
        Array.from(own, (i) => values[i]),
      );
      for (const [j, i] of own.entries()) fitted[i] -= residuals[j];
    });
    return fitted;
  };
}

export interface Analysis {
  readonly outputs: readonly OutputAnalysis[];
  /** The statistic's own relative influence, and the deleted-point percentiles to plot against it. */
  readonly relative: Float64Array;
  readonly percentiles: ReadonlyMap<number, Float64Array>;
  /** The number of replicates, real or effective, that speak for the data without each unit. */
  readonly sizes: Float64Array;
}

/** The jackknife- and delta-after-bootstrap (Efron 1992, sections 3, 5 and 6). Units alone in their stratum have NaN. */
export function analyse(run: Run, outputs: readonly Output[], projection?: Projection, full = false): Analysis {
  const { resamples } = run;
  const { strata, size, probabilities } = resamples;
  const blank = () => new Float64Array(strata.codes.length).fill(Number.NaN);
  const without = worldsOf(run);
  const whole = without();
  const levels = [...PLOTTED, ...outputs.flatMap(({ ofPercentiles }) => ofPercentiles?.at ?? [])];
  const percentiles = new Map(levels.map((p) => [p, blank()]));
  const [deleted, sizes] = [outputs.map(blank), blank()];
  for (const i of deletable(strata)) {
    const world = without(i);
    sizes[i] = world.replicates.size;
    for (const [k, output] of outputs.entries()) deleted[k][i] = output.value(world);
    for (const [p, values] of percentiles) values[i] = world.replicates.quantile(p);
  }
  const own = jackknifeInfluence(run.deleted, strata);
  const { relative } = relativeInfluence(own, strata);
  const smooth = smoother(relative, strata);
  const linear = outputs.map((output) => output.linearise?.(whole));
  const known = linear.filter((part) => part !== undefined);
  const errors = internalErrors(
    resamples,
    known.map(({ series }) => series),
    projection,
    full,
  );
  const sizeOf = (i: number) => strata.members[strata.codes[i]].length;
  const jackknifeVariance = (values: Float64Array) =>
    deletable(strata).every((i) => Number.isFinite(values[i]))
      ? influenceVariance(jackknifeInfluence(values, strata), strata, true)
      : Number.NaN;

  const analyses = outputs.map((output, k): OutputAnalysis => {
    const part = linear[k];
    const internal = part && errors[known.indexOf(part)];
    const simulation = probabilities ? 0 : (part?.variance ?? batchVariance(run, whole, output)) / size;
    const short = blank().map((_, i) => Math.sqrt((sizeOf(i) - 1) * noiseFactor(sizeOf(i)) * simulation));
    // The short formula counts resamples that miss a unit. With importance weights only the full one holds.
    const noise = resamples.counts ? short : (internal?.jackknife ?? blank());
    const value = output.value(whole);
    const raw = Number.isFinite(value) ? jackknifeVariance(deleted[k]) : Number.NaN;
    const corrected = raw - influenceVariance(noise, strata, true);
    const influence = jackknifeInfluence(deleted[k], strata);
    const fitted = output.ofPercentiles?.at.map((p) => smooth(percentiles.get(p) ?? blank()));
    const smoothed =
      fitted && blank().map((_, i) => output.ofPercentiles?.combine(fitted.map((values) => values[i])) ?? Number.NaN);
    const slope = part?.slope;
    const delta = slope === undefined ? undefined : internal?.delta;
    const total = delta?.influence.map((value, i) => value + (slope ?? 0) * (run.derivatives ?? own)[i]);
    const deltaVariance = total ? influenceVariance(total, strata, false) : Number.NaN;
    return {
      name: output.name,
      value,
      deleted: deleted[k],
      influence,
      relative: relativeInfluence(influence, strata).relative,
      noise,
      fullNoise: internal?.jackknife,
      stdError: Math.sqrt(raw),
      corrected: rootOrNull(corrected),
      asSimulated: rootOrNull(corrected + simulation),
      smoothed: smoothed && Math.sqrt(jackknifeVariance(smoothed)),
      delta: delta &&
        total && {
          ...delta,
          influence: total,
          stdError: Math.sqrt(deltaVariance),
          corrected: rootOrNull(deltaVariance - influenceVariance(delta.error, strata, false)),
        },
      internalCovariance: internal?.covariance,
    };
  });
  return { outputs: analyses, relative, percentiles, sizes };
}

/** Each output without each pair of units, which shows outliers that mask each other, with the delete-two standard error. */
export function analysePairs(run: Run, outputs: readonly Output[]) {
  const without = worldsOf(run);
  const { strata } = run.resamples;
  const units = deletable(strata);
  const pairs = units.flatMap((first, at) =>
    units.slice(at + 1).flatMap((second) => {
      const world = without(first, second);
      return world.replicates.sorted.length < 2
        ? []
        : [{ first, second, values: outputs.map((output) => output.value(world)) }];
    }),
  );
  const n = strata.codes.length;
  const stdErrors = outputs.map((_, k) => {
    const values = pairs.map((pair) => pair.values[k]);
    const centre = mean(values);
    return strata.members.length > 1
      ? undefined
      : Math.sqrt(((n - 2) / 2) * mean(values.map((value) => (value - centre) ** 2)));
  });
  return { pairs, stdErrors };
}
