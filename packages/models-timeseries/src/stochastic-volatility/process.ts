// y[t] = exp(h[t] / 2) u[t], where h is a stationary Gaussian autoregression with mean mu and variance sigma2.
// Parameters are (phi, mu, sigma2), or (phi1, phi2, mu, sigma2). sigma2 is the variance of h, not of its innovations.
import type { Simulator } from "@smalln/core";
import { digamma, LOG_SQRT_TWO_PI, polygamma } from "@smalln/numerics";
import { fillNormal } from "@smalln/rng";

/** The mean of log u^2 for a standard normal u, and its second to fourth central moments. Its cumulants are polygammas at 1/2. */
export const C1 = digamma(0.5) + Math.LN2;
export const C2 = polygamma(1, 0.5);
export const C3 = polygamma(2, 0.5);
export const C4 = polygamma(3, 0.5) + 3 * C2 ** 2;

export const INADMISSIBLE = "the log-variance must be stationary, with a positive sigma2";

/** The law of the log-variance h. */
export class LogVariance {
  readonly phi1: number;
  readonly phi2: number;
  readonly mu: number;
  readonly sigma2: number;
  /** The autocorrelation at lag 1. */
  readonly rho: number;

  constructor(parameters: ArrayLike<number>) {
    const order = parameters.length - 2;
    this.phi1 = parameters[0];
    this.phi2 = order === 2 ? parameters[1] : 0;
    this.mu = parameters[order];
    this.sigma2 = parameters[order + 1];
    this.rho = this.phi1 / (1 - this.phi2);
  }

  get admissible(): boolean {
    return this.sigma2 > 0 && Math.abs(this.rho) < 1 && Math.abs(this.phi2) < 1;
  }

  get innovationVariance(): number {
    return this.sigma2 * (1 - this.rho ** 2) * (1 - this.phi2 ** 2);
  }

  /** At lags 0 to `last`. */
  autocovariances(last: number): Float64Array {
    return this.continued(this.sigma2, this.sigma2 * this.rho, last);
  }

  /** The sequence that starts with these two values and follows the autoregression. */
  continued(first: number, second: number, last: number): Float64Array {
    const out = new Float64Array(Math.max(last, 1) + 1);
    out[0] = first;
    out[1] = second;
    for (let j = 2; j <= last; j++) out[j] = this.phi1 * out[j - 1] + this.phi2 * out[j - 2];
    return out;
  }

  /** Given the dates before, the mean of h[t] - mu is `expected`, and its standard deviation `spread`. */
  expected(t: number, previous: number, earlier: number): number {
    return t > 1 ? this.phi1 * previous + this.phi2 * earlier : t * this.rho * previous;
  }

  spread(t: number): number {
    return Math.sqrt(t > 1 ? this.innovationVariance : this.sigma2 * (1 - t * this.rho ** 2));
  }
}

/** The noise holds a volatility shock and a return shock for each date. The first log-variance is a stationary draw. */
export function volatilitySimulator(n: number): Simulator {
  return {
    noiseLength: 2 * n,
    drawNoise: fillNormal,
    simulate(parameters, noise, y) {
      const law = new LogVariance(parameters);
      if (!law.admissible) return INADMISSIBLE;
      const omega = law.spread(2);
      for (let t = 0, previous = 0, earlier = 0; t < n; t++) {
        const deviation = law.expected(t, previous, earlier) + (t > 1 ? omega : law.spread(t)) * noise[2 * t];
        y[t] = Math.exp((law.mu + deviation) / 2) * noise[2 * t + 1];
        earlier = previous;
        previous = deviation;
      }
      return undefined;
    },
  };
}

/**
 * The joint log-density of returns and their log-variances, for filters and samplers; -Infinity for inadmissible parameters.
 * It has the factor sigma2^(-T/2), which Dhaene (2004) prints without.
 * @example completeLogDensity([0.9, 0, 0.5], returns, logVariances)
 */
export function completeLogDensity(parameters: ArrayLike<number>, y: ArrayLike<number>, h: ArrayLike<number>): number {
  if (y.length !== h.length) throw new RangeError(`there are ${y.length} returns but ${h.length} log-variances`);
  const law = new LogVariance(parameters);
  if (!law.admissible) return -Infinity;
  let sum = -2 * y.length * LOG_SQRT_TWO_PI;
  for (let t = 0; t < y.length; t++) {
    const spread = law.spread(t);
    const shock =
      (h[t] - law.mu - law.expected(t, t > 0 ? h[t - 1] - law.mu : 0, t > 1 ? h[t - 2] - law.mu : 0)) / spread;
    sum -= Math.log(spread) + (shock ** 2 + h[t] + y[t] ** 2 * Math.exp(-h[t])) / 2;
  }
  return sum;
}
