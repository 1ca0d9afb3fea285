import { type Matrix, matrix } from "@smalln/linalg";
import { type Bounds, Box } from "./box.js";

/** Writes its values into `out`. Where it has none, it writes NaN or returns a reason. */
export type VectorFunction = (x: Float64Array, out: Float64Array) => unknown;

export interface JacobianOptions extends Bounds {
  /** Fixed steps, for a function that is rough on a small scale. The array is read at each call. */
  readonly steps?: ArrayLike<number>;
  /** Each variable's usual size, which sets its first step when it is exactly 0. The default is 1. */
  readonly typical?: ArrayLike<number>;
}

/** The cube root of the machine's precision, which balances rounding and truncation in a three-point rule. */
const RELATIVE_STEP = 6e-6;
/** A step is right when the slopes on its two sides agree this closely. */
const AGREEMENT = 5e-5;
const RESCALING = 30;
const MAX_RESCALINGS = 8;
/** The two offsets are in an irrational ratio, so that rounding cannot make their slopes agree by chance. */
const OFFSET_RATIO = Math.SQRT1_2;

/** Calls `f`, and says whether it gave finite values. */
export function evaluate(f: VectorFunction, x: Float64Array, out: Float64Array): boolean {
  if (typeof f(x, out) === "string") return false;
  for (let k = 0; k < out.length; k++) if (!Number.isFinite(out[k])) return false;
  return true;
}

/**
 * Jacobians by three-point differences. Each step is tuned until the slopes on its two sides agree, so the variables'
 * units do not matter. Beside a bound or a point without a value, both points are taken on the other side.
 * `compute` allocates nothing, and depends on its arguments alone.
 * @example new NumericalJacobian((x, out) => { out[0] = x[0] * x[1] }, 2, 1).compute(x, jacobian)
 */
export class NumericalJacobian {
  private readonly box: Box;
  private readonly point: Float64Array;
  private readonly centre: Float64Array;
  private readonly near: Float64Array;
  private readonly far: Float64Array;

  constructor(
    private readonly f: VectorFunction,
    private readonly size: number,
    count: number,
    private readonly options: JacobianOptions = {},
  ) {
    this.box = new Box(size, options);
    this.point = new Float64Array(size);
    this.centre = new Float64Array(count);
    this.near = new Float64Array(count);
    this.far = new Float64Array(count);
  }

  /** Writes one row for each value and one column for each variable. `values` is f(x), if known. False on failure. */
  compute(x: Float64Array, out: Matrix, values?: Float64Array): boolean {
    this.point.set(x);
    if (values) this.centre.set(values);
    else if (!evaluate(this.f, this.point, this.centre)) return false;
    for (let i = 0; i < this.size; i++) if (!this.column(x[i], i, out)) return false;
    return true;
  }

  private column(at: number, i: number, out: Matrix): boolean {
    const fixed = this.options.steps?.[i];
    const room = Math.max(at - this.box.lower[i], this.box.upper[i] - at) / 2;
    let step = Math.min(fixed ?? RELATIVE_STEP * Math.abs(at || this.options.typical?.[i] || 1), room);
    if (step === 0) {
      for (let k = 0; k < out.rows; k++) out.data[k * this.size + i] = 0;
      return true;
    }
    let best = this.attempt(at, i, step, out, Infinity);
    for (let k = 0; k < MAX_RESCALINGS && Number.isNaN(best); k++) {
      step /= RESCALING;
      best = this.attempt(at, i, step, out, Infinity);
    }
    if (Number.isNaN(best) || fixed !== undefined) return !Number.isNaN(best);
    // No change at all: the variable is zero but for rounding, or has no effect.
    for (let k = 0; k < 3 && best === Infinity && step < room; k++) {
      const longer = Math.min(Math.max(RESCALING * step, RELATIVE_STEP), room);
      const disagreement = this.attempt(at, i, longer, out, Infinity);
      if (Number.isNaN(disagreement)) break;
      step = longer;
      best = disagreement;
    }
    // Disagreement from rounding falls with a longer step, and from bending with a shorter one.
    let factor = RESCALING;
    for (let k = 0; k < MAX_RESCALINGS && best > AGREEMENT && best < Infinity; k++) {
      const disagreement = step * factor <= room ? this.attempt(at, i, step * factor, out, best / 2) : Number.NaN;
      if (disagreement <= best / 2) {
        step *= factor;
        best = disagreement;
      } else if (k === 0) factor = 1 / RESCALING;
      else break;
    }
    return true;
  }

  /** How far the two slopes disagree, or NaN if there are none. Writes the column unless that exceeds `worst`. */
  private attempt(at: number, i: number, step: number, out: Matrix, worst: number): number {
    const { near, far, centre } = this;
    let first = this.offset(at, i, step, far);
    let second = Number.isNaN(first) ? first : this.offset(at, i, -OFFSET_RATIO * step, near);
    if (Number.isNaN(first)) first = this.offset(at, i, -step, far);
    if (Number.isNaN(second) && first) second = this.offset(at, i, (1 - OFFSET_RATIO) * first, near);
    if (!first || !second || first === second) return Number.NaN;
    let gap = 0;
    let total = 0;
    for (let k = 0; k < centre.length; k++) {
      far[k] = (far[k] - centre[k]) / first;
      near[k] = (near[k] - centre[k]) / second;
      gap += Math.abs(far[k] - near[k]);
      total += Math.abs(far[k]) + Math.abs(near[k]);
    }
    const disagreement = total > 0 ? gap / total : Infinity;
    if (disagreement <= worst) {
      for (let k = 0; k < centre.length; k++)
        out.data[k * this.size + i] = (first * near[k] - second * far[k]) / (first - second);
    }
    return disagreement;
  }

  /** Evaluates at an offset along an axis. Returns the offset as rounded, or NaN where there is no value. */
  private offset(at: number, i: number, offset: number, out: Float64Array): number {
    const moved = at + offset;
    if (moved < this.box.lower[i] || moved > this.box.upper[i]) return Number.NaN;
    this.point[i] = moved;
    const finite = evaluate(this.f, this.point, out);
    this.point[i] = at;
    return finite ? moved - at : Number.NaN;
  }
}

/**
 * The Jacobian of a function with `count` values, or undefined where it has none around `x`.
 * @example jacobianOf((x, out) => { out[0] = x[0] * x[1] }, Float64Array.of(2, 3), 1) // [[3, 2]]
 */
export function jacobianOf(
  f: VectorFunction,
  x: Float64Array,
  count: number,
  options?: JacobianOptions,
): Matrix | undefined {
  const out = matrix(count, x.length);
  return new NumericalJacobian(f, x.length, count, options).compute(x, out) ? out : undefined;
}

/**
 * The gradient of a function on any scale, or undefined where it is not finite around `x`.
 * @example gradientOf((x) => x[0] * x[1], Float64Array.of(2, 3)) // [3, 2]
 */
export function gradientOf(
  f: (x: Float64Array) => number,
  x: Float64Array,
  options?: JacobianOptions,
): Float64Array | undefined {
  return jacobianOf((point, out) => out.fill(f(point)), x, 1, options)?.data;
}
