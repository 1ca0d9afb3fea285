import { dot, invertPositive, type Matrix, matrix, sandwich, trace, transpose } from "@smalln/linalg";
import { svd } from "@smalln/linalg/spectral";
import { chiSquareTest, type Series, type SeriesTest, seriesMatrix, singularSeries, tooShort } from "./result.js";
import { SerialCorrelation } from "./serial-correlation.js";

export interface PortmanteauOptions {
  readonly lags: number;
  /** The number of dynamic coefficients fitted to get these residuals. It comes off the degrees of freedom. */
  readonly fitted?: number;
  /** The weight of lag h: n (Box and Pierce 1970), n(n + 2)/(n - h) (Ljung and Box 1978) or n^2/(n - h) (Hosking 1980). */
  readonly form?: "box-pierce" | "ljung-box" | "hosking";
}

/** R_1, ..., R_lags of the whitened series. */
function whitenedCorrelations({ rows: n, columns: width, data }: Matrix, lags: number): Matrix[] {
  if (lags >= n || lags < 1) throw tooShort(n, lags);
  const work = new SerialCorrelation(n, width, lags);
  const all = new Float64Array(work.length);
  if (!work.compute(transpose({ rows: n, columns: width, data }), all)) throw singularSeries();
  const size = width * width;
  return Array.from({ length: lags }, (_, h) => ({
    rows: width,
    columns: width,
    data: all.subarray(h * size, (h + 1) * size),
  }));
}

/**
 * Tests that one or several series have no correlation at lags 1 to `lags`. The default form is Ljung-Box for one
 * series and Hosking's for several.
 * @example portmanteau(residuals, { lags: 10, fitted: 2 }).pValue
 */
export function portmanteau(series: Series, { lags, fitted = 0, form }: PortmanteauOptions): SeriesTest {
  const values = seriesMatrix(series);
  const { rows: n, columns: width } = values;
  const chosen = form ?? (width === 1 ? "ljung-box" : "hosking");
  const weight = (h: number) => (chosen === "box-pierce" ? n : (n * (chosen === "hosking" ? n : n + 2)) / (n - h));
  const terms = whitenedCorrelations(values, lags).map(({ data }, h) => weight(h + 1) * dot(data, data));
  return chiSquareTest(
    terms.reduce((sum, term) => sum + term),
    width * width * lags - fitted,
  );
}

/**
 * For each lag, the canonical correlations between the series and their values that many dates before, largest first.
 * @example canonicalCorrelations(residuals, 3)[0][0]
 */
export function canonicalCorrelations(series: Series, lags: number): Float64Array[] {
  return whitenedCorrelations(seriesMatrix(series), lags).map((correlation) => svd(correlation).values);
}

/**
 * The portmanteau test as a regression of the series on all their lags at once (Gourieroux and Jasiak 2021, 2.7). It
 * uses the same moments as `portmanteau`, so at one lag it is the Box-Pierce form.
 * @example stackedPortmanteau(series, 4)
 */
export function stackedPortmanteau(series: Series, lags: number): SeriesTest {
  const values = seriesMatrix(series);
  const { rows: n, columns: k } = values;
  const correlations = whitenedCorrelations(values, lags);
  const entry = (h: number, i: number, j: number): number =>
    h < 0 ? entry(-h, j, i) : h === 0 ? Number(i === j) : correlations[h - 1].data[i * k + j];
  const block = (index: number) => Math.floor(index / k);
  const weight = invertPositive(matrix(k * lags, k * lags, (a, b) => entry(block(b) - block(a), a % k, b % k)));
  if (!weight) throw tooShort(n, lags);
  const cross = matrix(k, k * lags, (i, b) => entry(block(b) + 1, i, b % k));
  return chiSquareTest(n * trace(sandwich(cross, weight)), k * k * lags);
}
