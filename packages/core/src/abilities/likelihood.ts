import type { Matrix } from "@smalln/linalg";
import type { Failure } from "../outcome.js";

/** The linear hypothesis `matrix` x parameters = `values`, with independent rows. */
export interface Restriction {
  readonly matrix: Matrix;
  readonly values: Float64Array;
}

/** A hypothesis near one of its points, in working coordinates. */
export interface NullSpace {
  /** Independent rows. The first `nuisance` of them lie along the hypothesis, and the rest lead away from it. */
  readonly directions: Matrix;
  readonly nuisance: number;
  /** For a curved hypothesis f(x) = c: the Hessian of f, and a direction along which f has slope 1. */
  readonly bend?: { readonly curvature: Matrix; readonly normal: Float64Array };
}

/** A log-likelihood and, where the model knows them, its derivatives. Without them, finite differences stand in. */
export interface LogLikelihood {
  /** -Infinity outside the parameter space. */
  logLik(x: Float64Array, y: Float64Array): number;
  /** Returns the log-likelihood, and writes the score and, if asked, the observed information. */
  derivatives?(x: Float64Array, y: Float64Array, score: Float64Array, observed?: Matrix): number;
}

/**
 * Every `x` here is in working coordinates: parameters = `basis` x. A regression takes the basis that makes its design
 * orthonormal, so that nearly collinear covariates cost no accuracy.
 */
export interface Likelihood extends LogLikelihood {
  /** The identity when absent. It must leave parameters that have bounds as they are. */
  readonly basis?: Matrix;
  /** Where to start, the likeliest point first. A full fit tries them all; a replicate starts where it was generated. */
  starts(y: Float64Array): readonly Float64Array[];
  /** Writes the expected information. Without it, Wald and score tests use the observed one. */
  information?(x: Float64Array, y: Float64Array, out: Matrix): void;
  /** An information matrix for the score test alone, for a model whose observed one may be indefinite under a hypothesis. */
  scoreInformation?(x: Float64Array, y: Float64Array, out: Matrix): void;
  /** Brings nuisance parameters, such as a scale, into line with a start that a restriction has moved. */
  retune?(x: Float64Array, y: Float64Array): void;
  /** Ever closer smooth approximations to a likelihood with kinks. They are maximised in turn before it. */
  readonly stages?: readonly LogLikelihood[];
  /** Why the log-likelihood is not finite at a point, such as one that a hypothesis has put outside the model. */
  whyUndefined?(x: Float64Array, y: Float64Array): Failure;
  /** Why the point where a search ended is no estimate, if it is none, such as a scale that fell to zero. */
  diagnose?(x: Float64Array, y: Float64Array): Failure;
  /**
   * Why the point where a search ended only stands for a finite supremum at infinity, if it does, as under separation.
   * There is then no estimate, but the likelihood ratio has a limit, so tests and their replicates go on.
   */
  atInfinity?(x: Float64Array, y: Float64Array): Failure;
  /**
   * Set when the likelihood may rise for ever as parameters run off, and `diagnose` cannot tell. Fits are then checked
   * for it, and a test whose full fit fails still reports the score statistic.
   */
  readonly mayDiverge?: boolean;
  /** Set when local maxima are so many that a replicate too must be searched from all the starts, as the data were. */
  readonly rugged?: boolean;
  /** Moves `x` to the conventional point among those of equal likelihood, as to an invertible moving average. Says whether it did. */
  canonical?(x: Float64Array): boolean;
  /** The log-likelihood as a sum of terms whose scores are uncorrelated. It gives outer-product and sandwich errors. */
  contributions?(x: Float64Array, y: Float64Array): Float64Array;
  /** Whether the test statistics' null distribution is free of unknown parameters, which makes their bootstrap exact. */
  isPivotal?(restriction: Restriction): boolean;
}
