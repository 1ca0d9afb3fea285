import { chiSquare, fisher, mean } from "@smalln/numerics";
import { jarqueBera, type SeriesTest } from "@smalln/tests/series";

export interface InnovationTests {
  readonly ljungBox: SeriesTest;
  readonly jarqueBera: SeriesTest;
  /** The squares of the last third over those of the first third, two-sided (Harvey 1989, 5.4.9). */
  readonly varianceRatio: SeriesTest;
}

/** The test of normality needs this many values. */
const FEWEST = 8;

/** Ljung and Box (1978), with each lag weighted by the pairs that it has. A gap is never closed up. */
function ljungBox(centred: Float64Array, count: number, lags: number, fitted: number): SeriesTest {
  const total = centred.reduce((sum, value) => sum + (value * value || 0), 0);
  let statistic = 0;
  let df = -fitted;
  for (let lag = 1; lag <= lags; lag++) {
    let [sum, pairs] = [0, 0];
    for (let t = lag; t < centred.length; t++) {
      const product = centred[t] * centred[t - lag];
      if (Number.isNaN(product)) continue;
      sum += product;
      pairs++;
    }
    if (pairs === 0) continue;
    statistic += (count * (count + 2) * (sum / total) ** 2) / pairs;
    df++;
  }
  return { statistic, df: Math.max(df, 0), pValue: df > 0 ? chiSquare(df).upperTail(statistic) : null };
}

/**
 * Tests that one series' standardised innovations are independent, normal and of constant variance. NaN is a gap.
 * `fitted` comes off the degrees of freedom of the first. Undefined for fewer than 8 values, or constant ones.
 * @example innovationTests(kalmanFilter(system, nile).standardised.data, { lags: 9 })
 */
export function innovationTests(
  standardised: Float64Array,
  { lags, fitted = 0 }: { readonly lags: number; readonly fitted?: number },
): InnovationTests | undefined {
  const present = standardised.filter((value) => !Number.isNaN(value));
  const third = Math.round(present.length / 3);
  const squares = (part: Float64Array) => part.reduce((sum, value) => sum + value * value, 0);
  const statistic = squares(present.subarray(-third)) / squares(present.subarray(0, third));
  if (present.length < FEWEST || present.every((value) => value === present[0]) || !Number.isFinite(statistic))
    return undefined;
  const centre = mean(present);
  const pValue = 2 * fisher(third, third).upperTail(Math.max(statistic, 1 / statistic));
  return {
    ljungBox: ljungBox(
      standardised.map((value) => value - centre),
      present.length,
      lags,
      fitted,
    ),
    jarqueBera: jarqueBera(present),
    varianceRatio: { statistic, df: third, df2: third, pValue: Math.min(pValue, 1) },
  };
}
