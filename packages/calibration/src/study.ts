import type { Awaitable, Context, Infinite, Stream, Value, Warning } from "@smalln/core";

type Figure = number | Infinite | null;

export interface TestOutcome {
  readonly hypothesis?: string;
  readonly test: string;
  readonly correction?: string;
  readonly form?: string;
  readonly secondary?: boolean;
  readonly pValue: number | null;
  readonly statistic?: Figure;
  readonly df?: number | null;
  readonly df2?: number;
  readonly advice?: { readonly trust: number };
  readonly recommended?: boolean;
}

/** What a procedure found in one sample. A model's `Findings` and a job's `Result` both fit. */
export interface Outcome {
  readonly tests?: readonly TestOutcome[];
  readonly estimates?: readonly {
    readonly term: string;
    readonly estimator?: string;
    readonly estimate: Figure;
    readonly stdError?: Figure;
  }[];
  readonly intervals?: readonly {
    readonly term: string;
    readonly estimator?: string;
    readonly method?: string;
    readonly level: number;
    readonly low: Figure;
    readonly high: Figure;
  }[];
  /** Anything else to average over samples. True and false count as 1 and 0, and text is ignored. */
  readonly summary?: Readonly<Record<string, Value>>;
  /** True values that change from sample to sample. They take the place of the study's. */
  readonly truth?: Readonly<Record<string, number>>;
  readonly warnings?: readonly Warning[];
}

/** Makes one sample, of any kind, from the stream alone. It may reuse a buffer. Throwing counts as a failure. */
export type Generator<Sample> = (stream: Stream) => Awaitable<Sample>;

/** Analyses one sample. The context is that sample's own, for a procedure that itself simulates. */
export type Procedure<Sample> = (sample: Sample, context: Context) => Awaitable<Outcome>;

export interface Alternative<Sample> {
  readonly name: string;
  /** Its place on the axis of the power curve. The default is its position in the list. */
  readonly at?: number;
  readonly generate: Generator<Sample>;
}

export interface Study<Sample = unknown> {
  readonly generate: Generator<Sample>;
  readonly procedure: Procedure<Sample>;
  /** The true value of each term, for bias and coverage. */
  readonly truth?: Readonly<Record<string, number>>;
  /** Generators under which the hypothesis is false, for power. */
  readonly alternatives?: readonly Alternative<Sample>[];
  /** Samples from each generator. The default is 5000. */
  readonly replicates?: number;
  /** Nominal sizes to report besides 1%, 5% and 10%. The verdict is for 1 - the context's level. */
  readonly nominal?: readonly number[];
  /** Set when `generate` breaks the hypothesis, so that rejection rates are not judged as sizes. */
  readonly falseNull?: boolean;
  /** The procedure's outcome on the real sample. Its p-values are then ranked among the simulated ones. */
  readonly observed?: Outcome;
  /** Adds the table `replicates`, with a row for each sample. */
  readonly keepReplicates?: boolean;
}
