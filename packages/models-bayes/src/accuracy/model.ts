import type { Parameter, Stream } from "@smalln/core";
import { dot, type Matrix } from "@smalln/linalg";

/** What Efron's (2015) delta method needs to know of a sufficient statistic T. */
export interface SufficientStatistic {
  /** d log f(T | theta) / dT at the observed T. In an exponential family it is the natural parameter. */
  slope(theta: Float64Array): ArrayLike<number>;
  /** The covariance of T when theta is true and row i occurs `counts[i]` times. */
  variance(theta: Float64Array, counts: Float64Array): Matrix;
}

export interface ChainLength {
  readonly draws: number;
  readonly burnIn: number;
}

/** The rows that a pointwise log-likelihood has. */
export interface Rows {
  /** How many values a pointwise log-likelihood holds. */
  readonly n: number;
  /** Which of them each observation has, when identical observations were merged. The default is one each. */
  readonly rowOf?: Int32Array;
}

/**
 * A likelihood and a prior. Only `parameters`, `n`, `start` and `logLik` are needed; the rest makes things faster or more
 * exact. Wherever `counts` appears, row i is to count `counts[i]` times.
 */
export interface BayesModel extends Rows {
  readonly parameters: readonly Parameter[];
  readonly start: ArrayLike<number>;
  /** Writes each row's log-density, with any latent variables integrated out. */
  logLik(theta: Float64Array, out: Float64Array): void;
  /** The default is flat. */
  logPrior?(theta: Float64Array): number;
  /** Whether the prior is flat in some direction, so that resamples are checked for a posterior. The default is true without `logPrior`. */
  readonly improper?: boolean;
  /** Writes the gradient of the log posterior, and minus its Hessian. Without this they are finite differences. */
  derivatives?(theta: Float64Array, counts: Float64Array, gradient: Float64Array, curvature: Matrix): void;
  /** Says what gives the log-likelihood a kink or a step, if anything does. Its curvature is then not relied on. */
  readonly irregular?: string;
  /** A rough posterior covariance. Finite differences follow its axes, which matters when parameters are nearly collinear. */
  readonly spread?: Matrix;
  /** The whole log-likelihood, when there is a quicker way to it than row by row. */
  total?(counts: Float64Array): (theta: Float64Array) => number;
  /** A sampler of the model's own, in place of random-walk Metropolis. It returns one draw a row. */
  sample?(counts: Float64Array, length: ChainLength, stream: Stream): Matrix;
  readonly sufficient?: SufficientStatistic;
}

/** Whether to look for a peak as the sign that there is a posterior. A kink hides a peak from Newton's method. */
export const isImproper = (model: BayesModel): boolean =>
  !model.irregular && (model.improper ?? model.logPrior === undefined);

/** -Infinity outside the parameters' bounds. */
export function logPriorAt(model: BayesModel, theta: Float64Array): number {
  for (let k = 0; k < theta.length; k++) {
    const { lower = -Infinity, upper = Infinity } = model.parameters[k];
    if (theta[k] < lower || theta[k] > upper) return -Infinity;
  }
  return model.logPrior?.(theta) ?? 0;
}

/** The log posterior up to a constant: -Infinity, never NaN, where it is not defined. */
export function logPosterior(model: BayesModel, counts: Float64Array): (theta: Float64Array) => number {
  const pointwise = new Float64Array(model.n);
  function byRow(theta: Float64Array): number {
    model.logLik(theta, pointwise);
    const sum = dot(counts, pointwise);
    // A row that a resample leaves out may have no density, and 0 times -Infinity is NaN.
    return Number.isNaN(sum)
      ? counts.reduce((kept, count, i) => (count > 0 ? kept + count * pointwise[i] : kept), 0)
      : sum;
  }
  const total = model.total?.(counts) ?? byRow;
  return (theta) => {
    const prior = logPriorAt(model, theta);
    const value = prior > -Infinity ? prior + total(theta) : -Infinity;
    return Number.isFinite(value) ? value : -Infinity;
  };
}
