import type { Parameter } from "@smalln/core";
import type { Shape } from "./whittle.js";

/** A stationary linear process, given by the shape of its spectrum. Its weights and autocovariances follow from that. */
export interface SpectralModel {
  /** Without the scale. Bounds are open: a search stays just inside them. */
  readonly parameters: readonly Parameter[];
  /** Where searches start, the likeliest point first. */
  readonly starts: readonly Float64Array[];
  /** Prepares the shape at these frequencies, which lie in [0, pi]. */
  at(frequencies: Float64Array): Shape;
}

/**
 * The parameters' bounds, moved inwards by a share of half their range. Where one side is unbounded, the distance to the
 * first start stands for the half range.
 */
export function innerBounds(
  { parameters, starts }: SpectralModel,
  share: number,
): { lower: number[]; upper: number[] } {
  const ends = parameters.map(({ lower = -Infinity, upper = Infinity }, a) => {
    const half = [(upper - lower) / 2, starts[0][a] - lower, upper - starts[0][a]].find(Number.isFinite) ?? 0;
    return [lower + share * half, upper - share * half];
  });
  return { lower: ends.map(([low]) => low), upper: ends.map(([, high]) => high) };
}
