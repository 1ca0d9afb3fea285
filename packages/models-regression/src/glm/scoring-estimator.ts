import { ComputationError, type Estimator, type Failure, type Findings } from "@smalln/core";
import { cholesky, invertPositive, type Matrix, multiplyVector, resident, sandwich } from "@smalln/linalg";
import { undeterminedBy } from "../mean-dispersion/degeneracy.js";
import type { Specification } from "../mean-dispersion/specification.js";
import { meanStarts } from "../mean-dispersion/starts.js";
import type { FactoredDesign } from "../regression-data.js";
import { likelihoodRule, type Means, type ScoreRule, ScoringFit } from "./scoring.js";

export interface ScoringMethod {
  /** What messages call it. */
  readonly name: string;
  readonly rule: ScoreRule;
  /** The share of the way that each response moves towards the opposite outcome. */
  readonly pseudo?: number;
  /** Set when the equations may have several roots. The one wanted is reached from maximum likelihood. */
  readonly fromLikelihood?: boolean;
  /** Set when the estimate is finite for every sample. */
  readonly finite?: boolean;
  /** What to try when there is no estimate. */
  readonly remedy: string;
  findings?(means: Means, y: Float64Array): Findings;
}

export type ScoringEstimator = Required<Pick<Estimator, "testedAlone" | "estimate" | "equations" | "fit">>;

/** A count with less variance than this has no say in the fit. It only selects the rows for a test of rank. */
const NO_VARIANCE = 1e-5;

/** An estimator of the mean's coefficients from a rule for each row's score. */
export function scoringEstimator(
  specification: Specification,
  design: FactoredDesign,
  means: Means,
  method: ScoringMethod,
): ScoringEstimator {
  const { size, response: observed } = specification;
  const { pseudo = 0 } = method;
  const own = new ScoringFit(means, method.rule);
  const pilot = method.fromLikelihood ? new ScoringFit(means, likelihoodRule) : undefined;
  const [r, rInverse] = [resident(design.factors.r), resident(design.factors.rInverse)];
  const x = new Float64Array(r.rows);
  const moved = new Float64Array(means.n);

  /** Symmetric, as in Rousseeuw and Christmann (2003). Equation 16 of Guerrier and others (2018) leaves the ones at 1. */
  function responses(y: Float64Array): Float64Array {
    if (pseudo === 0) return y;
    for (let i = 0; i < y.length; i++) moved[i] = y[i] + pseudo * (size[i] - 2 * y[i]);
    return moved;
  }

  function divergence(): Failure {
    if (method.finite || !means.moveTo(x)) return undefined;
    let silent: number[] | undefined;
    for (let i = 0; i < means.n; i++) {
      if (means.variance(i) >= NO_VARIANCE) continue;
      silent ??= [];
      silent.push(i);
    }
    const names = silent && undeterminedBy(specification.mean, means.q, silent, x).join(", ");
    return names
      ? `there is no finite ${method.name} estimate of ${names}: the rows that it does not set aside can be predicted perfectly. ${method.remedy}`
      : undefined;
  }

  function fitAfresh(y: Float64Array): Failure {
    const values = responses(y);
    const found = meanStarts(specification, values).some((start) => {
      x.set(start);
      return (pilot?.fit(values, x) ?? true) && own.fit(values, x);
    });
    return divergence() ?? (found ? undefined : `the ${method.name} fit did not converge. ${method.remedy}`);
  }

  // Every refit begins with the information of the observed sample, never that of the last, which threads would not share.
  let shared: { factor?: Matrix } | undefined;
  function sharedFactor(): Matrix | undefined {
    if (!shared) {
      const factor = fitAfresh(observed) ? undefined : cholesky(own.information());
      shared = { factor: factor && resident(factor) };
    }
    return shared.factor;
  }

  function estimate(y: Float64Array, out: Float64Array, start?: Float64Array): Failure {
    const factor = start && y !== observed ? sharedFactor() : undefined;
    const warm = start && own.refit(responses(y), multiplyVector(r, start, x), factor) && !divergence();
    const failure = warm ? undefined : fitAfresh(y);
    multiplyVector(rInverse, x, out);
    return failure;
  }

  return {
    testedAlone: pseudo === 0,
    estimate,
    equations(y, at, out) {
      own.y = responses(y);
      if (!own.equations(multiplyVector(r, at, x), out)) out.fill(Number.NaN);
    },
    fit(y) {
      const coefficients = new Float64Array(x.length);
      const failure = estimate(y, coefficients);
      if (failure) throw new ComputationError("fit-failed", `${failure}.`);
      means.moveTo(x);
      const findings = method.findings?.(means, y);
      // The errors of an inconsistent estimator would give intervals about the wrong value.
      if (pseudo > 0) return { estimate: coefficients, findings };
      const inverse = invertPositive(own.information());
      if (!inverse)
        throw new ComputationError("fit-failed", `the ${method.name} fit's information is singular. ${method.remedy}.`);
      const spread = own.spread();
      const covariance = sandwich(rInverse, spread ? sandwich(inverse, spread) : inverse);
      return { estimate: coefficients, covariance, findings };
    },
  };
}
