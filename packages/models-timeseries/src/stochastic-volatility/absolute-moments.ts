import { type Matrix, matrix } from "@smalln/linalg";
import { logGamma } from "@smalln/numerics";
import { LogVariance } from "./process.js";

/** The mean of |y[t]|^power, or with two dates of |y[t]|^power |y[t + lag]|^power. */
interface Moment {
  readonly power: number;
  readonly dates: readonly number[];
}

/** Sums over shifts stop once the log-variance's autocovariance is below this, since later terms are lost in rounding. */
const NEGLIGIBLE = 1e-13;

/** log E|u|^a for a standard normal u. */
const logNormalMoment = (a: number) => (a / 2) * Math.LN2 + logGamma((a + 1) / 2) - Math.log(Math.PI) / 2;

/** Moments of |y|, which are lognormal moments times normal ones, and so depend on the shocks being normal. */
export class AbsoluteMoments {
  readonly terms: readonly string[];
  readonly longestLag: number;
  private readonly moments: readonly Moment[];

  constructor(powers: readonly number[], lags: readonly number[]) {
    const shapes = [[0], ...[...new Set(lags)].map((lag) => [0, lag])];
    this.moments = [...new Set(powers)].flatMap((power) => shapes.map((dates) => ({ power, dates })));
    this.terms = this.moments.map(({ power, dates }) => `|y|^${power}${dates.length > 1 ? ` lag ${dates[1]}` : ""}`);
    this.longestLag = Math.max(...lags);
  }

  sample(sizes: Float64Array, out: Float64Array): void {
    let raised = sizes;
    this.moments.forEach(({ power, dates: [, lag] }, k) => {
      if (lag === undefined) raised = power === 1 ? sizes : sizes.map((size) => size ** power);
      let sum = 0;
      for (let t = lag ?? 0; t < sizes.length; t++) sum += lag === undefined ? raised[t] : raised[t] * raised[t - lag];
      out[k] = sum / (sizes.length - (lag ?? 0));
    });
  }

  expected(law: LogVariance, out: Float64Array): Float64Array {
    const k = law.autocovariances(this.longestLag);
    this.moments.forEach(({ power, dates }, i) => {
      const each = (law.mu * power) / 2 + (power ** 2 * k[0]) / 8 + logNormalMoment(power);
      out[i] = Math.exp(dates.length * each + (dates.length > 1 ? (power ** 2 * k[dates[1]]) / 4 : 0));
    });
    return out;
  }

  /** The sample moments' covariance in `n` dates: each pair's covariance, summed over the shifts between them. */
  covariance(parameters: Float64Array, n: number): Matrix {
    const law = new LogVariance(parameters);
    const k = law.autocovariances(n + 2 * this.longestLag);
    const reach = Math.min(k.findLastIndex((value) => Math.abs(value) > NEGLIGIBLE) + 1 + this.longestLag, n);
    const means = this.expected(law, new Float64Array(this.moments.length));
    return matrix(means.length, means.length, (i, j) => {
      const [a, b] = [this.moments[i], this.moments[j]];
      const shared = logNormalMoment(a.power + b.power) - logNormalMoment(a.power) - logNormalMoment(b.power);
      let sum = 0;
      for (let shift = -reach; shift <= reach; shift++) {
        // The log of E[A B] / (E[A] E[B]).
        let ratio = 0;
        for (const first of a.dates) {
          for (const second of b.dates) {
            const gap = Math.abs(first - second - shift);
            ratio += (a.power * b.power * k[gap]) / 4 + (gap === 0 ? shared : 0);
          }
        }
        sum += Math.expm1(ratio);
      }
      return (means[i] * means[j] * sum) / n;
    });
  }
}
