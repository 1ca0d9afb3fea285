import type { Stream } from "@smalln/rng";
import type { Findings } from "../findings.js";
import type { Awaitable, Failure } from "../outcome.js";
import type { Context } from "../replicates/context.js";
import type { Sampler } from "./simulator.js";

/** A statistic that rejects when it is large, unless `lowerTail` is set. */
export interface BootstrapStatistic {
  readonly test: string;
  /** The analytic correction already applied to it, if any. Its row is then "CORRECTION-bootstrap". */
  readonly correction?: string;
  readonly observed: number;
  readonly df: number | null;
  readonly df2?: number;
  /** Also rescale it by its bootstrap mean and refer it to chi-square on `df`. This suits likelihood ratios. */
  readonly bartlett?: boolean;
  /** Set on the statistic whose bootstrap test should be reported, with the trust that it earns. */
  readonly trust?: number;
  /** Completes "Report this test: ...", when there is more to say than that it is a bootstrap test. */
  readonly reason?: string;
  readonly lowerTail?: boolean;
}

/** What the bootstrap needs in order to repeat a test on samples drawn under its hypothesis. */
export interface Repeatable {
  readonly statistics: readonly BootstrapStatistic[];
  /** Writes the statistics of another sample. One that itself simulates passes the stream to `context.nested`. */
  compute(y: Float64Array, out: Float64Array, stream: Stream): Awaitable<Failure>;
  /** Draws under the hypothesis, by resampling for instance. The default is the simulator at `nullParameters`. */
  readonly sampler?: Sampler;
  /**
   * The sampler's equally likely outcomes, other than the observed sample, when they can be listed. If there are no
   * more of them than replicates, each is taken once and the p-value has no Monte Carlo error.
   */
  readonly outcomes?: { readonly count: number; write(index: number, y: Float64Array): void };
  /** Bootstrap this many times even when not asked to, for a statistic that has no other reference distribution. */
  readonly defaultReplicates?: number;
}

/** A test, carried out on one sample. */
export interface Analysis extends Findings {
  /** The estimate under the hypothesis, where the bootstrap and `calibrate` simulate. */
  readonly nullParameters?: Float64Array;
  readonly repeat?: Repeatable;
}

/** A prepared test of one hypothesis. */
export interface HypothesisTest {
  readonly hypothesis: string;
  analyse(y: Float64Array, context: Context): Awaitable<Analysis>;
}
