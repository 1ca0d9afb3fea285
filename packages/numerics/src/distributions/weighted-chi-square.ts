import { ComputationError } from "../errors.js";
import { integrate } from "../quadrature.js";
import { findRoot } from "../roots.js";

/** Of the integral and of a quantile: far finer than any p-value is read. */
const TOLERANCE = 1e-9;
/** Any angle between 45 and 90 degrees makes the integrand fall from its saddle point, and then fall exponentially. */
const ANGLE = (3 * Math.PI) / 8;
/** Below this exponent a tail underflows. */
const LEAST_EXPONENT = -750;
/** A running product is kept within this factor of 1, so that the next term cannot make it overflow. */
const RESCALE = 1e50;

/**
 * The smaller tail at x, for weights whose largest is 1, by inversion of the moment generating function (Imhof 1961).
 * Imhof's path is the imaginary axis, where the integrand oscillates and a small tail is lost to cancellation. This one
 * leaves the saddle point along a ray, so that tails keep their relative accuracy (Rice 1980).
 */
function smallerTail(weights: readonly number[], x: number, upper: boolean): number {
  const sum = (term: (weight: number) => number) => weights.reduce((total, weight) => total + term(weight), 0);
  const slope = (s: number) => sum((w) => w / (1 - 2 * w * s)) - x - 1 / s;
  const saddle = upper
    ? findRoot(slope, 1 / (4 * weights.length + 4), 0.5 - 0.25 / (x + 4))
    : findRoot(slope, -(weights.length + 2) / x, -0.5 / x);
  const peak = -0.5 * sum((w) => Math.log1p(-2 * w * saddle)) - saddle * x;
  if (!(peak > LEAST_EXPONENT)) return 0;
  // The path is measured in units of the saddle point, which keeps every term near 1.
  const rates = weights.map((w) => (2 * w * Math.abs(saddle)) / (1 - 2 * w * saddle));
  const width = 1 / Math.sqrt(rates.reduce((total, rate) => total + (rate * rate) / 2, 1));
  const [across, up, decay, side] = [Math.cos(ANGLE), Math.sin(ANGLE), Math.abs(saddle) * x, Math.sign(saddle)];
  const integrand = (t: number) => {
    const [a, b] = [t * width * across, t * width * up];
    // Each factor turns the product clockwise by less than half a turn, so its whole angle follows from counting.
    let real = 1;
    let imaginary = 0;
    let turns = 0;
    let logScale = 0;
    for (const rate of rates) {
      const next = imaginary * (1 - rate * a) - real * rate * b;
      real = real * (1 - rate * a) + imaginary * rate * b;
      if (imaginary < 0 && next >= 0) turns++;
      imaginary = next;
      const length = Math.abs(real) + Math.abs(imaginary);
      if (length < RESCALE && length > 1 / RESCALE) continue;
      real /= length;
      imaginary /= length;
      logScale += Math.log(length);
    }
    const size =
      -decay * a - Math.log(Math.hypot(side + a, b)) - 0.5 * (logScale + Math.log(Math.hypot(real, imaginary)));
    const phase = ANGLE - decay * b - Math.atan2(b, side + a) - 0.5 * Math.atan2(imaginary, real) + Math.PI * turns;
    return size > LEAST_EXPONENT ? Math.exp(size) * Math.sin(phase) : 0;
  };
  const area = integrate(integrand, 0, Infinity, TOLERANCE);
  if (Number.isNaN(area))
    throw new ComputationError("not-converged", "the tail of a weighted sum of chi-squares could not be integrated.");
  return (side * Math.exp(peak) * width * area) / Math.PI;
}

/**
 * The law of a sum of independent chi-squares on one degree of freedom, each with a weight that is not negative.
 * @example weightedChiSquare([3, 1, 0.5]).upperTail(12)
 */
export function weightedChiSquare(weights: ArrayLike<number>): {
  upperTail(x: number): number;
  /** The value that is exceeded with probability `p`. */
  upperQuantile(p: number): number;
} {
  const given = Array.from(weights);
  const largest = Math.max(...given);
  if (!(largest > 0 && largest < Infinity) || given.some((weight) => weight < 0))
    throw new RangeError("the weights must be finite and not negative, and one must be positive");
  const scaled = given.filter((weight) => weight > 0).map((weight) => weight / largest);
  const mean = scaled.reduce((total, weight) => total + weight);
  const tail = (x: number) =>
    x <= 0 ? 1 : x >= mean ? smallerTail(scaled, x, true) : 1 - smallerTail(scaled, x, false);
  return {
    upperTail: (x) => tail(x / largest),
    upperQuantile(p) {
      // Chernoff's bound at s = 1/4 puts the tail below p from here on.
      const beyond = 2 * mean - 4 * Math.log(p);
      return largest * findRoot((x) => Math.log(tail(x) / p || Number.MIN_VALUE), 0, beyond, TOLERANCE * mean);
    },
  };
}
