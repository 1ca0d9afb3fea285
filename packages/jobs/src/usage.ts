import type { Extension } from "@smalln/core";

/** What a job has put to work, from which follows which of its options had an effect. */
export class Usage {
  readonly extensions = new Set<Extension>();
  readonly estimators = new Set<string>();
  /** Whether the model described a fit. */
  described = false;
  /** Whether any replicates ran. */
  repeated = false;
  /** Whether a test was bootstrapped without `--bootstrap`, for want of another reference. */
  defaultBootstrap = false;
  /** Whether a bootstrap drew its samples from the model. */
  parametric = false;
}
