import { countRule, doubleExponentialRule } from "@smalln/numerics";
import type { Density, Points, Support } from "../abilities/density.js";
import { type Bulk, findBulk, narrow } from "./bulk.js";

/** A node within this many spreads of a break counts as lying beside it. */
const BESIDE_A_BREAK = 1e-3;
/** With less than this outside one count, the moments are mostly rounding error. */
const TRACE_OF_MASS = 1e-8;
/** Level 0 has this step, and each further level half the one before. */
const FIRST_STEP = 1 / 4;
/** The last level of refinement that a `UnitRule` has. */
export const FINEST_LEVEL = 4;
/** A level reaches out to probabilities exp(-depth) of the largest, so that finer rules are wider too. */
const depthOf = (level: number) => 40 + 10 * level;
/** The tails are scouted at this step out to 1e69 spreads. */
const SCOUT_STEP = 1 / 2;
const SCOUT_STEPS = 28;
const SCOUTED = new Float64Array(2 * SCOUT_STEPS + 1).map((_, j) => (j - SCOUT_STEPS) * SCOUT_STEP);
/** Counts are scouted at distances that grow by a quarter, out to 1e7. */
const COUNT_DISTANCES = [...new Set(Array.from({ length: 72 }, (_, k) => Math.round(1.25 ** k)))];
/** The log of a weight that is about to underflow. */
const UNDERFLOW = -600;
/** A law on the integers that needs more terms than this is not summed. */
const MAX_TERMS = 500_000;
/** A tail of more counts than this is thinned, except at the last two levels, which serve laws that are not smooth. */
const LONG_TAIL = 400;

/** A double-exponential map (Takahasi and Mori 1974), softened so that light tails need few nodes and Cauchy's not many more. */
const stretch = (tau: number) => Math.sinh(3 * Math.sinh(tau / 3));
const logSlope = (tau: number) => Math.log(Math.cosh(3 * Math.sinh(tau / 3)) * Math.cosh(tau / 3));

// The map at every node of the finest level, filled in as needed.
const FINEST_STEP = FIRST_STEP / 2 ** FINEST_LEVEL;
const STRETCHED = new Float64Array((SCOUT_STEPS * SCOUT_STEP) / FINEST_STEP + 1);
const LOG_SLOPES = new Float64Array(STRETCHED.length);

/** Writes some expectations, and for each the size against which its error is judged. */
export type Measure = (values: Float64Array, sizes: Float64Array) => void;

/**
 * Nodes and probabilities for expectations under one unit's law. Its bulk is found from the log-density alone.
 * A continuous response is mapped to the real line, by a log or a logit, and the rule is centred and scaled there.
 * @example const rule = new UnitRule(density); rule.centre(unit, eta) && rule.build(2)
 */
export class UnitRule implements Points {
  count = 0;
  y = new Float64Array(0);
  toUpper = new Float64Array(0);
  /** They sum to 1. */
  weights = new Float64Array(0);
  /** The log of the density's integral, which is 0 unless it left out a constant. */
  logMass = Number.NaN;
  /** Whether the rule skips counts along a tail, so that it is right only if a finer one agrees. */
  thinned = false;
  private positions = new Float64Array(0);
  private logWidths = new Float64Array(0);
  private unit = 0;
  private eta: Float64Array = new Float64Array(0);
  private support: Support = { lower: -Infinity, upper: Infinity };
  private bulk: Bulk = { centre: 0, spread: 1 };
  /** Positions on both sides of the centre, rising, with the log of the mass about each. */
  private scouted = { at: new Float64Array(0), logs: new Float64Array(0) };

  constructor(private readonly density: Density) {}

  /** Finds the bulk of a unit's law. False when it has none: the density is nowhere positive, or never falls off. */
  centre(unit: number, eta: Float64Array): boolean {
    [this.unit, this.eta, this.support] = [unit, eta, this.density.support(unit)];
    if (this.density.locationScale === "cusp") return true;
    const { lower, upper, integer } = this.support;
    const y = this.density.typical?.(unit, eta) ?? Number.NaN;
    const [above, below] = [lower > -Infinity ? y - lower : 1, upper < Infinity ? upper - y : 1];
    const mapped = integer || (lower === -Infinity && upper === Infinity) ? y : Math.log(above / below);
    const start = Number.isFinite(mapped) ? mapped : integer ? Math.min(Math.max(0, lower), upper) : 0;
    const bulk = findBulk(this.heightsAt, start, integer ? 1 : 0);
    if (!bulk) return false;
    this.bulk = integer ? { ...bulk, centre: Math.round(bulk.centre) } : bulk;
    this.scout();
    return true;
  }

