import type { Stream } from "./stream.js";
import { drawBeta, drawGamma } from "./variates.js";

// A large law is cut down exactly, through an order statistic of the underlying waiting times or uniforms, until
// inversion is short (Devroye 1986, X.3 and X.4). For counts that must follow a parameter while the noise stays fixed,
// store uniforms and use the quantile functions of @smalln/numerics.

/** Below this mean, adding up masses from zero is quicker than another gamma variate. */
const SMALL_MEAN = 20;

/** Inversion for masses with P(k) = (a + b / k) P(k - 1). */
function invert(stream: Stream, first: number, a: number, b: number): number {
  for (;;) {
    let left = stream.uniform() - first;
    let k = 0;
    for (let mass = first; left > 0 && mass > 0; left -= mass) mass *= a + b / ++k;
    // Rounding can leave a sliver of probability beyond the last mass.
    if (left <= 0) return k;
  }
}

/**
 * A Poisson variate.
 * @example drawPoisson(new Stream(1), 3.5)
 */
export function drawPoisson(stream: Stream, mean: number): number {
  if (!(mean >= 0 && mean < Infinity)) return Number.NaN;
  let count = 0;
  let left = mean;
  while (left > SMALL_MEAN) {
    const events = Math.floor(0.875 * left);
    const time = drawGamma(stream, events);
    if (time > left) return count + drawBinomial(stream, events - 1, left / time);
    count += events;
    left -= time;
  }
  return count + invert(stream, Math.exp(-left), 0, left);
}

/** The number of successes in `trials` trials, each with probability `p`. */
export function drawBinomial(stream: Stream, trials: number, p: number): number {
  if (!(Number.isInteger(trials) && trials >= 0 && p >= 0 && p <= 1)) return Number.NaN;
  if (p > 0.5) return trials - drawBinomial(stream, trials, 1 - p);
  if (trials * p <= SMALL_MEAN) {
    const odds = p / (1 - p);
    return Math.min(trials, invert(stream, Math.exp(trials * Math.log1p(-p)), -odds, (trials + 1) * odds));
  }
  const rank = Math.floor(trials * p);
  const value = drawBeta(stream, rank, trials + 1 - rank);
  return value > p
    ? drawBinomial(stream, rank - 1, p / value)
    : rank + drawBinomial(stream, trials - rank, (p - value) / (1 - value));
}

/** A negative binomial variate with variance mean + mean^2 / size. An infinite size gives the Poisson. */
export function drawNegativeBinomial(stream: Stream, mean: number, size: number): number {
  return drawPoisson(stream, size === Infinity ? mean : (mean * drawGamma(stream, size)) / size);
}
