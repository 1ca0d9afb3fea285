import type { Sampler } from "@smalln/core";
import { cholesky, crossProduct, matrix, multiplyVector, rowOf, scale } from "@smalln/linalg";
import { type Auxiliary, standardisedResiduals } from "./auxiliary.js";
import { garchStep } from "./garch-auxiliary.js";

/**
 * Samples from a fitted auxiliary autoregression, driven by its own resampled residuals. They owe nothing to the
 * structural model. Undefined for an auxiliary model that the user supplied.
 */
export function auxiliarySampler(auxiliary: Auxiliary): Sampler | undefined {
  const { residuals, autoregression, level, garch } = auxiliary;
  if (!autoregression || !level) return undefined;
  const { rows: n, columns: p } = residuals;
  const [pool, average] = [standardisedResiduals(auxiliary), scale(crossProduct(residuals), 1 / n)];
  const [covariance, spare] = [matrix(p, p), matrix(p, p)];
  const [past, error, deviation] = [autoregression.lags * p, p, p].map((length) => new Float64Array(length));
  return (stream, y) => {
    past.fill(0);
    covariance.data.set(average.data);
    for (let t = 0; t < n; t++) {
      const root = garch ? cholesky(covariance, spare) : auxiliary.factors[0];
      if (!root) return "the auxiliary model's variance explodes";
      multiplyVector(root, rowOf(pool, stream.integer(n)), error);
      multiplyVector(autoregression.coefficients, past, deviation);
      past.copyWithin(p, 0);
      for (let j = 0; j < p; j++) {
        past[j] = deviation[j] + error[j];
        y[t * p + j] = level.data[t * p + j] + past[j];
      }
      if (garch) garchStep(garch, average, error, covariance);
    }
    return undefined;
  };
}