  /** Builds the rule of a level. With `everyCount`, no count is skipped even where the law is wide and smooth. */
  build(level: number, everyCount = false): boolean {
    if (this.density.locationScale === "cusp") return this.buildSplit(level, [0]);
    const { at, logs } = this.scouted;
    let top = -Infinity;
    for (let j = 0; j < logs.length; j++) top = Math.max(top, logs[j]);
    // The range ends at the first points on each side beyond which all are negligible.
    let first = -1;
    let last = logs.length;
    while (logs[first + 1] <= top - depthOf(level)) first++;
    while (logs[last - 1] <= top - depthOf(level)) last--;
    if (first < 0 || last >= at.length || first >= last) return false;
    if (!this.support.integer) {
      this.placeStretched(at[first], at[last], FIRST_STEP / 2 ** level);
      return this.weigh(level);
    }
    const { lower, upper } = this.support;
    const [from, to] = [Math.max(at[first], lower), Math.min(at[last], upper)];
    const thins = !everyCount && (level < FINEST_LEVEL - 1 || to - from > MAX_TERMS);
    this.thinned = thins && from === lower && to < upper && to - from > LONG_TAIL * 2 ** level;
    if (this.thinned) {
      const { centre } = this.bulk;
      // The nearest scouted count at which the log-mass has fallen by a half.
      const spread = at.reduce(
        (least, count, j) => (logs[j] < top - 0.5 ? Math.min(least, Math.abs(count - centre)) : least),
        Infinity,
      );
      const { nodes, weights } = countRule({ from: 0, to: to - lower, centre: centre - lower, spread }, level);
      if (nodes.length > MAX_TERMS) return false;
      this.reserve(nodes.length);
      for (let j = 0; j < this.count; j++) {
        this.positions[j] = lower + nodes[j];
        this.logWidths[j] = Math.log(weights[j]);
      }
      return this.weigh(level);
    }
    // Away from its limits a wide law is smooth, and a sum over every few counts equals the whole sum.
    const stride = everyCount || from === lower || to === upper ? 1 : Math.ceil((to - from + 1) / (100 * 2 ** level));
    if (to - from > stride * MAX_TERMS) return false;
    this.reserve(Math.floor((to - from) / stride) + 1);
    for (let j = 0; j < this.count; j++) this.positions[j] = from + j * stride;
    this.logWidths.fill(Math.log(stride), 0, this.count);
    return this.weigh(level);
  }

  /**
   * Refines the rule until the `size` expectations that `measure` takes with it stop moving. If they never do, it is
   * split at the mode, where a kink usually lies. `cusp` is a second point at which to split a "cusp" density.
   * Returns undefined when no rule can be built.
   */
  settle(
    size: number,
    measure: Measure,
    tolerance: number,
    cusp = 0,
  ): { values: Float64Array; settled: boolean } | undefined {
    const [values, before, sizes] = [new Float64Array(size), new Float64Array(size), new Float64Array(size)];
    const refine = (build: (level: number) => boolean) => {
      for (let level = 0; level <= FINEST_LEVEL; level++) {
        if (!build(level)) return level === 0 ? undefined : { values, settled: false };
        before.set(values);
        measure(values, sizes);
        if (level > 0 && values.every((value, k) => Math.abs(value - before[k]) <= tolerance * sizes[k]))
          return { values, settled: true };
      }
      return { values, settled: false };
    };
    if (this.density.locationScale === "cusp") return refine((level) => this.buildSplit(level, [0, cusp]));
    const smooth = refine((level) => this.build(level));
    if (!smooth || smooth.settled || this.support.integer) return smooth;
    const { centre, spread } = this.bulk;
    const mode = narrow(this.heightsAt, centre - spread, centre + spread, 0).centre;
    return refine((level) => this.buildSplit(level, [mode])) ?? smooth;
  }

  /** Whether one count holds all but a trace of the mass. Identities then fail by rounding, and the unit says almost nothing. */
  get isCertain(): boolean {
    return (
      this.support.integer === true && this.weights.some((weight, j) => j < this.count && weight > 1 - TRACE_OF_MASS)
    );
  }

  /** The expectation of a times b. The expectation of its absolute value goes to `sizes[slot]`. */
  expect(a: Float64Array, b: Float64Array, sizes: Float64Array, slot: number): number {
    const { weights, count } = this;
    let sum = 0;
    let size = 0;
    for (let j = 0; j < count; j++) {
      const term = weights[j] * a[j] * b[j];
      sum += term;
      size += Math.abs(term);
    }
    sizes[slot] = size;
    return sum;
  }

  private scout(): void {
    const { centre } = this.bulk;
    const { lower, upper, integer } = this.support;
    if (integer) {
      // One step past each limit closes the range there.
      const side = (sign: number, limit: number) => {
        const room = Math.abs(limit - centre);
        const inside = COUNT_DISTANCES.filter((distance) => distance < room);
        return [...inside, ...(room < Infinity ? [room, room + 1] : [])].map((distance) => centre + sign * distance);
      };
      const at = Float64Array.from([...side(-1, lower).reverse(), centre, ...side(1, upper)]);
      this.scouted = { at, logs: this.heightsAt(at, at.length).slice(0, at.length) };
      return;
    }
    this.placeStretched(SCOUTED[0], -SCOUTED[0], SCOUT_STEP);
    const heights = this.heightsAt(this.positions, this.count);
    if (this.scouted.at !== SCOUTED) this.scouted = { at: SCOUTED, logs: SCOUTED.slice() };
    for (let j = 0; j < SCOUTED.length; j++) this.scouted.logs[j] = heights[j] + this.logWidths[j];
  }

