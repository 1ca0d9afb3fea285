import type { Awaitable, Failure, Stream, Value, Warning } from "@smalln/core";
import type { Units } from "@smalln/jackknife/internal";

/** Makes one resample, usually in a workspace. It throws when it cannot. */
export type Resample<Sample> = (stream: Stream, index: number) => Sample;

/** A statistic together with a way to resample: all that the engine knows of either. */
export interface Experiment<Sample = unknown> {
  /** The scheme as a user would write it, with its defaults filled in. */
  readonly scheme: string;
  readonly n: number;
  readonly terms: readonly string[];
  readonly sample: Sample;
  readonly estimate: Float64Array;
  /** The estimate's own standard errors. When there are some, `evaluate` can write those of a resample. */
  readonly stdErrors?: Float64Array;
  evaluate(sample: Sample, out: Float64Array, stdErrors?: Float64Array): Awaitable<Failure>;
  /** Draws from the data, or from a resample when the bootstrap is nested. */
  resampler(sample: Sample): Awaitable<Resample<Sample>>;

  /** The independent units of the data, when they can be deleted one at a time. */
  readonly units?: Units;
  /** The units that a resample holds, when each was drawn independently. */
  unitsIn?(sample: Sample): Int32Array;
  /** The number of replicates, when the scheme decides it. Such a run cannot be extended. */
  readonly count?: number;
  /** The logarithm of what a resample counts for, when they are not equally likely. */
  logWeight?(sample: Sample): number;
  /** Set when every resample is listed. */
  readonly exact?: boolean;
  /** What scales a smaller resample's distance from the estimate to the full sample size. */
  readonly shrink?: number;
  /** Set when the resamples obey a hypothesis, and so give a test and no interval. */
  readonly underNull?: boolean;
  /** Estimating functions of a resample at the fit that generated it. They give BCa its acceleration. */
  readonly scores?: { readonly width: number; write(sample: Sample, out: Float64Array): void };
  /** Prepares the log ratios of a sample's density under the fit without each unit to that under the fit with all. */
  densityRatios?(): Promise<{ write(sample: Sample, out: Float64Array): void }>;
  /** The range of each term. */
  readonly bounds?: readonly { readonly lower?: number; readonly upper?: number }[];
  readonly summary?: Readonly<Record<string, Value>>;
  readonly warnings?: readonly Warning[];
}

/** Continues with a value at once when it is ready, so that a synchronous replicate makes no promise. */
export function whenReady<T, U>(value: Awaitable<T>, next: (ready: T) => Awaitable<U>): Awaitable<U> {
  return value instanceof Promise ? value.then(next) : next(value);
}
