import { normal, variance } from "@smalln/numerics";
import { bcaLevel, bcaLevelSlope, type Empirical } from "../empirical.js";

/** The bootstrap of one statistic, on the data or as it would be without some units. */
export interface World {
  /** The statistic of these data. */
  readonly estimate: number;
  readonly acceleration: number;
  readonly replicates: Empirical;
  /** The value of the statistic in each replicate of the whole run, and its standard error where that was computed. */
  readonly values: Float64Array;
  readonly stdErrors?: Float64Array;
  /** The distribution here of any quantity that has one value for each replicate of the whole run. */
  distribution(values: Float64Array): Empirical;
}

/** An output, to first order, as the mean of a series over the replicates. */
export interface Linearisation {
  readonly series: Float64Array;
  /** The variance of the series. */
  readonly variance: number;
  /** Its derivative in the estimate, with the replicates held: the second term of Efron's (5.8). Absent when unknown. */
  readonly slope?: number;
}

/** Anything that a bootstrap reports. */
export interface Output {
  readonly name: string;
  value(world: World): number;
  /** Without this, its Monte Carlo variance comes from batches of replicates, and it has no delta-method influence. */
  linearise?(world: World): Linearisation;
  /** Set when it reads the acceleration, which is then worked out afresh without each unit. */
  readonly accelerated?: boolean;
  /** For a function of percentiles alone, which can then be smoothed. */
  readonly ofPercentiles?: { readonly at: readonly number[]; combine(percentiles: readonly number[]): number };
}

const percent = (p: number) => `${Number((100 * p).toPrecision(10))}%`;
const linear = (series: Float64Array, slope?: number): Linearisation => ({ series, variance: variance(series), slope });

/** Efron's (5.14) and (6.17): each percentile moves with the share of replicates below it, over the density there. */
function percentileSeries(
  values: Float64Array,
  law: Empirical,
  at: readonly number[],
  gradient: readonly number[],
): Linearisation {
  const points = at.map((p) => law.quantile(p));
  const v = at.map((p, k) => gradient[k] * law.sparsity(p));
  let total = 0;
  at.forEach((p, j) => {
    for (const [k, q] of at.entries()) total += v[j] * v[k] * Math.min(p, q) * (1 - Math.max(p, q));
  });
  const series = values.map((value) => points.reduce((sum, point, k) => sum - (value < point ? v[k] : 0), 0));
  return { series, variance: total, slope: 0 };
}

function ofPercentiles(
  name: string,
  at: readonly number[],
  combine: (q: readonly number[]) => number,
  gradient: (q: readonly number[]) => number[],
): Output & Required<Pick<Output, "linearise">> {
  const points = ({ replicates }: World) => at.map((p) => replicates.quantile(p));
  return {
    name,
    ofPercentiles: { at, combine },
    value: (world) => combine(points(world)),
    linearise: (world) => percentileSeries(world.values, world.replicates, at, gradient(points(world))),
  };
}

const stdError = {
  name: "std. error",
  value: ({ replicates }: World) => Math.sqrt(replicates.variance),
  linearise: ({ values, replicates }: World) =>
    linear(
      values.map((value) => (value - replicates.mean) ** 2 / (2 * Math.sqrt(replicates.variance))),
      0,
    ),
} satisfies Output;

const tails = (level: number) => [(1 - level) / 2, (1 + level) / 2].map((p) => Number(p.toFixed(15)));
const length = (level: number) =>
  ofPercentiles(
    `${percent(level)} length`,
    tails(level),
    ([low, high]) => high - low,
    () => [-1, 1],
  );

/** (replicate - estimate) / its standard error. A replicate without spread that equals the estimate gives 0. */
export const studentise = (values: Float64Array, estimate: number, stdErrors?: Float64Array): Float64Array =>
  values.map((value, b) => (value === estimate ? 0 : (value - estimate) / (stdErrors?.[b] ?? Number.NaN)));

/** The shift of the estimate, in standard errors, over which a percentile's slope in it is measured. */
const SLOPE_STEP = 0.25;

function biasCorrection({ replicates, estimate }: World): number {
  const { below, tied } = replicates.around(estimate);
  return normal.quantile(below + tied / 2);
}

/**
 * The outputs of Efron's (1992) Table 1, with bootstrap-t percentiles and BCa limits.
 * @example result.jab({ outputs: [outputs.stdError, outputs.length(0.9), { name: "IQR", value: ({ replicates: r }) => r.quantile(0.75) - r.quantile(0.25) }] })
 */
export const outputs = {
  bias: {
    name: "bias",
    value: ({ replicates, estimate }) => replicates.mean - estimate,
    linearise: ({ values }) => linear(values, -1),
  } satisfies Output,
  stdError,
  percentile: (p: number): Output =>
    ofPercentiles(
      `${percent(p)} point`,
      [p],
      ([q]) => q,
      () => [1],
    ),
  length: (level: number): Output => length(level),
  /** The length over that of the normal interval. */
  normalisedLength(level: number): Output {
    const plain = length(level);
    const width = 2 * normal.quantile((1 + level) / 2);
    return {
      name: "normalised length",
      value: (world) => plain.value(world) / (width * stdError.value(world)),
      linearise(world) {
        const [span, spread, ofSpread] = [plain.value(world), stdError.value(world), stdError.linearise(world).series];
        return linear(
          plain.linearise(world).series.map((part, b) => (part - (span * ofSpread[b]) / spread) / (width * spread)),
          0,
        );
      },
    };
  },
  /** log((high - median) / (median - low)). */
  shape: (level: number): Output =>
    ofPercentiles(
      "shape",
      tails(level).toSpliced(1, 0, 0.5),
      ([low, middle, high]) => Math.log((high - middle) / (middle - low)),
      ([low, middle, high]) => [1 / (middle - low), -1 / (high - middle) - 1 / (middle - low), 1 / (high - middle)],
    ),
  /** A percentile of (replicate - estimate) / its standard error. Without a unit, the estimate is that without it too. */
  studentisedPercentile(p: number): Output {
    const at = (world: World, shift: number) =>
      world.distribution(studentise(world.values, world.estimate + shift, world.stdErrors)).quantile(p);
    return {
      name: `${percent(p)} point of t`,
      value: (world) => at(world, 0),
      linearise(world) {
        const pivots = studentise(world.values, world.estimate, world.stdErrors);
        const step = SLOPE_STEP * stdError.value(world);
        const slope = (at(world, step) - at(world, -step)) / (2 * step);
        return { ...percentileSeries(pivots, world.distribution(pivots), [p], [1]), slope };
      },
    };
  },
  bcaLimit: (p: number): Output => ({
    name: `${percent(p)} BCa limit`,
    accelerated: true,
    value: (world) => world.replicates.quantile(bcaLevel(p, biasCorrection(world), world.acceleration)),
    linearise(world) {
      const { values, replicates, estimate, acceleration } = world;
      const z0 = biasCorrection(world);
      const level = bcaLevel(p, z0, acceleration);
      const pull = bcaLevelSlope(p, z0, acceleration) * replicates.sparsity(level);
      const { series } = percentileSeries(values, replicates, [level], [1]);
      return linear(series.map((part, b) => part + (values[b] < estimate ? pull : 0)));
    },
  }),
};
