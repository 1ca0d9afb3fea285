import { ComputationError, type Warning } from "@smalln/core";
import type { Matrix } from "@smalln/linalg";
import { diagonalOf } from "@smalln/linalg";
import { sampleCovariance } from "@smalln/numerics";
import type { ResampleOptions } from "./resamples.js";
import type { WeightDiagnostics } from "./weights.js";

export type Functions = Readonly<Record<string, (theta: Float64Array) => number | ArrayLike<number>>>;

export interface AccuracyOptions extends ResampleOptions {
  /**
   * How the standard errors are found. "reweight", the default, reweights the one chain for every resample. "refit" runs
   * a chain on each. "linearised" and "delta" (Efron 2015) serve posterior means alone; quantiles are then reweighted.
   */
  readonly se?: "reweight" | "refit" | "linearised" | "delta";
  /** The levels of posterior quantiles to assess too. */
  readonly quantiles?: readonly number[];
  /** Functions of the parameters to summarise as well. One that returns an array gives the terms name[1], name[2], ... */
  readonly functions?: Functions;
}

/** A summary of each term, with its spread from sample to sample. */
export interface Estimate {
  readonly estimate: Float64Array;
  readonly stdError: Float64Array;
  readonly covariance: Matrix;
  /** A row for each resample, when the method has them. */
  readonly replicates?: Matrix;
}

export interface QuantileEstimate extends Estimate {
  readonly level: number;
  /** For each term, where its replicates came from: a trial density, or refits. */
  readonly sources: readonly ("posterior" | "uniform" | "refit")[];
  /** For each term, the median effective number of draws behind a replicate. Empty for refits. */
  readonly medianEss: readonly number[];
}

export interface Accuracy {
  /** The parameters, and then the functions. */
  readonly terms: readonly string[];
  /** A row for each draw, and a column for each term. */
  readonly draws: Matrix;
  readonly mean: Estimate;
  readonly quantiles: readonly QuantileEstimate[];
  readonly posteriorSd: Float64Array;
  /** The means' standard errors to first order. They need no weights, so they are a check on reweighting. */
  readonly linearised: Float64Array;
  /** The same by Efron's delta method, which trusts the model. It needs a sufficient statistic and independent rows. */
  readonly delta?: Float64Array;
  /** The chain's effective size for each term. */
  readonly chainEss: Float64Array;
  readonly acceptanceRate?: number;
  /** Present when the draws were reweighted. */
  readonly weights?: WeightDiagnostics;
  readonly warnings: readonly Warning[];
}

export const estimateOf = (estimate: Float64Array, covariance: Matrix): Estimate => ({
  estimate,
  covariance,
  stdError: rootDiagonal(covariance),
});

export function fromReplicates(estimate: Float64Array, replicates: Matrix): Estimate {
  if (replicates.rows < 2)
    throw new ComputationError(
      "replicates-failed",
      "only one resample could be fitted, which gives no standard error.",
    );
  return { ...estimateOf(estimate, sampleCovariance(replicates)), replicates };
}

export const rootDiagonal = (covariance: Matrix): Float64Array => diagonalOf(covariance).map(Math.sqrt);
