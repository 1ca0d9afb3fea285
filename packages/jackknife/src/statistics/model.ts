import {
  type Awaitable,
  type Context,
  type Estimator,
  type Failure,
  type Fit,
  InputError,
  type Problem,
  type Resampling,
} from "@smalln/core";
import { groupsOf } from "../groups.js";
import type { Design } from "../units.js";
import { type Statistic, undefinedIn } from "./statistic.js";

/** A model's fit to a sample, with the means to repeat it. */
export interface Fitted {
  readonly problem: Problem;
  readonly y: Float64Array;
  readonly estimator: Estimator;
  readonly fit: Fit;
  /** The same estimator for the model on other rows. */
  estimatorOn(problem: Problem): Awaitable<Estimator>;
  /** What is reported from a fit, by name. */
  readonly terms: readonly string[];
  report(fit: Fit, out: Float64Array, stdErrors?: Float64Array): void;
}

/** Refits a sample and writes what is reported. It takes the estimator's quick form unless standard errors are wanted. */
export function refitter({ fit: first, report }: Fitted, context: Context) {
  // An estimator that simulates uses the same draws for every sample, so that it is a function of the data alone.
  const inner = context.nested(context.stream("refit"));
  const quick = { estimate: new Float64Array(first.estimate.length) };
  return (estimator: Estimator, y: Float64Array, out: Float64Array, stdErrors?: Float64Array): Awaitable<Failure> => {
    const finish = (fit: Fit) => {
      report(fit, out, stdErrors);
      return undefinedIn(out);
    };
    if (estimator.estimate && !(stdErrors && estimator.fit))
      return estimator.estimate(y, quick.estimate, first.estimate) ?? finish(quick);
    const fit = estimator.fit?.(y, inner);
    if (!fit) return "the estimator has neither `estimate` nor `fit`";
    return fit instanceof Promise ? fit.then(finish) : finish(fit);
  };
}

/** A model's estimates as a statistic of its rows, with the strata and clusters to draw them by. */
export function ofModel(
  fitted: Fitted,
  resampling: Resampling,
  given: Design,
  context: Context,
): { statistic: Statistic; design: Design } {
  const { select, clusters: own, rows } = resampling;
  if (!select)
    throw new InputError(
      "missing-ability",
      "this model cannot be refitted to a selection of its rows, so they can be neither drawn nor deleted. Use the bootstrap with its default scheme.",
    );
  if (own && given.clusters) {
    const [first, second] = [own, given.clusters].map((labels) => groupsOf(labels).codes);
    if (first.some((code, i) => code !== second[i]))
      throw new InputError(
        "bad-option",
        "this model has clusters of its own, and is resampled by those. Leave out --cluster.",
      );
  }
  const refit = refitter(fitted, context);
  return {
    design: { strata: given.strata ?? resampling.strata, clusters: given.clusters ?? own },
    statistic: {
      n: rows.length,
      terms: fitted.terms,
      rows,
      ordered: resampling.unit === "block" || resampling.unit === "residual",
      hasStdErrors: fitted.fit.covariance !== undefined,
      async at(observations, out, stdErrors, clusters) {
        const problem = select.call(resampling, fitted.y, observations, own && clusters);
        return refit(await fitted.estimatorOn(problem), problem.observed, out, stdErrors);
      },
    },
  };
}
