import { findMinimum, findRoot } from "@smalln/numerics";

export interface Inversion {
  /** The first point at which the function rises through the target or, when there is none, its closest approach. */
  readonly estimate: number;
  readonly matched: boolean;
  /** How often it crosses the target between grid points, in either direction. */
  readonly crossings: number;
  /** Its values on the grid. */
  readonly values: readonly number[];
}

/** Grid steps are tenths, so this is far below any standard error. */
const TOLERANCE = 1e-10;

/**
 * Inverts an analytic binding function of one parameter that need not be monotone, by a scan over an increasing grid.
 * Bracketing on the ends alone, or searching from the target, would find the wrong root or none.
 * @example invertBinding((x) => x - x ** 3, 0.3, [-0.5, 0, 0.5, 1]).estimate // 0.339
 */
export function invertBinding(binding: (x: number) => number, target: number, grid: readonly number[]): Inversion {
  const gap = (x: number) => binding(x) - target;
  const tolerance = TOLERANCE * (grid[grid.length - 1] - grid[0]);
  const values = grid.map((x) => binding(x));
  const crossings = values.filter((value, k) => k > 0 && value >= target !== values[k - 1] >= target).length;
  const rising = values.findIndex((value, k) => k > 0 && value >= target && values[k - 1] < target);
  if (rising > 0)
    return { estimate: findRoot(gap, grid[rising - 1], grid[rising], tolerance), matched: true, crossings, values };

  const nearest = values.reduce(
    (best, value, k) => (Math.abs(value - target) < Math.abs(values[best] - target) ? k : best),
    0,
  );
  if (nearest === 0 || nearest === grid.length - 1)
    return { estimate: grid[nearest], matched: false, crossings, values };
  // A hump or a dip may reach the target between two grid points.
  const side = Math.sign(values[nearest] - target);
  const [left, right] = [grid[nearest - 1], grid[nearest + 1]];
  const closest = findMinimum((x) => side * gap(x), left, right, Math.sqrt(TOLERANCE) * (right - left));
  if (crossings > 0 || side * gap(closest) > 0)
    return { estimate: crossings > 0 ? grid[nearest] : closest, matched: false, crossings, values };
  return { estimate: findRoot(gap, closest, side < 0 ? left : right, tolerance), matched: true, crossings: 2, values };
}
