import { normal } from "./distributions/normal.js";

/** A stride takes over from half of itself at this many strides from 0, and has done so wholly at twice as many. */
const HANDOVER = 8;
/** The handover is a normal distribution function this many strides wide: a sum over it equals its integral to 1e-13. */
const HANDOVER_WIDTH = 1.25;
/** A law whose centre is within this many spreads of 0 is smooth on the scale of the strides that reach it. */
const BROAD = 2;

/** For each level, the share that a stride and all longer ones hold at each multiple of half of it. */
const shares: Float64Array[] = [];

/** The counts that matter, from `from` to `to`, and the bulk of the law. All are measured from the least possible count. */
export interface CountRange {
  readonly from: number;
  readonly to: number;
  readonly centre: number;
  readonly spread: number;
}

/**
 * Whole-number nodes, with weights, for the sum of a smooth function that is negligible beyond the range, unless it
 * starts at 0. The first counts are all taken, then every second, every fourth and so on, each stride handing over
 * smoothly to the next. So a tail costs 16 nodes for each doubling of its length, and each further level twice as many.
 * The relative error is about 1e-9 at level 0.
 * @example const { nodes, weights } = countRule({ from: 0, to: 1e6, centre: 0, spread: 1e4 })
 */
export function countRule({ from, to, centre, spread }: CountRange, level = 0): { nodes: number[]; weights: number[] } {
  const fineness = 2 ** level;
  const reach = 4 * HANDOVER * fineness;
  shares[level] ??= Float64Array.from({ length: reach }, (_, halves) =>
    normal.cdf((halves / 2 / fineness - HANDOVER) / HANDOVER_WIDTH),
  );
  const rising = shares[level];
  const widest = centre <= BROAD * spread ? Infinity : Math.max(1, spread / 2 / fineness);
  const share = (k: number, stride: number) =>
    stride > widest ? 0 : stride === 1 || 2 * k >= reach * stride ? 1 : rising[(2 * k) / stride];
  const nodes = from === 0 ? [0] : [];
  const weights = from === 0 ? [1] : [];
  for (let k = Math.max(from, 1), step = 1; k <= to; k += step) {
    while (k >= reach * step && 2 * step <= widest) step *= 2;
    k = Math.ceil(k / step) * step;
    let weight = 0;
    for (let stride = step; k % stride === 0; stride *= 2) weight += stride * (share(k, stride) - share(k, 2 * stride));
    nodes.push(k);
    weights.push(weight);
  }
  return { nodes, weights };
}
