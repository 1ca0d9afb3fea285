import { type Matrix, matrix } from "@smalln/linalg";
import { chiSquare, InputError } from "@smalln/numerics";

/** One series, or a matrix with a row for each date and a column for each series. */
export type Series = ArrayLike<number> | Matrix;

export interface SeriesTest {
  readonly statistic: number;
  readonly df: number;
  /** The denominator degrees of freedom of an F test. */
  readonly df2?: number;
  /** Null when no degrees of freedom are left. */
  readonly pValue: number | null;
}

export function chiSquareTest(statistic: number, df: number): SeriesTest {
  return { statistic, df: Math.max(df, 0), pValue: df > 0 ? chiSquare(df).upperTail(statistic) : null };
}

export function seriesMatrix(series: Series): Matrix {
  const result = "data" in series ? series : matrix(series.length, 1, (t) => series[t]);
  const gap = result.data.findIndex((value) => !Number.isFinite(value));
  if (gap < 0) return result;
  throw new InputError(
    "not-finite",
    `value ${Math.floor(gap / result.columns) + 1} of the series is missing or not finite. Use a stretch without gaps.`,
  );
}

export function singularSeries(): InputError {
  return new InputError("singular-series", "a series is constant, or a combination of the others. Leave it out.");
}

export function tooShort(n: number, lags: number): InputError {
  return new InputError("too-few-rows", `${n} observations are too few for a test at ${lags} lags. Use fewer lags.`);
}
