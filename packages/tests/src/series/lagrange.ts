import { type Matrix, matrix, triangularise } from "@smalln/linalg";
import { fisher } from "@smalln/numerics";
import { chiSquareTest, type Series, type SeriesTest, seriesMatrix, singularSeries, tooShort } from "./result.js";

type Entry = (t: number, j: number) => number;

/**
 * Regresses `width` responses on `kept` regressors with and without `added` more. With S1 and S0 the two residual cross
 * products, returns det S1 / det S0 and tr(I - S0^-1 S1).
 */
function addRegressors(n: number, kept: number, added: number, width: number, regressor: Entry, response: Entry) {
  const factor = (count: number): Matrix => {
    const size = count + width;
    const r = matrix(size, size);
    const vectors = matrix(size, n, (j, t) => (j < count ? regressor(t, j) : response(t, j - count)));
    if (triangularise(vectors, r) >= 0) throw singularSeries();
    return matrix(width, width, (i, j) => r.data[(count + i) * size + count + j]);
  };
  const without = factor(kept).data;
  // This becomes R1 R0^-1, which is upper triangular.
  const ratio = factor(kept + added).data;
  let wilks = 1;
  let pillai = width;
  for (let i = 0; i < width; i++) {
    for (let j = i; j < width; j++) {
      for (let k = i; k < j; k++) ratio[i * width + j] -= ratio[i * width + k] * without[k * width + j];
      ratio[i * width + j] /= without[j * width + j];
      pillai -= ratio[i * width + j] ** 2;
    }
    wilks *= ratio[i * width + i] ** 2;
  }
  return { wilks, pillai };
}

/**
 * The Lagrange multiplier test for ARCH (Engle 1982). For several series it regresses all squares and cross products on
 * their lags (Lütkepohl 2005, section 16.5).
 * @example archTest(residuals, 4).pValue
 */
export function archTest(residuals: Series, lags: number): SeriesTest {
  const { rows, columns, data } = seriesMatrix(residuals);
  const pairs = Array.from({ length: columns }, (_, i) => Array.from({ length: i + 1 }, (_, j) => [i, j])).flat();
  const width = pairs.length;
  const n = rows - lags;
  if (lags < 1 || n <= 1 + width * (lags + 1)) throw tooShort(rows, lags);
  const product: Entry = (t, k) => data[t * columns + pairs[k][0]] * data[t * columns + pairs[k][1]];
  const regressor: Entry = (t, j) => (j === 0 ? 1 : product(t + lags - Math.ceil(j / width), (j - 1) % width));
  const { pillai } = addRegressors(n, 1, width * lags, width, regressor, (t, k) => product(t + lags, k));
  return chiSquareTest(n * pillai, width * width * lags);
}

/**
 * The test of Breusch and Godfrey for autocorrelation in the residuals of a regression on `design`, which may hold
 * lagged responses. Residuals before the sample count as zero. It is in Rao's F form (Edgerton and Shukur 1999).
 * @example autocorrelationTest(residuals, design, 4).pValue
 */
export function autocorrelationTest(residuals: Series, design: Matrix, lags: number): SeriesTest {
  const { rows: n, columns: width, data } = seriesMatrix(residuals);
  const kept = design.columns;
  const added = width * lags;
  if (lags < 1 || n < kept + added + width) throw tooShort(n, lags);
  const regressor: Entry = (t, j) => {
    if (j < kept) return design.data[t * kept + j];
    const before = t - 1 - Math.floor((j - kept) / width);
    return before < 0 ? 0 : data[before * width + ((j - kept) % width)];
  };
  const { wilks } = addRegressors(n, kept, added, width, regressor, (t, j) => data[t * width + j]);
  const df = width * added;
  const s = df <= 2 ? 1 : Math.sqrt((df * df - 4) / (width * width + added * added - 5));
  const df2 = (n - kept - added - (width - added + 1) / 2) * s - df / 2 + 1;
  const statistic = Math.max(wilks ** (-1 / s) - 1, 0) * (df2 / df);
  return { statistic, df, df2, pValue: fisher(df, df2).upperTail(statistic) };
}
