import type { Residuals, Sampler } from "@smalln/core";
import { cholesky, choleskySolve, type Matrix, type MatrixLike, matrix, toMatrix } from "@smalln/linalg";
import { ComputationError, InputError } from "@smalln/numerics";
import { centreColumns } from "./residuals.js";

/** A fitted y_t = c + sum A_i y_(t-i) + e_t + sum M_j e_(t-j). For one series the coefficients may be plain numbers. */
export interface Recursion {
  readonly constant?: number | ArrayLike<number>;
  readonly ar?: readonly (number | MatrixLike)[];
  readonly ma?: readonly (number | MatrixLike)[];
}

/** Adds sign * sum C_i x_(t-i) to row t of `out`, taking x as 0 before its start. */
function addLags(coefficients: readonly Matrix[], x: Float64Array, t: number, sign: number, out: Float64Array): void {
  for (let lag = 1; lag <= coefficients.length && lag <= t; lag++) {
    const { data, rows: width } = coefficients[lag - 1];
    for (let i = 0; i < width; i++)
      for (let j = 0; j < width; j++) out[t * width + i] += sign * data[i * width + j] * x[(t - lag) * width + j];
  }
}

/**
 * Takes a series apart under a fitted AR, ARMA or vector model. Rebuilding recurses from the observed first rows.
 * @example residualSampler(recursiveResiduals(y, { constant: 1, ar: [0.6], ma: [0.2] }))
 */
export function recursiveResiduals(
  series: Float64Array,
  { constant = 0, ar = [], ma = [] }: Recursion,
  width = 1,
): Residuals {
  const [a, m] = [ar, ma].map((list) => list.map((value) => toMatrix(typeof value === "number" ? [[value]] : value)));
  if ([...a, ...m].some(({ rows, columns }) => rows !== width || columns !== width))
    throw new InputError("bad-option", `each coefficient of ${width} series must be a ${width} x ${width} matrix.`);
  const n = series.length / width;
  if (n < a.length + 2) throw new InputError("too-few-rows", `${n} rows are too few for ${a.length} lags.`);
  const start = series.slice(0, a.length * width);
  const level = (j: number) => (typeof constant === "number" ? constant : constant[j]);
  const errors = new Float64Array(series.length);
  for (let t = a.length; t < n; t++) {
    for (let j = 0; j < width; j++) errors[t * width + j] = series[t * width + j] - level(j);
    addLags(a, series, t, -1, errors);
    addLags(m, errors, t, -1, errors);
  }
  return {
    values: errors.slice(start.length),
    width,
    rebuild(residuals, y) {
      errors.set(residuals, start.length);
      y.set(start);
      for (let t = a.length; t < n; t++) {
        for (let j = 0; j < width; j++) y[t * width + j] = level(j) + errors[t * width + j];
        addLags(a, y, t, 1, y);
        addLags(m, errors, t, 1, y);
      }
    },
  };
}

/** The Yule-Walker autoregression of a centred series, with its AIC. Unlike least squares it is always stationary. */
function yuleWalker(
  covariances: readonly Matrix[],
  order: number,
  n: number,
): { ar: Matrix[]; aic: number } | undefined {
  const width = covariances[0].rows;
  const between = (i: number, j: number) => {
    const lag = Math.floor(j / width) - Math.floor(i / width);
    const [row, column] = lag >= 0 ? [i, j] : [j, i];
    return covariances[Math.abs(lag)].data[(row % width) * width + (column % width)];
  };
  const size = order * width;
  // The covariance of order + 1 consecutive rows: its last pivots are those of the innovations' covariance.
  const whole = cholesky(matrix(size + width, size + width, between));
  const factor = cholesky(matrix(size, size, between));
  if (!whole || !factor) return undefined;
  const equations = Array.from({ length: width }, (_, i) =>
    choleskySolve(
      factor,
      Float64Array.from({ length: size }, (_, j) => between(i, width + j)),
    ),
  );
  let logDeterminant = 0;
  for (let i = size; i < size + width; i++) logDeterminant += 2 * Math.log(whole.data[i * (size + width + 1)]);
  return {
    ar: Array.from({ length: order }, (_, lag) => matrix(width, width, (i, j) => equations[i][lag * width + j])),
    aic: n * logDeterminant + 2 * order * width * width,
  };
}

/** Steps run and discarded, so that a path forgets its start: 0.95^200 is below 1e-4. */
const BURN_IN = 200;

/**
 * The sieve bootstrap (Buehlmann 1997) of one or several series, stored row by row. Without an `order`, AIC picks one
 * up to 10 log10(n), leaving five rows for each coefficient of an equation. Errors are drawn `aboutZero`, data about their mean.
 * @example const { sampler, order } = sieveSampler(series)
 */
export function sieveSampler(
  series: Float64Array,
  width = 1,
  order?: number,
  aboutZero = false,
): { sampler: Sampler; order: number } {
  const n = series.length / width;
  if (order !== undefined && !(Number.isInteger(order) && order >= 0 && order * (width + 1) < n - 1))
    throw new InputError(
      "bad-option",
      `a sieve of order ${order} cannot be fitted to ${n} rows. Give a smaller whole number.`,
    );
  const centred = centreColumns(series.slice(), width);
  const most = order ?? Math.floor(Math.min(10 * Math.log10(n), n / (5 * width)));
  const covariances = Array.from({ length: most + 1 }, (_, lag) =>
    matrix(width, width, (i, j) => {
      let sum = 0;
      for (let t = lag; t < n; t++) sum += centred[t * width + i] * centred[(t - lag) * width + j];
      return sum / n;
    }),
  );
  const [best] = (order === undefined ? covariances.map((_, lags) => lags) : [order])
    .flatMap((lags) => yuleWalker(covariances, lags, n) ?? [])
    .sort((a, b) => a.aic - b.aic);
  if (!best)
    throw new ComputationError(
      "sieve-failed",
      "no sieve can be fitted: a series is constant, or a combination of the others.",
    );
  const pool = centreColumns(recursiveResiduals(centred, best, width).values, width);
  const rows = new Int32Array(n + BURN_IN);
  const path = new Float64Array(rows.length * width);
  const means = series.slice(0, width).map((value, j) => (aboutZero ? 0 : value - centred[j]));
  const sampler: Sampler = (stream, y) => {
    stream.fillIntegers(pool.length / width, rows);
    for (let t = 0; t < rows.length; t++) {
      for (let j = 0; j < width; j++) path[t * width + j] = pool[rows[t] * width + j];
      addLags(best.ar, path, t, 1, path);
    }
    for (let k = 0; k < y.length; k++) y[k] = means[k % width] + path[BURN_IN * width + k];
    return undefined;
  };
  return { sampler, order: best.ar.length };
}
