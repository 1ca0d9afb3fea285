import {
  add,
  cholesky,
  type Matrix,
  matrix,
  multiply,
  range,
  scale,
  solve,
  submatrix,
  transpose,
} from "@smalln/linalg";
import { columnMeans, sampleCovariance } from "@smalln/numerics";

/** Where the known errors leave no variance, a search starts with this share of what was observed. */
const FALLBACK_SHARE = 0.1;

export interface Moments {
  readonly means: readonly number[];
  /** With divisor n. */
  readonly covariance: Matrix;
}

export function momentsOf(data: Matrix): Moments {
  return { means: [...columnMeans(data)], covariance: sampleCovariance(data, data.rows) };
}

/** Estimates of the slopes, with a row for each response, and of the true covariates' and the errors' covariances. */
export interface Structural {
  readonly slopes: Matrix;
  readonly covariates: Matrix;
  readonly errors: Matrix;
}

const single = (value: number) => matrix(1, 1, () => value);

/** Deming's (1943) line, which is the maximum itself when no value is missing. */
export function demingStart({ data: [szz, sxz, , sxx] }: Matrix, ratio: number): Structural {
  const gap = szz - ratio * sxx;
  const root = Math.hypot(gap, 2 * Math.sqrt(ratio) * sxz);
  // Two forms of one root, each free of cancellation on its side.
  const slope = gap > 0 ? (gap + root) / (2 * sxz) : (2 * ratio * sxz) / (root - gap);
  const error = (2 * (szz * sxx - sxz * sxz)) / (szz + ratio * sxx + root);
  return { slopes: single(slope), covariates: single(sxx - error), errors: single(error) };
}

/** The method of moments, for `v` responses and the mean covariance of the known errors. */
export function momentStart(observed: Matrix, known: Matrix, v: number): Structural {
  const all = range(observed.rows);
  const [z, x] = [all.slice(0, v), all.slice(v)];
  const latent = add(observed, known, -1);
  const usable = cholesky(submatrix(latent, x, x)) ? latent : scale(observed, FALLBACK_SHARE);
  const [covariates, cross] = [submatrix(usable, x, x), submatrix(usable, x, z)];
  const slopes = transpose(solve(covariates, cross) ?? matrix(x.length, v));
  const left = add(submatrix(usable, z, z), multiply(slopes, cross), -1);
  return { slopes, covariates, errors: cholesky(left) ? left : scale(submatrix(observed, z, z), FALLBACK_SHARE) };
}
