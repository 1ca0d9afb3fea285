import type { Parameter, Resampling, Simulator } from "@smalln/core";
import { autoregress, cholesky, type Matrix, matrix } from "@smalln/linalg";
import { fillNormal } from "@smalln/rng";
import { colourNoise, varResiduals } from "./bootstrap.js";
import type { Var } from "./process.js";
import type { SeriesData } from "./series-data.js";

// The parameters of a Gaussian autoregression end with the lower triangle of the errors' covariance, row by row.

const trianglePairs = (width: number) =>
  Array.from({ length: width }, (_, i) => Array.from({ length: i + 1 }, (_, j) => [i, j])).flat();

export function covarianceParameters(names: readonly string[]): Parameter[] {
  return trianglePairs(names.length).map(([i, j]) => ({
    name: `omega.${names[i]}.${names[j]}`,
    ...(i === j && { lower: 0 }),
  }));
}

export function writeCovariance({ rows: width, data }: Matrix, parameters: Float64Array): void {
  let at = parameters.length - (width * (width + 1)) / 2;
  for (let i = 0; i < width; i++) for (let j = 0; j <= i; j++) parameters[at++] = data[i * width + j];
}

export function readCovariance(parameters: Float64Array, width: number): Matrix {
  const from = parameters.length - (width * (width + 1)) / 2;
  return matrix(
    width,
    width,
    (i, j) => parameters[from + (Math.max(i, j) * (Math.max(i, j) + 1)) / 2 + Math.min(i, j)],
  );
}

/** The covariance of the estimated triangle, from n Gaussian errors. */
export function covarianceOfCovariance({ rows: width, data: w }: Matrix, n: number): Matrix {
  const pairs = trianglePairs(width);
  return matrix(pairs.length, pairs.length, (first, second) => {
    const [[a, b], [c, d]] = [pairs[first], pairs[second]];
    return (w[a * width + c] * w[b * width + d] + w[a * width + d] * w[b * width + c]) / n;
  });
}

/** Gaussian simulation and residual resampling, both from the observed starting values. */
export function recursiveAbilities(
  { series, rows }: SeriesData,
  lags: number,
  modelAt: (parameters: Float64Array) => Var,
): { simulator: Simulator; resampling: Resampling } {
  const start = series.data.slice(0, lags * series.columns);
  const errors = new Float64Array(series.data.length - start.length);
  return {
    simulator: {
      noiseLength: errors.length,
      drawNoise: fillNormal,
      simulate(parameters, noise, y) {
        const model = modelAt(parameters);
        const factor = cholesky(model.covariance);
        if (!factor) return "the errors' covariance omega is not positive definite";
        y.set(start);
        autoregress(model, colourNoise(factor, noise, errors), y);
        return Number.isFinite(y[y.length - 1]) ? undefined : "the simulated series explode";
      },
    },
    resampling: {
      unit: "residual",
      rows: rows.subarray(lags),
      residuals: (y, estimate) => varResiduals(modelAt(estimate), y),
    },
  };
}
