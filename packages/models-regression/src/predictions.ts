import type { Fit } from "@smalln/core";
import type { Design } from "@smalln/data";
import { dot, multiplyVector, range, rowOf, submatrix } from "@smalln/linalg";
import { student } from "@smalln/numerics";

export interface Prediction {
  readonly predicted: number;
  readonly stdError: number;
  readonly low: number;
  readonly high: number;
}

/** The linear predictor at each row of a design, with its Wald interval. The coefficients lead the fit's estimate. */
export function linearPredictions(
  { matrix, offset }: Design,
  { estimate, covariance, df }: Fit,
  level: number,
): Prediction[] {
  const leading = range(matrix.columns);
  const block = covariance && submatrix(covariance, leading, leading);
  const quantile = student(typeof df === "number" ? df : (df?.[0] ?? Infinity)).quantile((1 + level) / 2);
  return Array.from(offset, (shift, i) => {
    const x = rowOf(matrix, i);
    const predicted = shift + dot(x, estimate);
    const stdError = block ? Math.sqrt(dot(x, multiplyVector(block, x))) : Number.NaN;
    return { predicted, stdError, low: predicted - quantile * stdError, high: predicted + quantile * stdError };
  });
}
