import { LOG_SQRT_TWO_PI, logGamma, stirlingError } from "./gamma.js";

// Both functions return logarithms, and compute the smaller tail directly, so that p-values keep their relative
// accuracy down to the smallest double.

/** The series need about sqrt(shape) terms, so this serves shapes up to 1e10. */
const MAX_TERMS = 2_000_000;
/** Stands in for a zero denominator in Lentz's evaluation of a continued fraction. */
const TINY = 1e-300;
const nonZero = (value: number) => (Math.abs(value) < TINY ? TINY : value);

/** log(1 - exp(x)) for x <= 0. */
function logComplement(x: number): number {
  return x > -Math.LN2 ? Math.log(-Math.expm1(Math.min(x, 0))) : Math.log1p(-Math.exp(x));
}

/** a log(a / m) + m - a, without cancellation when m is near a (Loader 2000). */
export function deviance(a: number, m: number): number {
  const v = (a - m) / (a + m);
  if (Math.abs(v) >= 0.1) return a * (a / m < Infinity ? Math.log(a / m) : Math.log(a) - Math.log(m)) + m - a;
  let sum = (a - m) * v;
  let power = 2 * a * v;
  for (let j = 3; j < 25; j += 2) {
    power *= v * v;
    sum += power / j;
  }
  return sum;
}

/** The log of the regularised incomplete gamma function P(a, x), or of Q = 1 - P when `upper`. */
export function logIncompleteGamma(a: number, x: number, upper: boolean): number {
  if (!(a > 0 && a < Infinity) || Number.isNaN(x)) return Number.NaN;
  if (x <= 0 || x === Infinity) return x <= 0 === upper ? 0 : -Infinity;
  // log(x^a exp(-x) / Gamma(a))
  const front =
    a < 1 ? a * Math.log(x) - x - logGamma(a) : 0.5 * Math.log(a) - LOG_SQRT_TWO_PI - stirlingError(a) - deviance(a, x);
  if (x < a + 1) {
    let term = 1 / a;
    let sum = term;
    for (let k = 1; term > sum * 1e-17; k++) {
      if (k > MAX_TERMS) return Number.NaN;
      term *= x / (a + k);
      sum += term;
    }
    return upper ? logComplement(front + Math.log(sum)) : front + Math.log(sum);
  }
  let b = x + 1 - a;
  let c = 1 / TINY;
  let d = 1 / b;
  let fraction = d;
  for (let k = 1; k <= MAX_TERMS; k++) {
    b += 2;
    d = 1 / nonZero(b - k * (k - a) * d);
    c = nonZero(b - (k * (k - a)) / c);
    fraction *= c * d;
    if (Math.abs(c * d - 1) <= 2 * Number.EPSILON)
      return upper ? front + Math.log(fraction) : logComplement(front + Math.log(fraction));
  }
  return Number.NaN;
}

/**
 * The log of the regularised incomplete beta function I_x(a, b).
 * The caller passes y = 1 - x as well, since it can usually form it without cancellation. The upper tail is I_y(b, a).
 */
export function logIncompleteBeta(a: number, b: number, x: number, y: number): number {
  if (!(a > 0 && b > 0 && a + b < Infinity) || Number.isNaN(x + y)) return Number.NaN;
  if (x <= 0 || y <= 0) return x <= 0 ? -Infinity : 0;
  return x * (b + 1) <= y * (a + 1) ? logBetaFraction(a, b, x, y) : logComplement(logBetaFraction(b, a, y, x));
}

/** The continued fraction of DiDonato and Morris (1992, eq. 40), which stays accurate for x near 1. */
function logBetaFraction(a: number, b: number, x: number, y: number): number {
  const total = a + b;
  // log(x^a y^b / B(a, b))
  const front =
    0.5 * Math.log((a * b) / total) -
    LOG_SQRT_TWO_PI +
    stirlingError(total) -
    stirlingError(a) -
    stirlingError(b) -
    deviance(a, total * x) -
    deviance(b, total * y);
  const lambda = a * y - b * x;
  let fraction = nonZero((a * (lambda + 1)) / (a + 1));
  let c = fraction;
  let d = 0;
  for (let m = 1; m <= MAX_TERMS; m++) {
    const span = a + 2 * m - 1;
    const numerator = ((a + m - 1) * (total + m - 1) * m * (b - m) * x * x) / (span * span);
    const denominator = m + (m * (b - m) * x) / span + ((a + m) * (lambda + 1 + m * (1 + y))) / (span + 2);
    d = 1 / nonZero(denominator + numerator * d);
    c = nonZero(denominator + numerator / c);
    fraction *= c * d;
    if (Math.abs(c * d - 1) <= 2 * Number.EPSILON) return front - Math.log(fraction);
  }
  return Number.NaN;
}
