export const LOG_SQRT_TWO_PI = 0.9189385332046728;
/** From here on the asymptotic series below are exact to rounding; smaller arguments are shifted up to it. */
const ASYMPTOTIC_FROM = 12;
/** B2, B4, ..., B16. */
const BERNOULLI = [1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6, -3617 / 510];

/** log Gamma(x) less Stirling's approximation (x - 1/2) log x - x + log sqrt(2 pi), without cancellation for large x. */
export function stirlingError(x: number): number {
  if (x < ASYMPTOTIC_FROM) return logGamma(x) - ((x - 0.5) * Math.log(x) - x + LOG_SQRT_TWO_PI);
  const inverseSquare = 1 / (x * x);
  let sum = 0;
  for (let k = BERNOULLI.length; k >= 1; k--) sum = sum * inverseSquare + BERNOULLI[k - 1] / (2 * k * (2 * k - 1));
  return sum / x;
}

/**
 * log |Gamma(x)|.
 * @example logGamma(5) // log 24
 */
export function logGamma(x: number): number {
  if (Number.isNaN(x)) return x;
  if (x === 1 || x === 2) return 0;
  if (x === Infinity || (x <= 0 && x === Math.floor(x))) return Infinity;
  if (x < 0) return Math.log(Math.PI / Math.abs(Math.sin(Math.PI * (x % 2)))) - logGamma(1 - x);
  let product = 1;
  let shifted = x;
  for (; shifted < ASYMPTOTIC_FROM; shifted++) product *= shifted;
  return (shifted - 0.5) * Math.log(shifted) - shifted + LOG_SQRT_TWO_PI + stirlingError(shifted) - Math.log(product);
}

/** log B(a, b), arranged so that large arguments do not cancel. */
export function logBeta(a: number, b: number): number {
  const small = Math.min(a, b);
  const large = Math.max(a, b);
  if (large < ASYMPTOTIC_FROM) return logGamma(a) + logGamma(b) - logGamma(a + b);
  const errors = stirlingError(large) - stirlingError(a + b);
  return logGamma(small) + errors + small - small * Math.log(a + b) - (large - 0.5) * Math.log1p(small / large);
}

/** The derivative of log Gamma, for x > 0. */
export function digamma(x: number): number {
  if (!(x > 0)) return Number.NaN;
  let sum = 0;
  let shifted = x;
  for (; shifted < ASYMPTOTIC_FROM; shifted++) sum -= 1 / shifted;
  const inverseSquare = 1 / (shifted * shifted);
  let series = 0;
  for (let k = BERNOULLI.length; k >= 1; k--) series = (series + BERNOULLI[k - 1] / (2 * k)) * inverseSquare;
  return sum + Math.log(shifted) - 0.5 / shifted - series;
}

/** The derivative of order `order` of the digamma function, for x > 0. Order 1 is the trigamma function. */
export function polygamma(order: number, x: number): number {
  if (order === 0) return digamma(x);
  if (!(x > 0)) return Number.NaN;
  let factorial = 1;
  for (let k = 2; k <= order; k++) factorial *= k;
  // (-1)^(order + 1) order! times the Hurwitz zeta function at order + 1, summed by Euler-Maclaurin.
  let sum = 0;
  let shifted = x;
  for (; shifted < ASYMPTOTIC_FROM + 2 * order; shifted++) {
    let power = shifted;
    for (let k = 0; k < order; k++) power *= shifted;
    sum += 1 / power;
  }
  const leading = shifted ** -order;
  sum += leading * (1 / order + 0.5 / shifted);
  let term = (leading * (order + 1)) / (2 * shifted * shifted);
  for (let k = 1; k <= BERNOULLI.length; k++) {
    sum += BERNOULLI[k - 1] * term;
    term *= ((order + 2 * k) * (order + 2 * k + 1)) / ((2 * k + 1) * (2 * k + 2) * shifted * shifted);
  }
  return (order % 2 === 1 ? factorial : -factorial) * sum;
}
