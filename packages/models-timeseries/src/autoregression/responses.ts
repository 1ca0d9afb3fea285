import { ComputationError } from "@smalln/core";
import { add, autoregress, cholesky, identity, type Matrix, matrix, multiply, sandwich } from "@smalln/linalg";
import type { Var, VarDynamics } from "./process.js";

/**
 * B_0 = I, B_1, ..., B_horizon in y_t = sum of B_h e_(t-h).
 * @example movingAverage(fit, 8)[1] // A_1
 */
export function movingAverage({ lags, coefficients }: VarDynamics, horizon: number): Matrix[] {
  const { rows: width, columns, data: a } = coefficients;
  const weights = [identity(width)];
  for (let h = 1; h <= horizon; h++) {
    const next = matrix(width, width);
    for (let lag = 1; lag <= Math.min(h, lags); lag++) {
      const earlier = weights[h - lag].data;
      for (let i = 0; i < width; i++) {
        for (let k = 0; k < width; k++) {
          const factor = a[i * columns + (lag - 1) * width + k];
          for (let j = 0; j < width; j++) next.data[i * width + j] += factor * earlier[k * width + j];
        }
      }
    }
    weights.push(next);
  }
  return weights;
}

/**
 * Entry (i, j) of matrix h is the response of series i to shock j after h periods, for h = 0, ..., horizon. The shocks
 * are defined by e_t = `impact` x shocks; the default is the lower Cholesky factor of the covariance.
 * @example impulseResponses(fit, 20)[4]
 */
export function impulseResponses(model: Var, horizon: number, impact = cholesky(model.covariance)): Matrix[] {
  if (!impact)
    throw new ComputationError("singular-covariance", "the errors' covariance is singular, so it defines no shocks.");
  return movingAverage(model, horizon).map((weight) => multiply(weight, impact));
}

/**
 * Entry (i, j) of matrix h is shock j's share in the variance of the error in forecasting series i, h + 1 steps ahead.
 * @example varianceDecomposition(impulseResponses(fit, 7))[7] // eight steps ahead
 */
export function varianceDecomposition(responses: readonly Matrix[]): Matrix[] {
  const { rows, columns } = responses[0];
  const sums = new Float64Array(rows * columns);
  const totals = new Float64Array(rows);
  return responses.map(({ data }) => {
    data.forEach((value, k) => {
      sums[k] += value * value;
      totals[Math.floor(k / columns)] += value * value;
    });
    return matrix(rows, columns, (i, j) => sums[i * columns + j] / totals[i]);
  });
}

/**
 * Forecasts 1, ..., horizon steps past the end of `series`, with the covariances of their errors when the coefficients
 * are taken as known. The model's regressors must reach that far, unless each is constant.
 * @example forecastVar(fit, series, 8).mean
 */
export function forecastVar(model: Var, series: Matrix, horizon: number): { mean: Matrix; covariances: Matrix[] } {
  const { rows: dates, columns: width } = series;
  const { lags, regressors: { rows, columns, data } = matrix(dates + horizon, 0) } = model;
  if (rows < dates + horizon && data.some((value, k) => value !== data[k % columns]))
    throw new RangeError(`a forecast needs the regressors at ${dates + horizon} dates, not ${rows}`);
  const regressors = matrix(
    lags + horizon,
    columns,
    (t, j) => data[Math.min(dates - lags + t, rows - 1) * columns + j],
  );
  const path = new Float64Array((lags + horizon) * width);
  path.set(series.data.subarray((dates - lags) * width));
  autoregress({ lags, coefficients: model.coefficients, regressors }, new Float64Array(horizon * width), path);
  let total = matrix(width, width);
  const covariances = movingAverage(model, horizon - 1).map((weight) => {
    total = add(total, sandwich(weight, model.covariance));
    return total;
  });
  return { mean: { rows: horizon, columns: width, data: path.slice(lags * width) }, covariances };
}
