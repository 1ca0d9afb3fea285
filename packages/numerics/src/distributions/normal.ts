import { LOG_SQRT_TWO_PI } from "../special/gamma.js";
import type { Distribution } from "./distribution.js";

/** Below this the series loses under two digits in the tail; above it the continued fraction is short. */
const SERIES_UP_TO = 2.5;

/** P(Z > x) / density(x), for x beyond the series' range, by Laplace's continued fraction. */
function millsRatio(x: number): number {
  let fraction = x;
  for (let k = Math.ceil(8 + 420 / (x * x)); k >= 1; k--) fraction = x + k / fraction;
  return 1 / fraction;
}

/** P(0 < Z < x) / density(x) = x + x^3/3 + x^5/15 + ... */
function centralSeries(x: number): number {
  let term = x;
  let sum = x;
  for (let k = 3; Math.abs(term) > 1e-17 * Math.abs(sum); k += 2) {
    term *= (x * x) / k;
    sum += term;
  }
  return sum;
}

const logDensity = (x: number) => -0.5 * x * x - LOG_SQRT_TWO_PI;
const density = (x: number) => Math.exp(logDensity(x));

function upperTail(x: number): number {
  if (x > SERIES_UP_TO) return density(x) * millsRatio(x);
  if (x < -SERIES_UP_TO) return 1 - upperTail(-x);
  return 0.5 - density(x) * centralSeries(x);
}

function logUpperTail(x: number): number {
  if (x > SERIES_UP_TO) return logDensity(x) + Math.log(millsRatio(x));
  return x < 0 ? Math.log1p(-upperTail(-x)) : Math.log(upperTail(x));
}

/** The rational approximation below is exact to rounding for p within this of one half. */
const CENTRAL_REACH = 0.425;

/** The quantile at 1/2 + q (Wichura 1988, algorithm AS 241). */
function centralQuantile(q: number): number {
  const r = CENTRAL_REACH ** 2 - q * q;
  let above = 2509.0809287301227 * r + 33430.57558358813;
  above = ((above * r + 67265.7709270087) * r + 45921.95393154987) * r + 13731.69376550946;
  above = ((above * r + 1971.5909503065513) * r + 133.14166789178438) * r + 3.3871328727963665;
  let below = 5226.495278852854 * r + 28729.085735721943;
  below = ((below * r + 39307.89580009271) * r + 21213.794301586597) * r + 5394.196021424751;
  below = ((below * r + 687.1870074920579) * r + 42.31333070160091) * r + 1;
  return (q * above) / below;
}

function upperQuantile(p: number): number {
  if (Math.abs(p - 0.5) <= CENTRAL_REACH) return centralQuantile(0.5 - p);
  if (!(p > 0 && p < 1)) return p === 0 ? Infinity : p === 1 ? -Infinity : Number.NaN;
  if (p > 0.5) return -upperQuantile(1 - p);
  // Hastings's approximation (Abramowitz and Stegun 26.2.23) is within 4.5e-4, and each Halley step cubes the error.
  const t = Math.sqrt(-2 * Math.log(p));
  let x = t - (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)));
  for (let step = 0; step < 2; step++) {
    const newton =
      x > SERIES_UP_TO
        ? millsRatio(x) - Math.exp(Math.log(p) - logDensity(x))
        : (0.5 - p) / density(x) - centralSeries(x);
    x += newton / (1 - 0.5 * x * newton);
  }
  return x;
}

/**
 * The standard normal law.
 * @example normal.upperTail(1.96)
 */
export const normal: Distribution & Record<"density" | "logDensity" | "logCdf", (x: number) => number> = {
  cdf: (x) => upperTail(-x),
  upperTail,
  quantile: (p) => 0 - upperQuantile(p),
  upperQuantile,
  density,
  logDensity,
  logCdf: (x) => logUpperTail(-x),
};
