import { ComputationError } from "@smalln/core";
import {
  crossProduct,
  dot,
  invertPositive,
  leastSquares,
  type Matrix,
  matrix,
  multiplyVector,
  sandwich,
  transposeMultiplyVector,
} from "@smalln/linalg";
import { NewtonMaximiser, normal, type Objective } from "@smalln/numerics";
import type { CensoredSample, Solution } from "./sample.js";

/**
 * Maximum likelihood with normal errors of one variance whose tau-quantile is zero (Tobin 1958). In beta/sigma and
 * 1/sigma the log-likelihood is concave (Olsen 1978), so Newton's method finds the one maximum.
 */
export function tobit(sample: CensoredSample): Solution & { readonly sigma: number } {
  const { n, k, y, tau } = sample;
  const { q, rInverse } = sample.design.factors;
  // Taking out the least-squares fit keeps the last coordinate apart from the others, whatever the response's origin.
  const { coefficients, residuals } = leastSquares(sample.design.factors, sample.target);
  const unit = Math.sqrt(dot(residuals, residuals) / n);
  // Each row's standardised error is rows_i' x + shift.
  const rows = matrix(n, k + 1, (i, j) => (j < k ? -q.data[i * k + j] : residuals[i] / unit));
  const shift = normal.quantile(tau);
  const uncensored = sample.count((i) => y[i] > 0);
  const [errors, slopes, bends] = [0, 1, 2].map(() => new Float64Array(n));

  function value(x: Float64Array): number {
    multiplyVector(rows, x, errors);
    let sum = uncensored * Math.log(x[k] / unit);
    for (let i = 0; i < n; i++) {
      const z = errors[i] + shift;
      const term = y[i] > 0 ? normal.logDensity(z) : normal.logCdf(z);
      slopes[i] = y[i] > 0 ? -z : Math.exp(normal.logDensity(z) - term);
      bends[i] = y[i] > 0 ? 1 : slopes[i] * (slopes[i] + z);
      sum += term;
    }
    return sum;
  }
  const objective: Objective = {
    value,
    derivatives(x, gradient, curvature) {
      const logLik = value(x);
      transposeMultiplyVector(rows, slopes, gradient)[k] += uncensored / x[k];
      crossProduct(rows, bends, curvature).data[k * (k + 2)] += uncensored / x[k] ** 2;
      return logLik;
    },
  };
  const x = new Float64Array(k + 1).fill(1, k);
  const newton = new NewtonMaximiser(objective, k + 1);
  if (newton.maximise(x) !== "converged")
    throw new ComputationError(
      "fit-failed",
      "the Tobit fit did not converge. Do the terms fit the uncensored rows exactly?",
    );
  const sigma = unit / x[k];
  const change = multiplyVector(rInverse, x).map((entry) => sigma * entry);
  return {
    beta: change.map((entry, j) => entry + coefficients[j]),
    sigma,
    summary: { sigma, logLik: newton.value },
    covariance(): Matrix | undefined {
      const information = matrix(k + 1, k + 1);
      objective.derivatives(x, new Float64Array(k + 1), information);
      const inverse = invertPositive(information);
      const jacobian = matrix(k, k + 1, (i, j) => (j < k ? sigma * rInverse.data[i * k + j] : -change[i] / x[k]));
      return inverse && sandwich(jacobian, inverse);
    },
  };
}
