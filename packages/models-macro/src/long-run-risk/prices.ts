// The second step's statistics (Grammig and Küchlin 2017, eq. 35), in a sample and from the moments of the states.
import type { Auxiliary } from "@smalln/indirect-inference";
import { type Matrix, matrix } from "@smalln/linalg";
import { mean } from "@smalln/numerics";
import { sdInfluence } from "./har.js";
import { SERIES, STATES, type StateMoments } from "./path.js";
import { seriesOf } from "./simulate.js";

const PRICED = ["rm - rf", "rf", "zm"];
export const PRICE_TERMS = [
  "zm ~ 1",
  "zm ~ rf",
  ...["mean", "sd"].flatMap((measure) => PRICED.map((name) => `${measure} ${name}`)),
];
const [RM, RF, ZM] = (["rm", "rf", "zm"] as const).map((name) => SERIES.indexOf(name));

/** With the number of rows as the divisor. */
export function covarianceOf(a: Float64Array, b: Float64Array): number {
  const [meanA, meanB] = [mean(a), mean(b)];
  let sum = 0;
  for (let t = 0; t < a.length; t++) sum += (a[t] - meanA) * (b[t] - meanB);
  return sum / a.length;
}

export function priceAuxiliary(rows: number): Auxiliary {
  const pricedSeries = (y: Float64Array) => {
    const all = seriesOf(y, rows);
    return [all[RM].map((value, t) => value - all[RF][t]), all[RF], all[ZM]];
  };
  return {
    terms: PRICE_TERMS,
    estimate(y, out) {
      const priced = pricedSeries(y);
      const [, rf, zm] = priced;
      for (const [k, series] of priced.entries()) {
        out[2 + k] = mean(series);
        out[5 + k] = Math.sqrt(covarianceOf(series, series));
        if (!(out[5 + k] > 0)) return `${PRICED[k]} is constant`;
      }
      out[1] = covarianceOf(zm, rf) / out[6] ** 2;
      out[0] = out[4] - out[1] * out[3];
      return undefined;
    },
    influence(y, estimate) {
      const priced = pricedSeries(y);
      const [, rf, zm] = priced;
      const [intercept, slope, , meanRate, , , sdRate] = estimate;
      return matrix(rows, PRICE_TERMS.length, (t, j) => {
        if (j < 2) {
          const residual = zm[t] - intercept - slope * rf[t];
          const onSlope = (residual * (rf[t] - meanRate)) / sdRate ** 2;
          return j === 1 ? onSlope : residual - meanRate * onSlope;
        }
        const k = (j - 2) % PRICED.length;
        const deviation = priced[k][t] - estimate[2 + k];
        return j === 2 + k ? deviation : sdInfluence(deviation, estimate[j]);
      });
    },
  };
}

/** The mean of series i in a simulated path. */
export function impliedMean({ data }: Matrix, { means }: StateMoments, i: number): number {
  let sum = 0;
  for (let j = 0; j < STATES; j++) sum += data[i * STATES + j] * means[j];
  return sum;
}

/** The covariance of series i and k in a simulated path. */
export function impliedCovariance({ data }: Matrix, { covariance }: StateMoments, i: number, k: number): number {
  let sum = 0;
  for (let a = 0; a < STATES; a++) {
    const loading = data[i * STATES + a];
    if (loading !== 0)
      for (let b = 0; b < STATES; b++) sum += loading * covariance.data[a * STATES + b] * data[k * STATES + b];
  }
  return sum;
}

/** Adds `share` times the statistics of a simulated path to `out`, at a cost that does not depend on its length. */
export function addPriceStatistics(loadings: Matrix, moments: StateMoments, share: number, out: Float64Array): void {
  const between = (i: number, k: number) => impliedCovariance(loadings, moments, i, k);
  const [rate, ratio] = [impliedMean(loadings, moments, RF), impliedMean(loadings, moments, ZM)];
  const rateVariance = between(RF, RF);
  const slope = between(RF, ZM) / rateVariance;
  out[0] += share * (ratio - slope * rate);
  out[1] += share * slope;
  out[2] += share * (impliedMean(loadings, moments, RM) - rate);
  out[3] += share * rate;
  out[4] += share * ratio;
  out[5] += share * Math.sqrt(between(RM, RM) - 2 * between(RF, RM) + rateVariance);
  out[6] += share * Math.sqrt(rateVariance);
  out[7] += share * Math.sqrt(between(ZM, ZM));
}
