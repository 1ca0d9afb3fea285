import type { Empirical } from "@smalln/jackknife/internal";

/** One confidence limit. `extreme` is set when it is the smallest or largest replicate. */
export interface Limit {
  readonly value: number;
  readonly mcError?: number;
  readonly extreme?: boolean;
}

/** Gives the limit that lies below the truth with probability 1 - p, or why there is none. `paired` marks a two-sided interval. */
export type LimitAt = (p: number, paired: boolean) => Limit | string;

export function quantileLimit(law: Empirical, p: number): Limit {
  return { value: law.quantile(p), mcError: law.quantileError(p), extreme: law.isExtreme(p) };
}
