// What each parameter of a model acts on, found by moving it.
import type { Parameter, StateSpaceSystem } from "@smalln/core";
import type { Matrix } from "@smalln/linalg";
import { compactForm, fromStateSpace, meanOf } from "./forms.js";
import type { SpectralFamily } from "./tangent.js";

type SystemAt = (parameters: Float64Array) => StateSpaceSystem | string;

/** The relative move that shows what a parameter acts on. */
const PROBE = 1e-3;

export const same = (a: Float64Array, b: Float64Array): boolean => a.every((value, k) => value === b[k]);

const matricesOf = (system: StateSpaceSystem) =>
  Float64Array.from(Object.values(fromStateSpace(system)).flatMap((part: Matrix) => [...part.data]));

/** A point where every parameter has moved a little, each by another share. */
export function movedPoint(point: Float64Array, parameters: readonly Parameter[] = []): Float64Array {
  return point.map((value, j) => {
    const step = PROBE * (Math.abs(value) || 1);
    return value + (value + step < (parameters[j]?.upper ?? Infinity) ? step : -step) / (1 + j);
  });
}

/**
 * The positions of the parameters that do not act on the means alone, and whether any acts on the means. `systemAt`
 * must give constant matrices.
 */
export function effectsOf(
  systemAt: SystemAt,
  point: Float64Array,
  moved: Float64Array,
): { dynamic: number[]; movesMeans: boolean } {
  const read = (at: Float64Array) => {
    const system = systemAt(at);
    if (typeof system === "string") return undefined;
    const dated = typeof system.d === "function" || typeof system.c === "function";
    return { matrices: matricesOf(system), means: meanOf(system), dated };
  };
  const centre = read(point);
  const effects = Array.from(moved, (value, j) => {
    const other = read(point.with(j, value));
    if (!centre || !other) return { mean: false, dynamics: true, dated: false };
    return {
      mean: !same(other.means, centre.means),
      dynamics: !same(other.matrices, centre.matrices),
      dated: other.dated,
    };
  });
  return {
    // A regressor may be zero at the first date, which hides its coefficient.
    dynamic: effects.flatMap(({ mean, dynamics, dated }, j) => (dynamics || !(mean || dated) ? j : [])),
    movesMeans: effects.some(({ mean }) => mean),
  };
}

/** The models that the parameters at `free` range over while the others are held, and the point's place among them. */
export function familyOf(
  systemAt: SystemAt,
  point: Float64Array,
  free: readonly number[],
): [SpectralFamily, Float64Array] {
  const all = point.slice();
  const family: SpectralFamily = (x) => {
    for (const [k, j] of free.entries()) all[j] = x[k];
    const system = systemAt(all);
    return typeof system === "string" ? system : compactForm(system);
  };
  return [family, Float64Array.from(free, (j) => point[j])];
}