  private placeStretched(from: number, to: number, step: number): void {
    const { centre, spread } = this.bulk;
    const logWidth = Math.log(step * spread);
    this.reserve(Math.round((to - from) / step) + 1);
    for (let j = 0; j < this.count; j++) {
      const tau = from + j * step;
      const slot = Math.round(Math.abs(tau) / FINEST_STEP);
      if (STRETCHED[slot] === 0) [STRETCHED[slot], LOG_SLOPES[slot]] = [stretch(Math.abs(tau)), logSlope(tau)];
      this.positions[j] = centre + spread * (tau < 0 ? -STRETCHED[slot] : STRETCHED[slot]);
      this.logWidths[j] = logWidth + LOG_SLOPES[slot];
    }
  }

  /** A rule in pieces that meet at the `breaks`. Nodes next to a break are kept however light: the derivatives may be huge there. */
  private buildSplit(level: number, breaks: readonly number[]): boolean {
    const { spread } = this.bulk;
    const ends = [-Infinity, ...new Set(breaks.map((at) => (at - breaks[0]) / spread).sort((a, b) => a - b)), Infinity];
    const pieces = ends.slice(1).map((end, k) => doubleExponentialRule(ends[k], end, FIRST_STEP / 2 ** (level + 1)));
    this.reserve(pieces.reduce((count, { nodes }) => count + nodes.length, 0));
    let j = 0;
    for (const { nodes, weights } of pieces) {
      for (let k = 0; k < nodes.length; k++, j++) {
        this.positions[j] = breaks[0] + spread * nodes[k];
        this.logWidths[j] = Math.log(spread * weights[k]);
      }
    }
    return this.weigh(level, (position) =>
      breaks.some((at) => position !== at && Math.abs(position - at) < BESIDE_A_BREAK * spread),
    );
  }

  /** Turns the placed nodes into probabilities, and drops those so light that their derivatives might overflow. */
  private weigh(level: number, keep?: (position: number) => boolean): boolean {
    const logs = this.heightsAt(this.positions, this.count);
    const { y, toUpper, weights, logWidths, positions } = this;
    let top = -Infinity;
    for (let j = 0; j < this.count; j++) top = Math.max(top, logs[j] + logWidths[j]);
    const floor = -depthOf(level + 1);
    let kept = 0;
    let total = 0;
    for (let j = 0; j < this.count; j++) {
      const log = logs[j] + logWidths[j] - top;
      if (!(log > floor || (log > UNDERFLOW && keep?.(positions[j])))) continue;
      y[kept] = y[j];
      toUpper[kept] = toUpper[j];
      weights[kept] = Math.exp(log);
      total += weights[kept++];
    }
    for (let j = 0; j < kept; j++) weights[j] /= total;
    [this.count, this.logMass] = [kept, top + Math.log(total)];
    return kept > 0;
  }

  private reserve(count: number): void {
    this.count = count;
    if (count <= this.y.length) return;
    [this.y, this.toUpper, this.weights, this.positions, this.logWidths] = Array.from(
      { length: 5 },
      () => new Float64Array(2 * count),
    );
  }

  /** The log-density of the mapped response, left in `weights`. */
  private readonly heightsAt = (positions: Float64Array, count: number): Float64Array => {
    this.reserve(count);
    const { y, toUpper, weights: logs } = this;
    const { lower, upper, integer } = this.support;
    const width = upper - lower;
    const unbounded = lower === -Infinity && upper === Infinity;
    for (let j = 0; j < count; j++) {
      const t = positions[j];
      if (integer) {
        y[j] = Math.min(Math.max(Math.round(t), lower), upper);
        logs[j] = y[j] === Math.round(t) ? 0 : -Infinity;
        toUpper[j] = upper - y[j];
      } else if (unbounded) {
        y[j] = t;
        logs[j] = 0;
        toUpper[j] = Infinity;
      } else if (width < Infinity) {
        const near = width / (1 + Math.exp(Math.abs(t)));
        y[j] = t < 0 ? lower + near : upper - near;
        toUpper[j] = t < 0 ? width - near : near;
        logs[j] = Math.log(near * (1 - near / width));
      } else {
        const gap = Math.exp(upper < Infinity ? -t : t);
        y[j] = upper < Infinity ? upper - gap : lower + gap;
        toUpper[j] = upper < Infinity ? gap : Infinity;
        logs[j] = upper < Infinity ? -t : t;
      }
    }
    const { value } = this.density.logDensity(this.unit, this.eta, this, 0);
    for (let j = 0; j < count; j++) logs[j] = Number.isFinite(value[j]) ? logs[j] + value[j] : -Infinity;
    return logs;
  };
}
