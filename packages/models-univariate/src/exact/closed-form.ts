import {
  ComputationError,
  type Estimator,
  type Failure,
  type IntervalMethod,
  type Parameter,
  type Problem,
  restingOn,
} from "@smalln/core";
import { matrix } from "@smalln/linalg";

/** A model whose estimates and confidence limits are formulas. */
export interface ClosedForm extends Required<Pick<Problem, "simulator">>, Pick<Problem, "matching"> {
  readonly parameters: readonly Parameter[];
  estimate(y: Float64Array, out: Float64Array): Failure;
  /** NaN for a parameter whose estimate is not asymptotically normal. */
  stdErrors(estimate: Float64Array): readonly number[];
  /** The limits below which each parameter lies with confidence `level`, strictly between 0 and 1. */
  limits(estimate: Float64Array, level: number): readonly number[];
}

function estimatorOf(form: ClosedForm): Estimator {
  const size = form.parameters.length;
  return {
    estimate: form.estimate,
    fit(y) {
      const estimate = new Float64Array(size);
      const failure = form.estimate(y, estimate);
      if (failure) throw new ComputationError("fit-failed", `${failure}.`);
      const errors = form.stdErrors(estimate);
      const warnings = form.parameters
        .filter((_, j) => Number.isNaN(errors[j]))
        .map(({ name }) => ({
          code: "boundary",
          message: `the estimate of ${name} lies on the edge of what is possible, so it has no standard error. --ci exact and --ci implicit give valid limits.`,
        }));
      const covariance = matrix(size, size, (i, j) => Number(i === j) * errors[i] * errors[j]);
      return { estimate, covariance: warnings.length < size ? covariance : undefined, findings: { warnings } };
    },
  };
}

function exactIntervals(form: ClosedForm): IntervalMethod {
  return ({ fit: { estimate }, targets, limits }) => {
    const intervals = targets.flatMap(({ name, index }) => {
      if (index === undefined) return [];
      const { lower = -Infinity, upper = Infinity } = form.parameters[index];
      const limit = (p: number) => (p === 0 ? lower : p === 1 ? upper : form.limits(estimate, p)[index]);
      return limits.map(({ level, low, high }) => ({
        term: name,
        method: "exact",
        level,
        low: limit(low),
        high: limit(high),
      }));
    });
    const warnings = targets
      .filter(({ index }) => index === undefined)
      .map(({ name }) => ({
        code: "no-interval",
        message: `${name} has no limits in closed form. Use --ci implicit.`,
      }));
    return { intervals, warnings };
  };
}

export function closedFormProblem(observed: Float64Array, form: ClosedForm): Problem {
  const { parameters, simulator, matching } = form;
  const abilities = {
    estimators: { ml: estimatorOf(form) },
    intervals: { exact: restingOn("ml", exactIntervals(form)) },
  };
  return { n: observed.length, observed, parameters, simulator, matching, ...abilities };
}
