import { type Failure, InputError } from "@smalln/core";
import {
  cholesky,
  choleskyLogDeterminant,
  type Matrix,
  type MatrixLike,
  matrix,
  multiply,
  qr,
  toMatrix,
  transpose,
  triangularise,
} from "@smalln/linalg";

/** y_t = A_1 y_(t-1) + ... + A_p y_(t-p) + D d_t + e_t. */
export interface VarDynamics {
  readonly lags: number;
  /** [A_1, ..., A_p, D], with a row for each equation. */
  readonly coefficients: Matrix;
  /** d_t, with a row for every date of the series, the first `lags` included. It may run on past their end. */
  readonly regressors?: Matrix;
}

export interface Var extends VarDynamics {
  /** The covariance of e_t. */
  readonly covariance: Matrix;
}

export interface VarOptions {
  readonly lags: number;
  /** The default is true. It comes before the other regressors. */
  readonly intercept?: boolean;
  /** Trends, dummies and the like, with a row for every date of the series. */
  readonly regressors?: Matrix;
  /** The first date to explain, counted from 0. The default is `lags`. */
  readonly first?: number;
  /** For messages: the names of the series, and then of the regressors. */
  readonly names?: readonly string[];
}

export interface VarFit extends Var {
  /** A row for each date explained. `covariance` is their cross product over their number. */
  readonly residuals: Matrix;
  /** The rows (y_(t-1), ..., y_(t-p), d_t). */
  readonly design: Matrix;
  /** (X'X)^-1. The coefficients, row after row, have covariance `covariance` kron this. */
  readonly unscaled: Matrix;
  /** Gaussian, given the starting values. */
  readonly logLik: number;
}

/** The Gaussian log-likelihood of n dates whose residual covariance, with divisor n, is given. */
export function gaussianLogLik(covariance: Matrix, n: number): number {
  const factor = cholesky(covariance);
  return factor ? (-n / 2) * (covariance.rows * (1 + Math.log(2 * Math.PI)) + choleskyLogDeterminant(factor)) : NaN;
}

/** Refuses a design with a column that is zero or a combination of others, and names them. */
export function refuseDependence(design: Matrix, labels: readonly string[]): void {
  const [found] = qr(design).dependent;
  if (!found) return;
  const { column, on } = found;
  const cause =
    on.length === 0
      ? "is zero at every date that the fit uses"
      : `is an exact combination of ${on.map((j) => labels[j]).join(", ")}`;
  throw new InputError(
    "singular-series",
    `${labels[column]} ${cause}. Leave out any series or regressor that is constant, or that the others determine.`,
  );
}

/**
 * Least squares for many samples of one shape, without allocation. After `fit` it is itself the fitted process.
 * @example const work = new VarLeastSquares(100, 2, { lags: 1 }); work.fit(y) ?? impulseResponses(work, 8)
 */
export class VarLeastSquares implements Var {
  readonly lags: number;
  readonly regressors: Matrix;
  readonly coefficients: Matrix;
  readonly covariance: Matrix;
  private readonly first: number;
  private readonly vectors: Matrix;
  private readonly r: Matrix;

  constructor(dates: number, width: number, { lags, intercept = true, regressors, first = lags }: VarOptions) {
    const lead = Number(intercept);
    this.lags = lags;
    this.first = first;
    this.regressors = matrix(regressors?.rows ?? dates, lead + (regressors?.columns ?? 0), (t, j) =>
      j < lead || !regressors ? 1 : regressors.data[t * regressors.columns + j - lead],
    );
    const count = width * lags + this.regressors.columns;
    if (dates - first < count + width)
      throw new InputError(
        "too-few-rows",
        `${dates} rows are too few for ${lags} lags of ${width} series, which need ${first + count + width}. Use fewer lags or series.`,
      );
    this.coefficients = matrix(width, count);
    this.covariance = matrix(width, width);
    this.vectors = matrix(count + width, dates - first);
    this.r = matrix(count + width, count + width);
  }

  /** The regressors and then the responses, each as a row. The next call overwrites it. */
  load(y: Float64Array): Matrix {
    const { lags, first, regressors } = this;
    const { columns: n, data } = this.vectors;
    const width = this.covariance.rows;
    let at = 0;
    for (let lag = 1; lag <= lags; lag++)
      for (let j = 0; j < width; j++) for (let t = 0; t < n; t++) data[at++] = y[(first + t - lag) * width + j];
    for (let j = 0; j < regressors.columns; j++)
      for (let t = 0; t < n; t++) data[at++] = regressors.data[(first + t) * regressors.columns + j];
    for (let j = 0; j < width; j++) for (let t = 0; t < n; t++) data[at++] = y[(first + t) * width + j];
    return this.vectors;
  }

  /** Fits the series `y`, which holds a date after another. */
  fit(y: Float64Array): Failure {
    if (triangularise(this.load(y), this.r) >= 0) return "the series and their lags are collinear";
    const { rows: width, columns: count, data: b } = this.coefficients;
    const { columns: size, data: r } = this.r;
    for (let i = 0; i < width; i++) {
      for (let k = count - 1; k >= 0; k--) {
        let sum = r[k * size + count + i];
        for (let j = k + 1; j < count; j++) sum -= r[k * size + j] * b[i * count + j];
        b[i * count + k] = sum / r[k * size + k];
      }
      for (let j = 0; j < width; j++) {
        let sum = 0;
        for (let k = count; k < size; k++) sum += r[k * size + count + i] * r[k * size + count + j];
        this.covariance.data[i * width + j] = sum / this.vectors.columns;
      }
    }
    return undefined;
  }
}

function labelsOf(width: number, { lags, intercept = true, regressors, names = [] }: VarOptions): string[] {
  const name = (j: number) => names[j] ?? (j < width ? `series ${j + 1}` : `regressor ${j - width + 1}`);
  const series = Array.from({ length: width }, (_, j) => name(j));
  return [
    ...Array.from({ length: lags }, (_, lag) => series.map((label) => `${label} at lag ${lag + 1}`)).flat(),
    ...(intercept ? ["the intercept"] : []),
    ...Array.from({ length: regressors?.columns ?? 0 }, (_, j) => name(width + j)),
    ...series,
  ];
}

/**
 * Fits a vector autoregression by least squares. `series` has a row for each date.
 * @example const { coefficients, covariance, residuals } = fitVar(series, { lags: 2 })
 */
export function fitVar(series: MatrixLike, options: VarOptions): VarFit {
  const { rows: dates, columns: width, data: y } = toMatrix(series);
  const gap = y.findIndex((value) => !Number.isFinite(value));
  if (gap >= 0)
    throw new InputError("not-finite", `row ${Math.floor(gap / width) + 1} of the series is missing or not finite.`);
  const work = new VarLeastSquares(dates, width, options);
  const all = transpose(work.load(y));
  refuseDependence(all, labelsOf(width, options));
  const failure = work.fit(y);
  if (failure) throw new InputError("singular-series", `${failure}, or nearly so. Leave out a series, or centre them.`);
  const { lags, regressors, coefficients, covariance } = work;
  const count = coefficients.columns;
  const design = matrix(all.rows, count, (t, j) => all.data[t * all.columns + j]);
  const fitted = multiply(design, transpose(coefficients)).data;
  const residuals = matrix(all.rows, width, (t, i) => all.data[t * all.columns + count + i] - fitted[t * width + i]);
  const { rInverse } = qr(design);
  const unscaled = multiply(rInverse, transpose(rInverse));
  const logLik = gaussianLogLik(covariance, all.rows);
  return { lags, regressors, coefficients, covariance, residuals, design, unscaled, logLik };
}
