import type { Matrix } from "@smalln/linalg";
import type { Bounds } from "./box.js";
import type { Objective } from "./newton.js";

/**
 * Each step is tuned until the second difference along it is near this. For a log-likelihood that makes the step
 * about 0.003 standard errors, whatever the units: small for the truncation error, and large against rounding.
 */
const TARGET_CHANGE = 1e-5;
const MAX_RESCALINGS = 40;
/** Where the function is nearly straight, the slope sets the step instead, with this weight. */
const SLOPE_WEIGHT = 1e-2;

/** A parabola through three points along each axis, for a function on the scale of a log-likelihood. */
export class AxisProbe {
  // Along each axis, two further points at signed offsets, and the change in value at each.
  private readonly first: Float64Array;
  private readonly second: Float64Array;
  private readonly firstChange: Float64Array;
  private readonly secondChange: Float64Array;
  private readonly point: Float64Array;
  private centre = 0;

  constructor(
    private readonly value: (x: Float64Array) => number,
    size: number,
    private readonly bounds: Bounds,
  ) {
    [this.first, this.second, this.firstChange, this.secondChange, this.point] = Array.from(
      { length: 5 },
      () => new Float64Array(size),
    );
  }

  /** Fits the parabolas at `x`, where the value is `centre`. With `warm`, tuning starts from the last steps. */
  measure(x: Float64Array, centre: number, warm = false): void {
    this.point.set(x);
    this.centre = centre;
    for (let i = 0; i < x.length; i++) this.tune(i, (warm && Math.abs(this.first[i])) || 1e-4 * (Math.abs(x[i]) || 1));
  }

  /** The second derivative along an axis; 0 along one that its bounds pin. */
  bend(i: number): number {
    const { first, second } = this;
    if (first[i] === 0) return 0;
    return (2 * (this.firstChange[i] / first[i] - this.secondChange[i] / second[i])) / (first[i] - second[i]);
  }

  slope(i: number): number {
    return this.first[i] === 0 ? 0 : this.firstChange[i] / this.first[i] - (this.bend(i) / 2) * this.first[i];
  }

  /** Whether the bend is too slight against the slope to say where a minimum lies. */
  isStraight(i: number): boolean {
    return Math.abs(this.bend(i)) < Math.sqrt(Number.EPSILON) * this.slope(i) ** 2;
  }

  /** The mixed second derivative, from two more evaluations. */
  twist(i: number, j: number): number {
    return (this.corner(i, j, this.first, this.firstChange) + this.corner(i, j, this.second, this.secondChange)) / 2;
  }

  private corner(i: number, j: number, offsets: Float64Array, changes: Float64Array): number {
    if (offsets[i] === 0 || offsets[j] === 0) return 0;
    const held = this.point[j];
    this.point[j] += offsets[j];
    const change = this.changeAt(i, offsets[i]);
    this.point[j] = held;
    return (change - changes[i] - changes[j]) / (offsets[i] * offsets[j]);
  }

  private changeAt(i: number, offset: number): number {
    const held = this.point[i];
    this.point[i] += offset;
    const change = this.value(this.point) - this.centre;
    this.point[i] = held;
    return change;
  }

  private tune(i: number, firstLength: number): void {
    const { first, second, firstChange, secondChange } = this;
    const at = this.point[i];
    const below = at - (this.bounds.lower?.[i] ?? -Infinity);
    const above = (this.bounds.upper?.[i] ?? Infinity) - at;
    const target = Math.max(TARGET_CHANGE, 1e-11 * Math.abs(this.centre));
    let longest = Math.max(below, above) / 2;
    let length = firstLength;
    for (let attempt = 0; attempt < MAX_RESCALINGS; attempt++) {
      length = Math.min(length, longest);
      const central = length <= Math.min(below, above);
      first[i] = at + (above >= below ? length : -length) - at;
      second[i] = central ? -first[i] : 2 * first[i];
      firstChange[i] = this.changeAt(i, first[i]);
      secondChange[i] = this.changeAt(i, second[i]);
      const bend = Math.abs(central ? firstChange[i] + secondChange[i] : secondChange[i] - 2 * firstChange[i]);
      if (!Number.isFinite(bend)) {
        longest = length / 8;
        continue;
      }
      const size = Math.max(bend, (SLOPE_WEIGHT * firstChange[i]) ** 2);
      if (size < 10 * target && (size > target / 10 || length >= longest)) return;
      length *= Math.min(Math.sqrt(target / size), 1e3);
    }
  }
}

/**
 * An objective whose derivatives are finite differences, for a function on the scale of a log-likelihood.
 * They cost about size^2 evaluations, and depend on the point alone, not on earlier calls.
 * @example new NewtonMaximiser(withDifferences(logLik, 2), 2).maximise(x)
 */
export function withDifferences(value: (x: Float64Array) => number, size: number, bounds: Bounds = {}): Objective {
  const probe = new AxisProbe(value, size, bounds);

  function derivatives(x: Float64Array, gradient: Float64Array, { data }: Matrix): number {
    const centre = value(x);
    if (!Number.isFinite(centre)) return centre;
    probe.measure(x, centre);
    for (let i = 0; i < size; i++) {
      gradient[i] = probe.slope(i);
      data[i * size + i] = -probe.bend(i);
      for (let j = 0; j < i; j++) {
        data[i * size + j] = -probe.twist(i, j);
        data[j * size + i] = data[i * size + j];
      }
    }
    return centre;
  }

  return { value, derivatives };
}
