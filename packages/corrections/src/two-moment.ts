/** A monotone map of a statistic, and its inverse, which turns a chi-square quantile into a critical value. */
export interface TwoMomentCorrection {
  readonly beta1: number;
  readonly beta2: number;
  correct(statistic: number): number;
  invert(corrected: number): number;
}

/**
 * The logarithmic correction of Fujikoshi (2000), (n beta1 + beta2) log(1 + T / (n beta1)). It gives T the first two
 * moments of chi-square to order 1/n when E[T] = df (1 + alpha1 / n) and E[T^2] = df (df + 2) (1 + alpha2 / n).
 * Undefined when the map would not be increasing for every positive T.
 * @example twoMomentCorrection(8, 1.4, 3.3, 34)?.correct(41.8)
 */
export function twoMomentCorrection(
  df: number,
  alpha1: number,
  alpha2: number,
  n: number,
): TwoMomentCorrection | undefined {
  const beta1 = 2 / (alpha2 - 2 * alpha1);
  const beta2 = (beta1 * ((df + 2) * alpha2 - 2 * (df + 4) * alpha1)) / 4;
  const [inner, outer] = [n * beta1, n * beta1 + beta2];
  if (!(inner > 0 && outer > 0 && inner < Infinity)) return undefined;
  return {
    beta1,
    beta2,
    correct: (statistic) => outer * Math.log1p(statistic / inner),
    invert: (corrected) => inner * Math.expm1(corrected / outer),
  };
}
