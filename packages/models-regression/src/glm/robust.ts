import { binomial, poisson } from "@smalln/numerics";
import type { Means, ScoreRule } from "./scoring.js";

const clip = (value: number, limit: number) => Math.min(Math.max(value, -limit), limit);

/** Expectations of Huber's psi of one Pearson residual r: of psi, of psi r and of psi^2. */
class HuberMoments {
  mean = 0.5;
  slope = 0.5;
  square = 0.5;

  constructor(private readonly limit: number) {}

  at(means: Means, i: number, sd: number): this {
    const { size, trials } = means.design;
    const mu = means.mu[i];
    const rest = means.rest[i];
    if (!trials || size[i] !== 1) return this.ofCount(size[i], mu, trials, sd);
    const success = clip(rest / sd, this.limit);
    const failure = clip(-mu / sd, this.limit);
    this.mean = mu * success + rest * failure;
    this.slope = sd * (success - failure);
    this.square = mu * success * success + rest * failure * failure;
    return this;
  }

  /**
   * By Stein's identity, with e = Y - E[Y] and p the probability of success (0 for the Poisson):
   * E[e; Y > k] = (E[Y] - p k) P(k), and E[e^2; Y > k] = (k + 1 - E[Y] - p) E[e; Y > k] + Var(Y) P(Y > k).
   */
  private ofCount(size: number, mu: number, trials: boolean, sd: number): this {
    const { limit } = this;
    const centre = size * mu;
    const p = trials ? mu : 0;
    const law = trials ? binomial(size, mu) : poisson(centre);
    const low = Math.floor(centre - limit * sd);
    const high = Math.floor(centre + limit * sd);
    const below = law.cdf(low);
    const above = law.upperTail(high);
    const fromLow = ((centre - p * low) * Math.exp(law.logMass(low))) / sd;
    const fromHigh = ((centre - p * high) * Math.exp(law.logMass(high))) / sd;
    const inside = ((low + 1 - centre - p) * fromLow - (high + 1 - centre - p) * fromHigh) / sd + 1 - below - above;
    this.mean = limit * (above - below) + fromLow - fromHigh;
    this.slope = limit * (fromLow + fromHigh) + inside;
    this.square = limit * limit * (above + below) + inside;
    return this;
  }
}

/**
 * Cantoni and Ronchetti (2001): u = w (psi(r) - E[psi(r)]) d / sd, with r the Pearson residual, psi Huber's function,
 * w a weight on the row's covariates and d the slope of its mean. The expectation is under the model even for pseudo-values.
 */
export function robustRule(limit: number, rowWeights: Float64Array): ScoreRule {
  const moments = new HuberMoments(limit);
  const gain = (means: Means, i: number, sd: number) => (means.design.size[i] * means.d1[i]) / sd;
  return {
    scores(means, y, out) {
      for (let i = 0; i < means.n; i++) {
        const sd = Math.sqrt(means.variance(i));
        const psi = clip(means.residual(i, y[i]) / sd, limit);
        out[i] = rowWeights[i] * (psi - moments.at(means, i, sd).mean) * gain(means, i, sd);
      }
      return true;
    },
    weights(means, out) {
      for (let i = 0; i < means.n; i++) {
        const sd = Math.sqrt(means.variance(i));
        out[i] = rowWeights[i] * moments.at(means, i, sd).slope * gain(means, i, sd) ** 2;
      }
    },
    variances(means, out) {
      for (let i = 0; i < means.n; i++) {
        const sd = Math.sqrt(means.variance(i));
        const { mean, square } = moments.at(means, i, sd);
        out[i] = (square - mean * mean) * (rowWeights[i] * gain(means, i, sd)) ** 2;
      }
    },
  };
}
