import { cholesky, choleskySolve, dot, matrix, rowOf } from "@smalln/linalg";
import type { MaximumLikelihood } from "./maximum.js";

/** A Newton step that promises more log-likelihood than this does not start from an interior maximum. */
const ROUNDING_GAIN = 1e-6;

/**
 * Writes the score at the last maximum of a likelihood with kinks. There the slope turns over within a few rounding
 * errors of the point, which leaves the free directions a score that should be zero. One more Newton step, taken in the
 * score and not in the point, removes it.
 */
export function settledScore({ surface, constraint, point }: MaximumLikelihood): (score: Float64Array) => void {
  const { size } = surface;
  const free = constraint.free.length;
  const [curvature, reduced] = [matrix(size, size), matrix(free, free)];
  const [slope, step, row] = [0, 1, 2].map(() => new Float64Array(free));
  return (score) => {
    surface.derivatives(point, score, curvature);
    constraint.reduceGradient(score, slope);
    constraint.reduceCurvature(curvature, reduced);
    if (!cholesky(reduced, reduced)) return;
    step.set(slope);
    if (!(dot(choleskySolve(reduced, step), slope) < ROUNDING_GAIN)) return;
    for (let j = 0; j < size; j++) {
      constraint.reduceGradient(rowOf(curvature, j), row);
      score[j] -= dot(row, step);
    }
  };
}
