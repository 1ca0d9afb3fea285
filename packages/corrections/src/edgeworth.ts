import { chiSquare, type Distribution, fisher, logBeta, logGamma, normal, student } from "@smalln/numerics";

/** The first-order law of a statistic. A signed statistic's law is symmetric about zero; any other is positive. */
export interface ReferenceLaw extends Distribution {
  readonly signed: boolean;
  density(x: number): number;
}

/**
 * P(S <= x) = F(x) - shift(x) f(x), where F and f are the law and its density. The shift is (first + second x) x, or
 * (first + second x^2) x for a signed statistic. The coefficients include the factor 1/n (Rothenberg 1984).
 */
export interface Expansion {
  readonly law: ReferenceLaw;
  readonly first: number;
  readonly second: number;
}

/** @example const expansion = { law: referenceLaws.fisher(2, 34), first: 0.25, second: 0.03 } */
export const referenceLaws = {
  normal: (): ReferenceLaw => ({ ...normal, signed: true }),
  student: (df: number): ReferenceLaw => ({
    ...student(df),
    signed: true,
    density: (x) => Math.exp((-(df + 1) / 2) * Math.log1p((x * x) / df) - logBeta(0.5, df / 2)) / Math.sqrt(df),
  }),
  chiSquare: (df: number): ReferenceLaw => ({
    ...chiSquare(df),
    signed: false,
    density: (x) => Math.exp((df / 2) * Math.log(x / 2) - x / 2 - logGamma(df / 2)) / x,
  }),
  fisher: (df1: number, df2: number): ReferenceLaw => ({
    ...fisher(df1, df2),
    signed: false,
    density(x) {
      const odds = (x * df1) / df2;
      return (
        Math.exp((df1 / 2) * Math.log(odds) - ((df1 + df2) / 2) * Math.log1p(odds) - logBeta(df1 / 2, df2 / 2)) / x
      );
    },
  }),
};

export function shiftAt({ law, first, second }: Expansion, x: number): number {
  return (first + second * (law.signed ? x * x : x)) * x;
}

/** P(S > x) by the expansion. Being a truncated series, it can leave [0, 1]. */
export function edgeworthUpperTail(expansion: Expansion, x: number): number {
  const { law } = expansion;
  return law.upperTail(x) + (x === 0 ? 0 : shiftAt(expansion, x) * law.density(x));
}

/** The statistic's quantile that corresponds to the quantile `x` of its first-order law. */
export function edgeworthQuantile(expansion: Expansion, x: number): number {
  return x + shiftAt(expansion, x);
}
