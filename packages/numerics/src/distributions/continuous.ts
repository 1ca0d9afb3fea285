import { logBeta } from "../special/gamma.js";
import { logIncompleteBeta, logIncompleteGamma } from "../special/incomplete.js";
import { type Distribution, positiveLaw } from "./distribution.js";
import { normal } from "./normal.js";

/** The gamma law with mean `shape * scale`. */
export function gamma(shape: number, scale = 1): Distribution {
  return positiveLaw((x, upper) => logIncompleteGamma(shape, x / scale, upper), shape * scale);
}

/**
 * The chi-square law; the degrees of freedom may be fractional.
 * @example chiSquare(1).upperTail(3.84)
 */
export function chiSquare(df: number): Distribution {
  return gamma(df / 2, 2);
}

/** The log of a tail of the beta law, at the point whose odds x / (1 - x) are given. */
function logTailAtOdds(a: number, b: number, odds: number, upper: boolean): number {
  if (odds <= 0) return upper ? 0 : -Infinity;
  const x = odds > 1 ? 1 / (1 + 1 / odds) : odds / (1 + odds);
  const y = 1 / (1 + odds);
  return upper ? logIncompleteBeta(b, a, y, x) : logIncompleteBeta(a, b, x, y);
}

/** The law of X / (1 - X) for a beta(a, b) variate X. */
export function betaPrime(a: number, b: number): Distribution {
  return positiveLaw((odds, upper) => logTailAtOdds(a, b, odds, upper), a / b);
}

export function beta(a: number, b: number): Distribution {
  const odds = betaPrime(a, b);
  const share = (value: number) => (value === Infinity ? 1 : value / (1 + value));
  return {
    cdf: (x) => Math.exp(logIncompleteBeta(a, b, x, 1 - x)),
    upperTail: (x) => Math.exp(logIncompleteBeta(b, a, 1 - x, x)),
    quantile: (p) => share(odds.quantile(p)),
    upperQuantile: (p) => share(odds.upperQuantile(p)),
  };
}

/** The F law. */
export function fisher(df1: number, df2: number): Distribution {
  if (df2 === Infinity) return gamma(df1 / 2, 2 / df1);
  return positiveLaw((x, upper) => logTailAtOdds(df1 / 2, df2 / 2, x * (df1 / df2), upper), 1);
}

/** Past this |t|, t^2 nears overflow and the leading power of the tail is exact to rounding. */
const POWER_TAIL_FROM = 1e100;

/** Student's t law; infinite degrees of freedom give the normal. */
export function student(df: number): Distribution {
  if (df === Infinity) return normal;
  const size = positiveLaw((t, upper) => {
    if (t < POWER_TAIL_FROM || !upper) return logTailAtOdds(0.5, df / 2, (t * t) / df, upper);
    return df * (0.5 * Math.log(df) - Math.log(t)) - Math.log(df / 2) - logBeta(0.5, df / 2);
  }, 1);
  const upperTail = (t: number) => (t < 0 ? 1 - size.upperTail(-t) / 2 : size.upperTail(t) / 2);
  const upperQuantile = (p: number) => (p > 0.5 ? -size.upperQuantile(2 * (1 - p)) : size.upperQuantile(2 * p));
  return { cdf: (t) => upperTail(-t), upperTail, quantile: (p) => 0 - upperQuantile(p), upperQuantile };
}
