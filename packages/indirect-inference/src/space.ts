import type { Coordinates, Parameter } from "@smalln/core";
import { invert, type Matrix, multiplyVector } from "@smalln/linalg";

/** How near to 0 a reciprocal may come. Here the distance from the limit and the rounding error of 1 + x / nu balance. */
const LEAST_RECIPROCAL = 1e-8;

/** Where a search moves: a model's coordinates, or else the parameters themselves within their bounds. */
export class Space {
  readonly size: number;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly reciprocals: readonly number[];

  constructor(
    parameters: readonly Parameter[],
    private readonly coordinates?: Coordinates,
  ) {
    this.size = parameters.length;
    this.reciprocals = coordinates?.reciprocals ?? [];
    this.lower = Float64Array.from(
      parameters,
      ({ lower }, i) => (coordinates ? coordinates.lower?.[i] : lower) ?? -Infinity,
    );
    this.upper = Float64Array.from(
      parameters,
      ({ upper }, i) => (coordinates ? coordinates.upper?.[i] : upper) ?? Infinity,
    );
    for (const i of this.reciprocals) this.lower[i] = LEAST_RECIPROCAL;
  }

  toParameters(x: Float64Array, out: Float64Array = new Float64Array(this.size)): Float64Array {
    if (this.coordinates) this.coordinates.toParameters(x, out);
    else out.set(x);
    return out;
  }

  /** The nearest point within the bounds. */
  fromParameters(parameters: Float64Array, out: Float64Array = new Float64Array(this.size)): Float64Array {
    if (this.coordinates) this.coordinates.fromParameters(parameters, out);
    else out.set(parameters);
    return this.clip(out);
  }

  clip(x: Float64Array): Float64Array {
    for (let i = 0; i < this.size; i++) x[i] = Math.min(Math.max(x[i], this.lower[i]), this.upper[i]);
    return x;
  }

  contains(x: Float64Array): boolean {
    return x.every((value, i) => value >= this.lower[i] && value <= this.upper[i]);
  }

  /** Whether equal bounds hold a variable fixed. */
  isPinned(i: number): boolean {
    return this.lower[i] === this.upper[i];
  }

  isOnBound(x: Float64Array, i: number): boolean {
    return x[i] <= this.lower[i] || x[i] >= this.upper[i];
  }

  touchesBound(x: Float64Array): boolean {
    for (let i = 0; i < this.size; i++) if (this.isOnBound(x, i) && !this.isPinned(i)) return true;
    return false;
  }
}

/**
 * Coordinates that transform each parameter alone.
 * @example separateCoordinates(["identity", "log", "reciprocal"]) // a location, a scale, and degrees of freedom
 */
export function separateCoordinates(kinds: readonly ("identity" | "log" | "reciprocal")[]): Coordinates {
  const apply = (forLog: (x: number) => number) => (from: Float64Array, to: Float64Array) => {
    for (let i = 0; i < kinds.length; i++)
      to[i] = kinds[i] === "identity" ? from[i] : kinds[i] === "log" ? forLog(from[i]) : 1 / from[i];
  };
  return {
    reciprocals: kinds.flatMap((kind, i) => (kind === "reciprocal" ? [i] : [])),
    toParameters: apply(Math.exp),
    fromParameters: apply(Math.log),
  };
}

/** A likelihood's working coordinates, in which a covariate far from 0 is not collinear with the intercept. */
export function basisCoordinates(parameters: readonly Parameter[], basis: Matrix): Coordinates | undefined {
  const inverse = invert(basis);
  return (
    inverse && {
      lower: parameters.map(({ lower = -Infinity }) => lower),
      upper: parameters.map(({ upper = Infinity }) => upper),
      toParameters: (x, out) => void multiplyVector(basis, x, out),
      fromParameters: (values, out) => void multiplyVector(inverse, values, out),
    }
  );
}

const MAX_RESCALINGS = 30;
const MAX_GROWTH = 30;
/** A step has grown this much only if nearly every rescaling found no effect. */
const ENDLESS = MAX_GROWTH ** (MAX_RESCALINGS - 5);

/**
 * For each variable, a step that moves the residuals by about `change`. Such steps do not depend on units, and are
 * long enough to see through the jumps of simulated counts. `residuals` says whether it has a value.
 */
export function stepsFor(
  residuals: (x: Float64Array, out: Float64Array) => boolean,
  count: number,
  x: Float64Array,
  space: Space,
  change: number,
): Float64Array {
  const [centre, moved] = [new Float64Array(count), new Float64Array(count)];
  const known = residuals(x, centre);
  return x.map((at, i) => {
    const [below, above] = [at - space.lower[i], space.upper[i] - at];
    let longest = Math.max(below, above) / 2;
    const first = Math.min((Math.abs(at) || 1) / 20, longest);
    let step = first;
    for (let k = 0; known && step > 0 && k < MAX_RESCALINGS; k++) {
      const point = x.with(i, above >= below ? at + step : at - step);
      const found = residuals(point, moved) ? Math.hypot(...moved.map((value, j) => value - centre[j])) : Number.NaN;
      if (Number.isNaN(found)) longest = step / 4;
      else if (found < 2 * change && (found > change / 2 || step >= longest)) break;
      // The later steps are shorter, so that a jump cannot keep the search swinging.
      step = Math.min(step * Math.min((change / (found || 0)) ** (k < 8 ? 1 : 0.5), MAX_GROWTH), longest);
    }
    // On a plateau the step grows without end, and any change across it would pass for a slope.
    return step > first * ENDLESS ? first : step;
  });
}
