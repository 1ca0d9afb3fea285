// Pieces of log-densities that keep their digits, and their derivatives, as a family tends to the Poisson.

/** Below this the series are exact to 1e-9 in their third derivatives; above it the closed forms are. */
export const SMALL = 0.02;

/** The formula log(1 + x) / x. */
export function log1pRatio(x: string): string {
  const series = [9, 8, 7, 6, 5, 4, 3, 2, 1].reduce((inner, k) => `${1 / k} - (${x}) * (${inner})`, "0.1");
  return `ifelse(abs(${x}) < ${SMALL}, ${series}, log1p(${x}) / (${x}))`;
}

/** The formula for the sum of log(1 + a j) over j = 0, ..., y - 1, by Stirling's series. It needs `a` below `SMALL`. */
export function stirlingRising(count: string, step: string): string {
  const [y, a] = [`(${count})`, `(${step})`];
  const error = (z: string) => `${z} * (1/12 - ${z}^2 * (1/360 - ${z}^2 * (1/1260 - ${z}^2 / 1680)))`;
  const errors = `${error(`(${a} / (1 + ${a} * ${y}))`)} - ${error(a)}`;
  return `(${y} * (${log1pRatio(`${a} * ${y}`)} - 1) + (${y} - 0.5) * log1p(${a} * ${y}) + ${errors})`;
}

/** The same sum for any `a`. */
export function logRising(y: string, a: string): string {
  const exact = `lgamma(${y} + 1 / (${a})) - lgamma(1 / (${a})) + ${y} * log(${a})`;
  return `ifelse(${a} < ${SMALL}, ${stirlingRising(y, a)}, ${exact})`;
}
