import type { Matrix } from "@smalln/linalg";
import type { Failure } from "../outcome.js";

/** Variables that are easier to search over than the parameters, and as many. */
export interface Coordinates {
  readonly lower?: ArrayLike<number>;
  readonly upper?: ArrayLike<number>;
  /**
   * The coordinates, such as 1 / nu, at whose limit 0 a parameter is infinite and the model still exists. The search
   * stops just short of 0, and what grows without limit there is reported as infinite.
   */
  readonly reciprocals?: readonly number[];
  toParameters(x: Float64Array, parameters: Float64Array): void;
  fromParameters(parameters: Float64Array, x: Float64Array): void;
}

/** What an estimator tends to at given parameters, where that is known without simulation. */
export interface Binding {
  value(parameters: Float64Array, out: Float64Array): Failure;
  /** The estimator's covariance in samples of the problem's size. */
  covariance?(parameters: Float64Array): Matrix;
}

/** Advice to methods that look for the parameters at which simulated samples resemble the observed one. */
export interface Matching {
  /** The name of the estimator whose values are matched, if it is not the default one. */
  readonly auxiliary?: string;
  /** What indirect inference matches by default: refitted estimates, or else their estimating equations. */
  readonly route?: "direct" | "equations";
  readonly coordinates?: Coordinates;
  /** Parameters to start from. The default is the auxiliary estimate, which must then be of the parameters. */
  start?(y: Float64Array, auxiliary: Float64Array): Float64Array;
}
