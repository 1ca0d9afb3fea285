import { ComputationError, type StateSpaceSystem } from "@smalln/core";
import type { Matrix } from "@smalln/linalg";
import { impossible, Recursion } from "../filter/recursion.js";
import type { SparseRows } from "../filter/sparse-rows.js";
import type { Tally } from "../filter/tally.js";
import { at, type Sizes, sizesOf, withDisturbances } from "../system.js";

/** A state's law: its covariance is `covariance` plus `diffuse` times a number that tends to infinity. */
export interface StateLaw {
  readonly mean: Float64Array;
  readonly covariance: Matrix;
  readonly diffuse?: Matrix;
}

/** What the filter did with one observed value. */
export interface Element {
  readonly series: number;
  readonly innovation: number;
  /** F, which is 0 for a value that was already known exactly. */
  readonly variance: number;
  readonly gain: Float64Array;
  /** Whether the value was spent on a diffuse state. */
  readonly diffuse: boolean;
}

export interface DateRecord {
  readonly predicted: StateLaw;
  readonly filtered: StateLaw;
  readonly elements: readonly Element[];
  /** Row i belongs to element i. */
  readonly loadings: SparseRows;
  readonly transition: SparseRows;
  readonly logLik: number;
}

/** Everything that a pass of the filter found, for the state (a, eps, eta). */
export interface FilterRecord {
  /** Those of the system as it was given. */
  readonly sizes: Sizes;
  /** The system for the longer state. */
  readonly system: StateSpaceSystem;
  readonly y: Float64Array;
  readonly dates: readonly DateRecord[];
  /** The prediction for the date after the last. */
  readonly next: StateLaw;
  readonly tally: Tally;
  /** How many diffuse directions the data never reached. */
  readonly unresolved: number;
}

const failed = (reason: string) => new ComputationError("filter-failed", `${reason}.`);

/** With `from`, the earlier dates are filtered but not kept. Such a record serves forecasts, not smoothing. */
export function recordFilter(given: StateSpaceSystem, y: Float64Array, from = 0): FilterRecord {
  const sizes = sizesOf(given);
  const original = new Recursion(sizes);
  const badStart = original.begin(given);
  if (badStart) throw failed(badStart);
  return recordAugmented(withDisturbances(given, original.first, y.length / sizes.series), sizes, y, from);
}

/** The same for a system whose state already holds the disturbances. */
export function recordAugmented(system: StateSpaceSystem, sizes: Sizes, y: Float64Array, from = 0): FilterRecord {
  const count = y.length / sizes.series;
  const recursion = new Recursion(sizesOf(system));
  const { measurement, tally, covariance, mean } = recursion;
  const size = mean.length;
  const badNoise = recursion.begin(system);
  if (badNoise) throw failed(badNoise);
  const law = (): StateLaw => ({
    mean: mean.slice(),
    covariance: { rows: size, columns: size, data: covariance.slice() },
    diffuse: recursion.diffuse.covariance(),
  });
  const dates: DateRecord[] = [];
  for (let t = 0; t < count; t++) {
    const failure = recursion.load(system, y, t);
    if (failure) throw failed(failure);
    const [predicted, before] = [t >= from ? law() : undefined, tally.logLik];
    const elements: Element[] = [];
    recursion.open();
    for (let i = 0; i < measurement.count; i++) {
      if (!recursion.update(i)) throw failed(impossible(t, measurement.series[i], tally));
      if (!predicted) continue;
      const { innovation, diffuseVariance } = recursion;
      const [gain, variance] = [recursion.gains.slice(i * size, (i + 1) * size), recursion.variances[i]];
      elements.push({ series: measurement.series[i], innovation, variance, gain, diffuse: diffuseVariance > 0 });
    }
    if (predicted) {
      const { loadings, transition } = (!recursion.changed && dates.at(-1)) || {
        loadings: measurement.loadings.copy(),
        transition: recursion.dynamics.transition.copy(),
      };
      dates.push({ predicted, filtered: law(), elements, loadings, transition, logLik: tally.logLik - before });
    }
    recursion.advance(at(system.c, t));
  }
  if (!Number.isFinite(tally.logLik)) throw failed("the filter overflowed; look for an exploding state");
  const unresolved = system.start.filter((kind) => kind === "diffuse").length - tally.diffuseCount;
  return { sizes, system, y, dates, next: law(), tally, unresolved };
}
