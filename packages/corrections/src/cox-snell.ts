import { ComputationError, type Estimator, type Failure, mergeFindings } from "@smalln/core";
import { type LikelihoodModel, likelihoodEstimator } from "@smalln/tests";
import { Surface } from "@smalln/tests/internal";

/** A bias beyond this many standard errors is no longer the small term that the expansion takes it for. */
const LARGE_BIAS = 1;

/**
 * Maximum likelihood less its order-1/n bias (Cox and Snell 1968), which is estimated at the maximum.
 * `biasAt` gives the bias in working coordinates, or why there is none.
 * @example coxSnellEstimator(problem, (x) => genericBias(problem.density, x))
 */
export function coxSnellEstimator(
  model: LikelihoodModel & { readonly n: number },
  biasAt: (x: Float64Array) => Float64Array | string,
): Estimator {
  const { parameters } = model;
  const ml = likelihoodEstimator(model);
  const surface = new Surface(model);

  function correct(estimate: Float64Array): Failure {
    const x = surface.toWorking(estimate);
    const bound = parameters.find((_, j) => surface.isOnBound(x, j));
    if (bound) return `there is no bias correction, since the estimate of ${bound.name} lies on its bound`;
    const bias = biasAt(x);
    if (typeof bias === "string") return `there is no bias correction: ${bias}`;
    surface.toParameters(bias).forEach((value, j) => {
      estimate[j] -= value;
    });
    const outside = parameters.find((_, j) => surface.isOnBound(estimate, j));
    return outside && `the bias correction takes ${outside.name} past its bound`;
  }

  return {
    estimate: (y, out, start) => ml.estimate(y, out, start) ?? correct(out),
    fit(y) {
      const plain = ml.fit(y);
      const estimate = plain.estimate.slice();
      const failure = correct(estimate);
      if (failure) throw new ComputationError("no-correction", `${failure}. Use --estimator ml, or the bootstrap.`);
      const bias = parameters.map(({ name }, j) => ({
        term: name,
        ml: plain.estimate[j],
        bias: plain.estimate[j] - estimate[j],
      }));
      const warnings = bias
        .filter(
          (row, j) => row.bias ** 2 > LARGE_BIAS ** 2 * (plain.covariance?.data[j * (bias.length + 1)] ?? Infinity),
        )
        .map(({ term }) => ({
          code: "large-correction",
          message: `the bias of ${term} exceeds its standard error, so the correction may overshoot.`,
        }));
      return { ...plain, estimate, findings: mergeFindings(plain.findings, { tables: { bias }, warnings }) };
    },
  };
}
