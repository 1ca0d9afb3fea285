import type { Jet, Predictor } from "@smalln/core";
import { dot, type Matrix, matrix, rowOf } from "@smalln/linalg";
import type { ModelMoments } from "./moments.js";

/** A direction that keeps less than this share of its length, once the earlier ones are taken out, carries no information of its own. */
const DEPENDENT = 1e-9;

/** Coordinates in which the expected information is the identity. */
export interface Orthonormal {
  /** Row r is the change in the working coordinates that new coordinate r stands for. */
  readonly directions: Matrix;
  /** Row r holds the slope along it of predictor a of unit i, times the unit's scale, at i * d + a. */
  readonly slopes: Matrix;
}

function subtract(from: Float64Array, factor: number, values: Float64Array): void {
  for (let k = 0; k < from.length; k++) from[k] -= factor * values[k];
}

/**
 * Gram-Schmidt on the rows of `given`, in order, in the metric of the expected information. It works on the predictors'
 * slopes and never forms the information, whose condition number is the square of theirs. Undefined when it is singular.
 */
export function orthonormalise(
  predictors: readonly Predictor[],
  jets: readonly Jet[],
  { moments, scales }: ModelMoments,
  given: Matrix,
): Orthonormal | undefined {
  const [p, d, n] = [given.rows, predictors.length, moments.length];
  const directions = { ...given, data: given.data.slice() };
  const [slopes, weighted] = [matrix(p, n * d), matrix(p, n * d)];
  function squaredLength(slope: Float64Array, out: Float64Array): number {
    for (let i = 0; i < n; i++) {
      const { uu } = moments[i];
      for (let a = 0; a < d; a++) {
        let sum = 0;
        for (let b = 0; b < d; b++) sum += uu[a * d + b] * slope[i * d + b];
        out[i * d + a] = sum;
      }
    }
    return dot(slope, out);
  }
  for (let r = 0; r < p; r++) {
    const [direction, slope, own] = [rowOf(directions, r), rowOf(slopes, r), rowOf(weighted, r)];
    predictors.forEach(({ coordinates }, a) => {
      coordinates.forEach((coordinate, j) => {
        const [share, values] = [direction[coordinate], jets[a].first[j]];
        if (share !== 0) for (let i = 0; i < n; i++) slope[i * d + a] += share * values[i] * scales[i];
      });
    });
    const before = squaredLength(slope, own);
    // Twice is enough to leave only rounding error (Kahan and Parlett).
    for (let pass = 0; pass < 2 * r; pass++) {
      const earlier = pass % r;
      const overlap = dot(slope, rowOf(weighted, earlier));
      subtract(slope, overlap, rowOf(slopes, earlier));
      subtract(direction, overlap, rowOf(directions, earlier));
    }
    const length = Math.sqrt(squaredLength(slope, own));
    if (!(length > DEPENDENT * Math.sqrt(before))) return undefined;
    for (const values of [direction, slope, own]) for (let k = 0; k < values.length; k++) values[k] /= length;
  }
  return { directions, slopes };
}
