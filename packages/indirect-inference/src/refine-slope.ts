import { type Matrix, matrix, multiply, qr, submatrix } from "@smalln/linalg";
import type { Space } from "./space.js";

/** In standard errors, to each side. */
const STEP = 0.5;
const MAX_HALVINGS = 20;
const ROUNDS = 2;

/**
 * Measures the `free` columns of a noisy Jacobian again, along directions that it says are orthogonal. Steps along the
 * axes barely probe the direction in which correlated parameters offset each other, so across jumps they leave the
 * slope there to chance. `f` says whether it has a value, and `root` turns its values into standard errors.
 */
export function refineSlope(
  f: (x: Float64Array, out: Float64Array) => boolean,
  x: Float64Array,
  first: Matrix,
  space: Space,
  free: readonly number[],
  root?: Matrix,
): Matrix {
  const slope = { ...first, data: first.data.slice() };
  const centre = new Float64Array(slope.rows);
  if (free.length < 2 || !f(x, centre)) return slope;
  for (let round = 0; round < ROUNDS; round++) {
    const own = submatrix(slope, undefined, free);
    const { r, rInverse, dependent } = qr(root ? multiply(root, own) : own);
    if (dependent.length > 0) break;
    const along = free.map((_, k) => {
      const [up, down] = [STEP, -STEP].map((length) => {
        const value = new Float64Array(slope.rows);
        for (let halvings = 0, offset = length; halvings < MAX_HALVINGS; halvings++, offset /= 2) {
          const point = x.slice();
          for (const [j, i] of free.entries()) point[i] += offset * rInverse.data[j * free.length + k];
          if (space.contains(point) && f(point, value)) return { offset, value };
        }
        return { offset: 0, value: centre };
      });
      return up.value.map((value, row) => (value - down.value[row]) / (up.offset - down.offset));
    });
    const { data } = multiply(
      matrix(slope.rows, free.length, (row, k) => along[k][row]),
      r,
    );
    if (!data.every(Number.isFinite)) break;
    for (let row = 0; row < slope.rows; row++)
      for (const [j, i] of free.entries()) slope.data[row * slope.columns + i] = data[row * free.length + j];
  }
  return slope;
}
