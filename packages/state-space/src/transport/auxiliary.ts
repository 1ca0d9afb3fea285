import { InputError } from "@smalln/core";
import {
  add,
  cholesky,
  columnOf,
  crossProduct,
  leastSquares,
  type Matrix,
  type MatrixLike,
  matrix,
  qr,
  rowOf,
  scale,
  solveLower,
  toMatrix,
} from "@smalln/linalg";
import { centreColumns, variance } from "@smalln/numerics";
import { fitVar, type VarFit } from "../var/fit.js";
import { type LagCriterion, selectLags } from "../var/lag-choice.js";

/** What the data themselves say about each date, given the earlier ones. */
export interface Auxiliary {
  /** The series, and the errors of their one-step predictions, with a row for each date. */
  readonly data: Matrix;
  readonly residuals: Matrix;
  /** Cholesky factors of the errors' covariance: one for each date, or one for all. */
  readonly factors: readonly Matrix[];
  /** The autoregression behind the residuals, if any, and whether it is about a trend rather than the mean. */
  readonly autoregression?: VarFit;
  readonly detrended?: boolean;
  /** That mean or trend, at each date. */
  readonly level?: Matrix;
  /** The three numbers of the GARCH behind `factors`, if any. */
  readonly garch?: Float64Array;
}

export interface AuxiliaryOptions {
  /** The order. The default is 4; with `criterion` it is the largest order tried, and the default is 8. */
  readonly lags?: number;
  readonly criterion?: LagCriterion;
  /** First take out a linear trend and this many cosines, of one to that many cycles in the sample. */
  readonly cosines?: number;
  /** For messages: the series' names, and the row of the first date, counted from 0. */
  readonly names?: readonly string[];
  readonly firstRow?: number;
}

type Series = MatrixLike | ArrayLike<number>;

/** The map's rounding error grows with the square of the ratio of the series' scales. Beyond this it spoils derivatives. */
const MOST_SCALE_RATIO = 1e5;

const isFlat = (series: Series): series is ArrayLike<number> => typeof (series as ArrayLike<unknown>)[0] === "number";

function checkedSeries(series: Series, what: string, { names, firstRow = 0 }: AuxiliaryOptions = {}): Matrix {
  const values = isFlat(series) ? matrix(series.length, 1, (t) => series[t] ?? Number.NaN) : toMatrix(series);
  const { columns, data } = values;
  const nameOf = (j: number) => names?.[j] ?? `series ${j + 1}`;
  const gap = data.findIndex((value) => !Number.isFinite(value));
  if (gap >= 0)
    throw new InputError(
      "missing-value",
      `row ${firstRow + Math.floor(gap / columns) + 1} of the ${what} has no value for ${nameOf(gap % columns)}. The transport filter needs a stretch without gaps.`,
    );
  const sd = Array.from({ length: columns }, (_, j) => Math.sqrt(variance(columnOf(values, j))));
  const flat = sd.findIndex((value) => !(value > 0));
  if (flat >= 0) throw new InputError("constant-column", `${nameOf(flat)} is constant in the ${what}. Leave it out.`);
  if (Math.max(...sd) > MOST_SCALE_RATIO * Math.min(...sd))
    throw new InputError(
      "unequal-scales",
      `${nameOf(sd.indexOf(Math.max(...sd)))} varies over 100,000 times more than another series. Transport measures distance across series, so put them in comparable units.`,
    );
  return values;
}

function deviations(data: Matrix, cosines: number | undefined): Matrix {
  const n = data.rows;
  const size = cosines === undefined ? 1 : cosines + 2;
  if (2 * size > n) throw new InputError("too-few-rows", `${n} rows are too few for a trend with ${cosines} cosines.`);
  const basis = qr(matrix(n, size, (t, k) => (k < 2 ? (t / n) ** k : Math.cos((2 * Math.PI * (k - 1) * (t + 1)) / n))));
  const columns = Array.from({ length: data.columns }, (_, j) => leastSquares(basis, columnOf(data, j)).residuals);
  return matrix(n, data.columns, (t, j) => columns[j][t]);
}

/**
 * A vector autoregression about the sample mean or a flexible trend. Deviations before the sample are zero, so that
 * every date has a residual (Forneron and Qu 2024, 3.1.1).
 * @example auxiliaryVar(series, { lags: 4 }).residuals
 */
export function auxiliaryVar(series: Series, options: AuxiliaryOptions = {}): Auxiliary {
  const { criterion, cosines, names, lags: most = criterion ? 8 : 4 } = options;
  if (!(Number.isInteger(most) && most >= 1))
    throw new InputError("bad-option", `the auxiliary model needs a whole number of lags from 1, not ${most}.`);
  const data = checkedSeries(series, "data", options);
  const { rows: n, columns: width } = data;
  const needed = (most + 1) * width + most + (cosines === undefined ? 1 : cosines + 2);
  if (n < needed)
    throw new InputError(
      "too-few-rows",
      `${n} rows are too few for an auxiliary model with ${most} lags of ${width} series, which needs ${needed}. Use fewer --lags.`,
    );
  const about = deviations(data, cosines);
  const settings = { intercept: false, names };
  const lags = criterion ? selectLags(about, { ...settings, maxLags: most }).best[criterion] : most;
  const padded = matrix(n + lags, width);
  padded.data.set(about.data, lags * width);
  const autoregression = fitVar(padded, { ...settings, lags });
  const { residuals, covariance } = autoregression;
  const fitted = { autoregression, detrended: cosines !== undefined, level: add(data, about, -1) };
  return { ...suppliedAuxiliary(data, residuals, [covariance]), ...fitted };
}

/**
 * An auxiliary model of the caller's own, from its residuals and their covariance at each date, or one for all dates.
 * The default is their mean square.
 * @example suppliedAuxiliary(returns, residuals, variances.map((variance) => [[variance]]))
 */
export function suppliedAuxiliary(series: Series, errors: Series, covariances?: readonly MatrixLike[]): Auxiliary {
  const [data, residuals] = [checkedSeries(series, "data"), checkedSeries(errors, "residuals")];
  const { rows: n, columns: width } = data;
  const given = covariances?.map((each) => toMatrix(each)) ?? [scale(crossProduct(residuals), 1 / n)];
  if (residuals.rows !== n || residuals.columns !== width || (given.length !== 1 && given.length !== n))
    throw new InputError(
      "bad-residuals",
      `the residuals need ${n} rows of ${width} series, like the data, with one covariance or ${n}. They have ${residuals.rows} rows of ${residuals.columns}, with ${given.length}.`,
    );
  const factors = given.map((covariance, t) => {
    const factor = covariance.rows === width && covariance.columns === width && cholesky(covariance);
    if (factor) return factor;
    throw new InputError(
      "bad-residuals",
      `the residuals' covariance${given.length > 1 ? ` in row ${t + 1}` : ""} must be ${width} x ${width} and positive definite. Leave out any series that the others determine.`,
    );
  });
  return { data, residuals, factors };
}

export const factorAt = ({ factors }: Auxiliary, t: number): Matrix => factors[factors.length > 1 ? t : 0];

/** The residuals with their covariance taken out, and centred: a pool to resample. */
export function standardisedResiduals(auxiliary: Auxiliary): Matrix {
  const pool = { ...auxiliary.residuals, data: auxiliary.residuals.data.slice() };
  for (let t = 0; t < pool.rows; t++) solveLower(factorAt(auxiliary, t), rowOf(pool, t));
  return centreColumns(pool);
}

/** The one-step predictions. */
export const predictionsOf = ({ data, residuals }: Auxiliary): Matrix => add(data, residuals, -1);
