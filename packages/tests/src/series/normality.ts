import { columnOf, crossProduct, type Matrix, matrix, multiply, scale } from "@smalln/linalg";
import { symmetricEigen, symmetricPower } from "@smalln/linalg/spectral";
import { columnMeans, InputError, mean } from "@smalln/numerics";
import { chiSquareTest, type Series, type SeriesTest, seriesMatrix, singularSeries } from "./result.js";

/** The transformation of the skewness does not exist for fewer. */
const FEWEST = 8;
/** A correlation matrix with an eigenvalue this small is singular. */
const SINGULAR = 1e-11;

/** Uncorrelated series of unit variance, by the symmetric root of the correlations, so that their order does not matter. */
function decorrelate(series: Matrix): Matrix {
  const { rows: n, columns: width, data } = series;
  const means = columnMeans(series);
  const spreads = means.map((centre, j) => Math.sqrt(mean(columnOf(series, j).map((value) => (value - centre) ** 2))));
  if (!spreads.every((spread) => spread > 0)) throw singularSeries();
  const standard = matrix(n, width, (t, j) => (data[t * width + j] - means[j]) / spreads[j]);
  if (width === 1) return standard;
  const correlation = scale(crossProduct(standard), 1 / n);
  if (symmetricEigen(correlation).values[width - 1] < SINGULAR) throw singularSeries();
  return multiply(standard, symmetricPower(correlation, -0.5));
}

function shapeTest(series: Series, term: (n: number, skewness: number, kurtosis: number) => number): SeriesTest {
  const values = seriesMatrix(series);
  if (values.rows < FEWEST)
    throw new InputError("too-few-rows", `a test of normality needs ${FEWEST} observations, not ${values.rows}.`);
  const standard = decorrelate(values);
  let statistic = 0;
  for (let j = 0; j < standard.columns; j++) {
    const z = columnOf(standard, j);
    statistic += term(z.length, mean(z.map((value) => value ** 3)), mean(z.map((value) => value ** 4)));
  }
  return chiSquareTest(statistic, 2 * standard.columns);
}

/**
 * The test of normality by skewness and kurtosis of Jarque and Bera (1980), for one or several series.
 * @example jarqueBera(residuals).pValue
 */
export function jarqueBera(series: Series): SeriesTest {
  return shapeTest(series, (n, skewness, kurtosis) => n * (skewness ** 2 / 6 + (kurtosis - 3) ** 2 / 24));
}

/** D'Agostino's (1970) transformation of the skewness to a standard normal. */
function skewnessScore(n: number, skewness: number): number {
  const beta = (3 * (n * n + 27 * n - 70) * (n + 1) * (n + 3)) / ((n - 2) * (n + 5) * (n + 7) * (n + 9));
  const omegaSquared = Math.sqrt(2 * (beta - 1)) - 1;
  const y = skewness * Math.sqrt(((omegaSquared - 1) * (n + 1) * (n + 3)) / (12 * (n - 2)));
  return Math.asinh(y) / Math.sqrt(Math.log(omegaSquared) / 2);
}

/** The kurtosis given the skewness is close to a gamma variate, whose cube root is close to normal. */
function kurtosisScore(n: number, skewness: number, kurtosis: number): number {
  const common = ((n + 5) * (n + 7)) / (6 * (n - 3) * (n + 1) * (n * n + 15 * n - 4));
  const shape = common * ((n - 2) * (n * n + 27 * n - 70) + skewness ** 2 * (n - 7) * (n * n + 2 * n - 5));
  const chi = (kurtosis - 1 - skewness ** 2) * common * (n ** 3 + 37 * n * n + 11 * n - 313);
  return (Math.cbrt(chi / (2 * shape)) - 1 + 1 / (9 * shape)) * 3 * Math.sqrt(shape);
}

/**
 * The test of normality of Doornik and Hansen (2008), for one or several series. It keeps its level in small samples.
 * @example doornikHansen(residuals).pValue
 */
export function doornikHansen(series: Series): SeriesTest {
  return shapeTest(
    series,
    (n, skewness, kurtosis) => skewnessScore(n, skewness) ** 2 + kurtosisScore(n, skewness, kurtosis) ** 2,
  );
}
