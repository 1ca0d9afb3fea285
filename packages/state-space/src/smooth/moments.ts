import { type Matrix, matrix, multiplyVector, sandwich } from "@smalln/linalg";
import type { StateLaw } from "./record.js";

/** A normal law. A component that the data do not yet determine has an infinite variance and an arbitrary mean. */
export interface Moments {
  readonly mean: Float64Array;
  readonly covariance: Matrix;
}

/** A diffuse variance this small against the terms that cancelled to give it is zero. */
const CANCELLED = 1e-12;

function momentsOf(mean: Float64Array, covariance: Matrix, isDiffuse: (i: number) => boolean): Moments {
  const { rows, data } = covariance;
  for (let i = 0; i < rows; i++) data[i * rows + i] = isDiffuse(i) ? Infinity : Math.max(data[i * rows + i], 0);
  return { mean, covariance };
}

/** The law of `count` components, from `first` on. */
export function partOf({ mean, covariance, diffuse }: StateLaw, first: number, count: number): Moments {
  const size = mean.length;
  return momentsOf(
    mean.slice(first, first + count),
    matrix(count, count, (i, j) => covariance.data[(first + i) * size + first + j]),
    (i) => (diffuse?.data[(first + i) * (size + 1)] ?? 0) > 0,
  );
}

/** The law of intercept + loading x. Components beyond the loading's columns have weight zero. */
export function imageOf({ mean, covariance, diffuse }: StateLaw, loading: Matrix, intercept?: Float64Array): Moments {
  const size = mean.length;
  const { rows, columns, data } = loading;
  const weights = matrix(rows, size, (i, j) => (j < columns ? data[i * columns + j] : 0));
  const infinite = diffuse && sandwich(weights, diffuse);
  return momentsOf(
    multiplyVector(weights, mean).map((value, i) => value + (intercept?.[i] ?? 0)),
    sandwich(weights, covariance),
    (i) => {
      if (!infinite) return false;
      let spread = 0;
      for (let j = 0; j < size; j++)
        spread += Math.abs(weights.data[i * size + j]) * Math.sqrt(diffuse.data[j * (size + 1)]);
      return infinite.data[i * (rows + 1)] > CANCELLED * spread * spread;
    },
  );
}

/** Weighted sums of the components. A sum is taken as undetermined while any of its terms is. */
export function sumsOf({ mean, covariance }: Moments, weights: Matrix): Moments {
  const finite = { ...covariance, data: covariance.data.map((value) => (value === Infinity ? 0 : value)) };
  return momentsOf(multiplyVector(weights, mean), sandwich(weights, finite), (i) =>
    mean.some((_, j) => weights.data[i * mean.length + j] !== 0 && covariance.data[j * (mean.length + 1)] === Infinity),
  );
}
