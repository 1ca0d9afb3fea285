import { type Matrix, matrix } from "@smalln/linalg";

export interface LongRunOptions {
  /** The last lag used; lag j has weight 1 - j / (lags + 1). The default is `neweyWestLags`, and 0 suits independent rows. */
  readonly lags?: number;
  /** Whether to subtract the columns' means first. The default is true. */
  readonly centre?: boolean;
}

/** The usual number of lags for n observations: floor(4 (n / 100)^(2/9)) (Newey and West 1994). */
export function neweyWestLags(n: number): number {
  return Math.floor(4 * (n / 100) ** (2 / 9));
}

/**
 * The long-run covariance of a series with one row for each time, by the Bartlett kernel (Newey and West 1987). Divided
 * by the number of rows, it estimates the covariance of the columns' means. It is positive semi-definite.
 * @example longRunCovariance(moments, { lags: 4 })
 */
export function longRunCovariance(
  series: Matrix,
  { lags = neweyWestLags(series.rows), centre = true }: LongRunOptions = {},
  out: Matrix = matrix(series.columns, series.columns),
): Matrix {
  if (!(Number.isInteger(lags) && lags >= 0)) throw new RangeError(`lags must be a whole number from 0, not ${lags}`);
  const { rows, columns, data } = series;
  if (workspace.length < 2 * columns) workspace = new Float64Array(2 * columns);
  // The first `columns` entries hold the window's sums, and the next the means.
  const window = workspace.fill(0);
  if (centre)
    for (let t = 0; t < rows; t++)
      for (let j = 0; j < columns; j++) window[columns + j] += data[t * columns + j] / rows;
  // Two times j apart share lags + 1 - j windows of length lags + 1, so the cost does not grow with the lags.
  const sums = out.data.fill(0);
  for (let t = 0; t < rows + lags; t++) {
    for (let j = 0; j < columns; j++) {
      if (t > lags) window[j] = lags === 0 ? 0 : window[j] - (data[(t - lags - 1) * columns + j] - window[columns + j]);
      if (t < rows) window[j] += data[t * columns + j] - window[columns + j];
      for (let k = 0; k <= j; k++) sums[j * columns + k] += window[j] * window[k];
    }
  }
  for (let j = 0; j < columns; j++) {
    for (let k = 0; k <= j; k++) {
      sums[j * columns + k] /= rows * (lags + 1);
      sums[k * columns + j] = sums[j * columns + k];
    }
  }
  return out;
}

let workspace = new Float64Array(0);
