// Y = alpha + beta X + e and W = X + u, with X ~ N(mu, sx), e ~ N(0, se), u ~ N(0, su) and su known.
// theta = (alpha, beta, mu, sx, se), and a sample holds every Y and then every W.
import { identity, matrix, sandwich, toMatrix } from "@smalln/linalg";
import { LOG_SQRT_TWO_PI, mean, variance } from "@smalln/numerics";
import type { BayesModel, SufficientStatistic } from "../accuracy/model.js";
import { compress } from "../compress.js";
import type { JointPrior } from "../priors.js";
import { gibbsSampler } from "./gibbs.js";

/** The share of W's variance, or of Y's, that a start leaves to a variance whose moment estimate is not positive. */
const LEAST_SHARE = 0.1;

export const halves = (sample: Float64Array): [Float64Array, Float64Array] => [
  sample.subarray(0, sample.length / 2),
  sample.subarray(sample.length / 2),
];

/** With X integrated out, W ~ N(mu, wVariance), and given W, Y ~ N(intercept + slope W, yVariance). */
function marginal([alpha, beta, mu, sx, se]: Float64Array, su: number) {
  const reliability = sx / (sx + su);
  return {
    mu,
    wVariance: sx + su,
    intercept: alpha + beta * (1 - reliability) * mu,
    slope: beta * reliability,
    yVariance: se + beta * beta * reliability * su,
  };
}

/** T sums (y, w, y^2, y w, w^2), with both measured from `origin` so that large means cost no accuracy. */
function sufficientStatistic(su: number, origin: readonly [number, number]): SufficientStatistic {
  function law(theta: Float64Array) {
    const { mu, wVariance, intercept, slope, yVariance } = marginal(theta, su);
    return { my: intercept + slope * mu - origin[0], mw: mu - origin[1], wVariance, slope, yVariance };
  }
  return {
    slope(theta) {
      const { my, mw, wVariance, slope, yVariance } = law(theta);
      const [yy, yw, ww] = [1 / yVariance, -slope / yVariance, 1 / wVariance + (slope * slope) / yVariance];
      return [yy * my + yw * mw, yw * my + ww * mw, -yy / 2, -yw, -ww / 2];
    },
    variance(theta, counts) {
      const { my, mw, wVariance: c, slope, yVariance } = law(theta);
      const [a, b] = [yVariance + slope * slope * c, slope * c];
      const n = counts.reduce((sum, count) => sum + count);
      // The second and fourth moments of a centred normal pair, and then the shift to its mean.
      const central = [
        [a, b, 0, 0, 0],
        [b, c, 0, 0, 0],
        [0, 0, 2 * a * a, 2 * a * b, 2 * b * b],
        [0, 0, 2 * a * b, a * c + b * b, 2 * b * c],
        [0, 0, 2 * b * b, 2 * b * c, 2 * c * c],
      ];
      const shift = identity(5);
      shift.data.set([2 * my, 0], 10);
      shift.data.set([mw, my], 15);
      shift.data.set([0, 2 * mw], 20);
      return sandwich(shift, toMatrix(central.map((row) => row.map((value) => n * value))));
    },
  };
}

function startOf(y: Float64Array, w: Float64Array, su: number): number[] {
  const [yMean, wMean, yVariance, wVariance] = [mean(y), mean(w), variance(y), variance(w)];
  const covariance = y.reduce((sum, value, i) => sum + (value - yMean) * (w[i] - wMean), 0) / (y.length - 1);
  const sx = Math.max(wVariance - su, LEAST_SHARE * wVariance);
  const beta = covariance / sx;
  const se = yVariance - beta * covariance;
  return [yMean - beta * wMean, beta, wMean, sx, se > 0 ? se : LEAST_SHARE * (yVariance - covariance ** 2 / wVariance)];
}

export function measurementErrorModel(sample: Float64Array, su: number, prior: JointPrior): BayesModel {
  const [y, w] = halves(sample);
  const n = y.length;
  const data = matrix(n, 3, (i, j) => (j === 0 ? 1 : j === 1 ? w[i] : y[i]));
  const base = prior.forModel(startOf(y, w, su));
  const constantOf = (wVariance: number, yVariance: number) =>
    -2 * LOG_SQRT_TWO_PI - 0.5 * Math.log(wVariance * yVariance);
  return {
    ...base,
    // Whenever its rows are not on one line a resample has a posterior, so none needs a check.
    improper: false,
    n,
    logLik(theta, out) {
      const { mu, wVariance, intercept, slope, yVariance } = marginal(theta, su);
      const [constant, wWeight, yWeight] = [constantOf(wVariance, yVariance), 0.5 / wVariance, 0.5 / yVariance];
      for (let i = 0; i < n; i++) {
        const dw = w[i] - mu;
        const dy = y[i] - intercept - slope * w[i];
        out[i] = constant - wWeight * dw * dw - yWeight * dy * dy;
      }
    },
    total(counts) {
      const r = compress(data, counts).data;
      return (theta) => {
        const { mu, wVariance, intercept, slope, yVariance } = marginal(theta, su);
        let sum = r[0] * r[0] * constantOf(wVariance, yVariance);
        for (let at = 0; at < 9; at += 3) {
          sum -= (r[at + 1] - mu * r[at]) ** 2 / (2 * wVariance);
          sum -= (r[at + 2] - intercept * r[at] - slope * r[at + 1]) ** 2 / (2 * yVariance);
        }
        return sum;
      };
    },
    sample: gibbsSampler(data, su, prior.each, base.start),
    sufficient: sufficientStatistic(su, [mean(y), mean(w)]),
  };
}
