// theta holds each equation's coefficients in turn, and then the lower triangle of the errors' covariance.
import {
  blockDiagonal,
  cholesky,
  choleskyLogDeterminant,
  invert,
  kronecker,
  type Matrix,
  matrix,
  multiply,
  transpose,
} from "@smalln/linalg";
import {
  covarianceOfCovariance,
  fitVar,
  readCovariance,
  type Var,
  writeCovariance,
} from "@smalln/models-timeseries/var";
import { LOG_SQRT_TWO_PI } from "@smalln/numerics";
import type { BayesModel } from "../accuracy/model.js";
import { compress } from "../compress.js";
import type { JointPrior } from "../priors.js";
import { gibbsSampler } from "./gibbs.js";

export interface Shape {
  readonly width: number;
  readonly lags: number;
}

export function varAt(theta: Float64Array, { width, lags }: Shape): Var {
  const columns = width * lags + 1;
  const coefficients = { rows: width, columns, data: theta.subarray(0, width * columns) };
  return { lags, coefficients, covariance: readCovariance(theta, width) };
}

/** The map from a row (lags, 1, y) to its standardised errors, and the constant of the row's log-density. */
function standardiser({ coefficients, covariance }: Var): { map: Matrix; constant: number } | undefined {
  const { rows: width, columns: count, data } = coefficients;
  const factor = cholesky(covariance);
  const inverse = factor && invert(factor);
  if (!factor || !inverse) return undefined;
  const errors = matrix(width, count + width, (i, j) => (j < count ? -data[i * count + j] : Number(j - count === i)));
  return { map: multiply(inverse, errors), constant: -width * LOG_SQRT_TWO_PI - choleskyLogDeterminant(factor) / 2 };
}

/** A row is a date with its lags, so that blocks of rows can be resampled and counted. */
export function varModel(series: Float64Array, shape: Shape, prior: JointPrior): BayesModel {
  const { width, lags } = shape;
  const fit = fitVar({ rows: series.length / width, columns: width, data: series }, { lags });
  const { rows: n, columns: count, data: x } = fit.design;
  const data = matrix(n, count + width, (t, j) =>
    j < count ? x[t * count + j] : series[(t + lags) * width + j - count],
  );
  const [byColumn, shocks] = [transpose(data), matrix(width, n)];
  const start = new Float64Array(prior.parameters.length);
  start.set(fit.coefficients.data);
  writeCovariance(fit.covariance, start);
  return {
    ...prior.forModel(start),
    // Whenever its rows are not collinear a resample has a posterior, so none needs a check.
    improper: false,
    n,
    spread: blockDiagonal(kronecker(fit.covariance, fit.unscaled), covarianceOfCovariance(fit.covariance, n)),
    /** Jeffreys's prior, |omega|^(-(width + 1) / 2), times that of the coefficients. */
    logPrior(theta) {
      const factor = cholesky(readCovariance(theta, width));
      return factor ? prior.logDensity(theta) - ((width + 1) / 2) * choleskyLogDeterminant(factor) : -Infinity;
    },
    logLik(theta, out) {
      const found = standardiser(varAt(theta, shape));
      out.fill(found?.constant ?? -Infinity);
      if (!found) return;
      const z = multiply(found.map, byColumn, shocks).data;
      for (let at = 0; at < z.length; at += n) for (let t = 0; t < n; t++) out[t] -= 0.5 * z[at + t] * z[at + t];
    },
    total(counts) {
      const compressed = transpose(compress(data, counts));
      const dates = counts.reduce((sum, times) => sum + times);
      return (theta) => {
        const found = standardiser(varAt(theta, shape));
        return found
          ? multiply(found.map, compressed).data.reduce((sum, z) => sum - 0.5 * z * z, dates * found.constant)
          : -Infinity;
      };
    },
    sample: gibbsSampler(data, width, prior.each.slice(0, width * count)),
  };
}
