import { residualSampler, wildSampler } from "@smalln/bootstrap";
import { ComputationError, type Residuals, type Sampler, schemeAmong } from "@smalln/core";
import { autoregress, cholesky, type Matrix, matrix } from "@smalln/linalg";
import { columnMeans } from "@smalln/numerics";
import { fillNormal } from "@smalln/rng";
import type { Var, VarDynamics } from "./process.js";

/**
 * The series `y` taken apart into the process and its centred residuals. Rebuilding starts from y's own first dates.
 * @example const resampling = { unit: "residual", rows, residuals: (y) => varResiduals(fit, y) }
 */
export function varResiduals(model: VarDynamics, y: Float64Array): Residuals {
  const { lags, regressors } = model;
  const coefficients = { ...model.coefficients, data: model.coefficients.data.slice() };
  const errors = errorsOf(model, y);
  const width = errors.columns;
  const means = columnMeans(errors);
  const start = y.slice(0, lags * width);
  const process = { lags, regressors, coefficients };
  return {
    values: errors.data.map((value, k) => value - means[k % width]),
    width,
    rebuild(residuals, out) {
      out.set(start);
      autoregress(process, residuals, out);
    },
  };
}

/** The e_t that the process needs in order to produce `y`, with a row for each date after the first `lags`. */
export function errorsOf({ lags, coefficients, regressors }: VarDynamics, y: Float64Array): Matrix {
  const { rows: width, columns, data: a } = coefficients;
  return matrix(y.length / width - lags, width, (row, i) => {
    const t = row + lags;
    let error = y[t * width + i];
    let at = i * columns;
    for (let lag = 1; lag <= lags; lag++) for (let j = 0; j < width; j++) error -= a[at++] * y[(t - lag) * width + j];
    if (regressors)
      for (let j = 0; j < regressors.columns; j++) error -= a[at++] * regressors.data[t * regressors.columns + j];
    return error;
  });
}

/** Writes to `out` each date's values of `noise` multiplied by a lower-triangular factor. `out` may be `noise`. */
export function colourNoise({ rows: width, data }: Matrix, noise: Float64Array, out: Float64Array): Float64Array {
  for (let at = 0; at < noise.length; at += width) {
    for (let i = width - 1; i >= 0; i--) {
      let sum = 0;
      for (let j = 0; j <= i; j++) sum += data[i * width + j] * noise[at + j];
      out[at + i] = sum;
    }
  }
  return out;
}

/**
 * Draws series like `y` from the process, starting at y's own first dates. The errors are whole rows of the centred
 * residuals, those rows in place with random signs ("wild", which keeps changing variances), or Gaussian.
 * @example context.replicate({ label, count, width, run: (stream) => sampler(stream, sample) ?? work.fit(sample) })
 */
export function varSampler(model: Var, y: Float64Array, scheme = "residual"): Sampler {
  const errors = schemeAmong(["residual", "wild", "parametric"], scheme);
  const residuals = varResiduals(model, y);
  if (errors !== "parametric") return errors === "wild" ? wildSampler(residuals) : residualSampler(residuals);
  const factor = cholesky(model.covariance);
  if (!factor)
    throw new ComputationError("singular-covariance", "the errors' covariance is singular, so they cannot be drawn.");
  const drawn = new Float64Array(residuals.values.length);
  return (stream, out) => {
    residuals.rebuild(colourNoise(factor, fillNormal(stream, drawn), drawn), out);
    return undefined;
  };
}
