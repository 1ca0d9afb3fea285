import { ComputationError, type Support, type UnitRule } from "@smalln/core";
import { searchSorted } from "@smalln/numerics";
import type { Law } from "./family.js";

/** Log-densities at the first `count` responses, in a workspace. */
export type LogDensities = (y: Float64Array, count: number) => Float64Array;

/** A law found from its log-density, with the total mass that the density had before it was scaled to 1. */
export interface TabulatedLaw extends Law {
  total(): number;
}

const BATCH = 32;
/** A tail ends at a mass this small against the sum so far. It can have 1e6 such terms and still not matter. */
const NEGLIGIBLE = 1e-20;
/** 160 MB. Tails can be very long, so a table that outgrows this is refused, never cut. */
const MAX_COUNTS = 2e7;
/** Below this, a tail is summed directly, not found by subtraction. */
const THIN_TAIL = 1e-7;

/** A law of counts. Its table starts where the mass below the mean runs out, and grows upwards on demand. */
export class CountTable implements TabulatedLaw {
  private readonly cumulative: number[] = [];
  private readonly nodes = new Float64Array(BATCH);
  private readonly first: number;
  private readonly scale: number;
  private complete = false;

  constructor(
    private readonly logDensities: LogDensities,
    private readonly support: Support,
    private readonly mean: number,
    normalised: boolean,
  ) {
    let first = Math.max(support.lower, Math.floor(mean));
    for (let step = BATCH; first > support.lower && this.masses(first, 1, 1)[0] > NEGLIGIBLE; step *= 2)
      first = Math.max(support.lower, first - step);
    this.first = first;
    this.scale = normalised ? 1 : this.total();
  }

  private masses(from: number, direction: number, most = BATCH): Float64Array {
    const room = direction > 0 ? this.support.upper - from : from - this.support.lower;
    const count = Math.max(0, Math.min(most, room + 1));
    for (let k = 0; k < count; k++) this.nodes[k] = from + direction * k;
    return this.logDensities(this.nodes, count).subarray(0, count).map(Math.exp);
  }

  private extend(): void {
    const { cumulative } = this;
    const next = this.first + cumulative.length;
    const masses = this.masses(next, 1);
    let sum = cumulative.at(-1) ?? 0;
    for (const mass of masses) {
      sum += mass;
      cumulative.push(sum);
    }
    if (cumulative.length > MAX_COUNTS || !(sum < Infinity))
      throw new ComputationError(
        "long-tail",
        `the law with mean ${this.mean.toPrecision(4)} cannot be tabulated: its masses do not die out.`,
      );
    this.complete = masses.length < BATCH || (next + BATCH > this.mean && masses[BATCH - 1] <= NEGLIGIBLE * sum);
  }

  total(): number {
    while (!this.complete) this.extend();
    return this.cumulative[this.cumulative.length - 1];
  }

  /** The sum of the masses from one count outwards. */
  private tail(from: number, direction: number): number {
    let sum = 0;
    for (let k = from; ; k += direction * BATCH) {
      const masses = this.masses(k, direction);
      for (const mass of masses) sum += mass;
      if (!(masses[BATCH - 1] > NEGLIGIBLE * sum)) return sum / this.scale;
    }
  }

  cdf(y: number): number {
    const { cumulative, first } = this;
    while (!this.complete && first + cumulative.length <= y) this.extend();
    const below = y < first ? 0 : cumulative[Math.min(y - first, cumulative.length - 1)] / this.scale;
    return below < THIN_TAIL ? this.tail(y, -1) : Math.min(below, 1);
  }

  upperTail(y: number): number {
    const above = 1 - this.cdf(y);
    return above < THIN_TAIL ? this.tail(y + 1, 1) : above;
  }

  quantile(p: number): number {
    const { cumulative } = this;
    const target = p * this.scale;
    while (!this.complete && !(cumulative[cumulative.length - 1] >= target)) this.extend();
    return this.first + searchSorted(cumulative, target);
  }
}

/** A continuous law from the nodes and weights of a fine integration rule. Its probabilities are good to about 1e-4. */
export function continuousTable({ count, y, weights, logMass }: UnitRule): TabulatedLaw {
  const nodes = y.slice(0, count);
  // Half of a node's weight lies on each side of it.
  const below = nodes.map(() => weights[0] / 2);
  const above = nodes.map(() => weights[count - 1] / 2);
  for (let k = 1, j = count - 2; k < count; k++, j--) {
    below[k] = below[k - 1] + (weights[k - 1] + weights[k]) / 2;
    above[j] = above[j + 1] + (weights[j + 1] + weights[j]) / 2;
  }
  const between = (from: Float64Array, to: Float64Array) => (at: number) => {
    const k = searchSorted(from, at);
    if (k === 0 || at >= from[k]) return to[k];
    return to[k - 1] + ((at - from[k - 1]) / (from[k] - from[k - 1])) * (to[k] - to[k - 1]);
  };
  return {
    total: () => Math.exp(logMass),
    cdf: between(nodes, below),
    upperTail: between(nodes, above),
    quantile: between(below, nodes),
  };
}
