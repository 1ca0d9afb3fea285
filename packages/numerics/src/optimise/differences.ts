import { type Matrix, matrix, multiplyVector, sandwich, solveLowerTransposed } from "@smalln/linalg";
import type { Bounds } from "./box.js";
import type { Objective } from "./newton.js";

/**
 * Each step is tuned until the second difference along it is near this. For a log-likelihood that makes the step
 * about 0.003 standard errors, whatever the units: small for the truncation error, and large against rounding.
 */
/** A change of this share of the function's value keeps about five digits above its rounding error. */
const ABOVE_ROUNDING = 1e-11;
/** Tuning starts from this share of a coordinate's size. */
const FIRST_STEP = 1e-4;
const TARGET_CHANGE = 1e-5;
const MAX_RESCALINGS = 40;
/** Where the function is nearly straight, the slope sets the step instead, with this weight. */
const SLOPE_WEIGHT = 1e-2;
/** But a step may always change the value by this share of itself, or the bend of a huge value would be lost in rounding. */
const RELATIVE_CHANGE = 1e-5;
/**
 * Differences along the axes are good to about `TARGET_CHANGE` of the diagonal. A variable that keeps less than this
 * share of its curvature, once the earlier ones adjust, lies along a ridge, whose curvature that error would spoil.
 */
const RIDGE = 1e-3;
/** A bend that changes by more than this share when the step doubles is rounding, or a flat ridge that curves away. */
const PARABOLIC = 0.05;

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
    for (let i = 0; i < x.length; i++)
      this.tune(i, (warm && Math.abs(this.first[i])) || FIRST_STEP * (Math.abs(x[i]) || 1));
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

  /** Whether a step twice as long each way finds the same bend. */
  isParabolic(i: number): boolean {
    const step = 2 * this.first[i];
    const wider = (this.changeAt(i, step) + this.changeAt(i, -step)) / step ** 2;
    return Math.abs(wider / this.bend(i) - 1) <= PARABOLIC;
  }

  /** Writes the gradient and minus the Hessian, after `measure`. */
  write(gradient: Float64Array, { rows: size, data }: Matrix): void {
    for (let i = 0; i < size; i++) {
      gradient[i] = this.slope(i);
      data[i * size + i] = -this.bend(i);
      for (let j = 0; j < i; j++) {
        data[i * size + j] = -this.twist(i, j);
        data[j * size + i] = data[i * size + j];
      }
    }
  }

  /** The mixed second derivative, from two more evaluations. */
  private twist(i: number, j: number): number {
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
    const target = Math.max(TARGET_CHANGE, ABOVE_ROUNDING * Math.abs(this.centre));
    const weight = Math.min(SLOPE_WEIGHT, Math.sqrt(target) / (RELATIVE_CHANGE * Math.abs(this.centre)));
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
      const size = Math.max(bend, (weight * firstChange[i]) ** 2);
      if (size < 10 * target && (size > target / 10 || length >= longest)) return;
      length *= Math.min(Math.sqrt(target / size), 1e3);
    }
  }
}

/** Writes a rough Cholesky factor of the curvature, and says whether it met a ridge and was otherwise positive. */
function factorRidge({ rows: size, data }: Matrix, { data: factor }: Matrix): boolean {
  let found = false;
  for (let j = 0; j < size; j++) {
    const least = RIDGE * data[j * size + j];
    let flat = false;
    for (let i = j; i < size; i++) {
      let rest = data[i * size + j];
      for (let k = 0; k < j; k++) rest -= factor[i * size + k] * factor[j * size + k];
      if (i > j) factor[i * size + j] = flat ? 0 : rest / factor[j * size + j];
      else if (least > 0 && rest > -least) {
        flat = rest < least;
        factor[j * size + j] = Math.sqrt(Math.max(rest, least));
      } else return false;
    }
    found ||= flat;
  }
  return found;
}

/** Measures the derivatives again along and across a ridge, if they show one at a point inside the bounds. */
function ridgeRefiner(value: (x: Float64Array) => number, size: number, { lower, upper }: Bounds) {
  const [origin, zero, point, slopes] = Array.from({ length: 4 }, () => new Float64Array(size));
  const [factor, bends] = [matrix(size, size), matrix(size, size)];
  const isInterior = (x: Float64Array) =>
    x.every((at, i) => at > (lower?.[i] ?? -Infinity) && at < (upper?.[i] ?? Infinity));
  const along = (u: Float64Array) => {
    point.set(u);
    solveLowerTransposed(factor, point);
    for (let i = 0; i < size; i++) point[i] += origin[i];
    return isInterior(point) ? value(point) : Number.NaN;
  };
  const probe = new AxisProbe(along, size, {});
  return (x: Float64Array, centre: number, gradient: Float64Array, curvature: Matrix): void => {
    if (!factorRidge(curvature, factor) || !isInterior(x)) return;
    origin.set(x);
    probe.measure(zero, centre);
    if (!zero.every((_, i) => probe.isParabolic(i))) return;
    probe.write(slopes, bends);
    if (!bends.data.every(Number.isFinite)) return;
    multiplyVector(factor, slopes, gradient);
    curvature.data.set(sandwich(factor, bends).data);
  };
}

/**
 * An objective whose derivatives are finite differences, for a function on the scale of a log-likelihood.
 * They cost about size^2 evaluations, twice that on a narrow ridge, and depend on the point alone, not on earlier calls.
 * @example new NewtonMaximiser(withDifferences(logLik, 2), 2).maximise(x)
 */
export function withDifferences(value: (x: Float64Array) => number, size: number, bounds: Bounds = {}): Objective {
  const probe = new AxisProbe(value, size, bounds);
  const refine = ridgeRefiner(value, size, bounds);

  function derivatives(x: Float64Array, gradient: Float64Array, curvature: Matrix): number {
    const centre = value(x);
    if (!Number.isFinite(centre)) return centre;
    probe.measure(x, centre);
    probe.write(gradient, curvature);
    refine(x, centre, gradient, curvature);
    return centre;
  }

  return { value, derivatives };
}
