import type { Matrix } from "@smalln/linalg";
import type { Stream } from "@smalln/rng";
import type { Findings } from "../findings.js";
import type { Awaitable } from "../outcome.js";
import type { Context } from "../replicates/context.js";

/** A constant, or a function of the date, counted from 0. The function may overwrite what it returned before. */
export type Varying<T> = T | ((t: number) => T);

/** How a state starts: from `a1` and `P1`, from its stationary law, or with an exactly flat prior. */
export type StartKind = "known" | "stationary" | "diffuse";

/**
 * A linear Gaussian state-space system, in the notation of Durbin and Koopman (2012). H and Q may be singular.
 *
 *     y[t]   = d + Z a[t] + eps[t]        var(eps) = H
 *     a[t+1] = c + T a[t] + R eta[t]      var(eta) = Q,  cov(eta[t], eps[t]) = S
 */
export interface StateSpaceSystem {
  readonly Z: Varying<Matrix>;
  readonly H: Varying<Matrix>;
  readonly T: Varying<Matrix>;
  readonly R: Varying<Matrix>;
  readonly Q: Varying<Matrix>;
  /** These three are zero when absent. */
  readonly S?: Varying<Matrix>;
  readonly d?: Varying<Float64Array>;
  readonly c?: Varying<Float64Array>;
  /** One for each state. The three groups start independent of each other. */
  readonly start: readonly StartKind[];
  /** The mean and covariance of the first state, read only where its start is known. Zero when absent. */
  readonly a1?: Float64Array;
  readonly P1?: Matrix;
}

/** The law of one observation given its signal d + Z a. Its log-density must be concave in the signal. */
export interface ObservationLaw {
  logDensity(y: number, signal: number): number;
  /** The first derivative of the log-density in the signal, and minus the second. */
  score(y: number, signal: number): number;
  curvature(y: number, signal: number): number;
  /** A signal under which `y` is typical. */
  signalNear(y: number): number;
  mean(signal: number): number;
  draw(stream: Stream, signal: number): number;
}

/** A model as a state-space system. The problem's `y` holds one row of series for each date, with NaN in the gaps. */
export interface StateSpaceForm {
  readonly series: readonly string[];
  readonly states: readonly string[];
  readonly shocks: readonly string[];
  /** The table row of each date, counted from 0. */
  readonly rows: Int32Array;
  /** The states that mean something to a reader. The default is all. */
  readonly reported?: readonly string[];
  /** Weighted sums of the states to report with them, such as the waves that make up a seasonal effect. */
  readonly sums?: readonly { readonly name: string; readonly weights: Float64Array }[];
  /** How many dates past the sample the matrices are known for, when regressors set a limit. */
  readonly future?: number;
  /** What the system observes, when that is a function of the sample such as its log squares, and not the sample itself. */
  observe?(y: Float64Array): Float64Array;
  /** The system at these parameters, or why there is none. The next call may overwrite it. */
  system(parameters: Float64Array): StateSpaceSystem | string;
  /** Where a search over the parameters may begin. Attempt 0 is the best guess, and the others scatter around it. */
  readonly startingPoint?: (y: Float64Array, attempt: number) => Float64Array;
  /** Rewrites the parameters as the conventional ones among those that give the same law. Says whether they moved. */
  canonical?(parameters: Float64Array): boolean;
  /** Present when the observations are not Gaussian. The laws then stand in for eps, and H is not used. */
  laws?(parameters: Float64Array): (t: number, series: number) => ObservationLaw;
}

export interface FilterRequest {
  readonly y: Float64Array;
  readonly parameters: Float64Array;
  /** How many dates to forecast. */
  readonly horizon: number;
}

/** Recovers latent states, as tables and plots. */
export type Filter = (request: FilterRequest, context: Context) => Awaitable<Findings>;
