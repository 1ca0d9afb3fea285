import type { Matrix } from "@smalln/linalg";
import { ComputationError } from "@smalln/numerics";
import type { Findings } from "../findings.js";
import type { Awaitable, Failure } from "../outcome.js";
import type { Problem } from "../problem.js";
import type { Context } from "../replicates/context.js";
import type { Binding, Coordinates } from "./matching.js";
import type { Analysis, HypothesisTest } from "./test.js";

/** An estimate, with what is known about it. */
export interface Fit {
  readonly estimate: Float64Array;
  /** A parameter that has no standard error has NaN in its row and column. */
  readonly covariance?: Matrix;
  /** Degrees of freedom, for all terms or for each, when intervals should use Student's t. */
  readonly df?: number | ArrayLike<number>;
  /** The Monte Carlo standard errors of a simulated estimate. */
  readonly mcError?: Float64Array;
  readonly findings?: Findings;
  /** The test of the estimator's `specification`. Its rows are the same objects as those in `findings`. */
  readonly specification?: Analysis;
}

/** A way to estimate from a sample `y`. It needs `estimate`, `fit` or both. */
export interface Estimator {
  /** The names of what it estimates, when these are not the problem's parameters. */
  readonly terms?: readonly string[];
  /**
   * Set when its terms already include the functions of `--derive`, which its model declares as an option of its own.
   * The posterior mean of a function, for one, is not that function of the posterior means.
   */
  readonly derives?: boolean;
  /** Set when it is inconsistent and serves only as a first step. The text says so to anyone who asks for it alone. */
  readonly caveat?: string;
  /** The hypothesis that its `fit` tests along the way. The verb test takes this one when it is given no other. */
  readonly specification?: string;
  /** Set when the model's other tests do not rest on it, as with a robust fit. `test` then adds a Wald test that does. */
  readonly testedAlone?: boolean;
  /** The quick form, for replicates: writes the estimate to `out`. `start` is a point near the answer. */
  estimate?(y: Float64Array, out: Float64Array, start?: Float64Array): Failure;
  /** The full form, with covariance and diagnostics. It may simulate, use threads, and throw. */
  fit?(y: Float64Array, context: Context): Awaitable<Fit>;
  /** The estimating equations that the estimate sets to zero, at any point. */
  equations?(y: Float64Array, estimate: Float64Array, out: Float64Array): void;
  /** One row for each observation in time order, whose column means are the estimate's error to first order. */
  influence?(y: Float64Array, estimate: Float64Array): Matrix;
  readonly binding?: Binding;
  /** Tests from its own criterion, of the hypotheses as typed. `test` adds them when this is the estimator in use. */
  tests?(hypotheses: readonly string[]): Awaitable<readonly HypothesisTest[]>;
  /** Set when its `terms` are a one-to-one function of the parameters. The iterative bootstrap then corrects those. */
  readonly coordinates?: Coordinates;
  /**
   * Set when its mean is flat in some directions, as a lasso's is where it always gives 0, so that it identifies only the
   * others. `scales` are the sizes below which a term's spread is no yardstick, and `steps` a default number of iterations.
   */
  readonly flat?: { readonly scales: Float64Array; readonly steps?: number };
}

/** The names of an estimator's estimates: its own, or else the problem's parameters. */
export function termsOf(problem: Problem, estimator: Estimator): readonly string[] {
  return estimator.terms ?? problem.parameters.map(({ name }) => name);
}

/** Runs an estimator in its fullest form. */
export async function fitWith(problem: Problem, estimator: Estimator, y: Float64Array, context: Context): Promise<Fit> {
  if (estimator.fit) return estimator.fit(y, context);
  const estimate = new Float64Array(termsOf(problem, estimator).length);
  const failure = estimator.estimate
    ? estimator.estimate(y, estimate)
    : "the estimator has neither `estimate` nor `fit`";
  if (failure) throw new ComputationError("fit-failed", `${failure}.`);
  return { estimate };
}
