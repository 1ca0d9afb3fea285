import { cholesky, choleskySolve, dot, type Matrix, matrix, multiplyVector } from "@smalln/linalg";
import type { Objective } from "@smalln/numerics";

/** How many Newton steps ahead the curvature is compared. */
const STEPS_AHEAD = 3;
/** At a maximum the curvature there is the same to six digits. On the way to infinity it has lost more than this share. */
const FLATTENING = 0.5;

/**
 * Tells a maximum from a point on the way to a supremum at infinity, where the gains are too small for a search to go on.
 * There the curvature fades along the Newton step. Returns that step, or undefined at a true maximum.
 */
export function divergenceCheck(objective: Objective, size: number): (x: Float64Array) => Float64Array | undefined {
  const [step, ahead, spare, diagonal] = Array.from({ length: 4 }, () => new Float64Array(size));
  const [curvature, factor] = [matrix(size, size), matrix(size, size)];
  const along = (bend: Matrix) => dot(step, multiplyVector(bend, step, spare));
  return (x) => {
    objective.derivatives(x, step, curvature);
    if (!cholesky(curvature, factor)) return undefined;
    choleskySolve(factor, step);
    const here = along(curvature);
    for (let j = 0; j < size; j++) {
      ahead[j] = x[j] + STEPS_AHEAD * step[j];
      diagonal[j] = curvature.data[j * size + j];
    }
    if (!Number.isFinite(objective.derivatives(ahead, spare, curvature))) return undefined;
    // Far out, rounding in the other variables swamps the curvature along the step, but not that of the one that is running.
    for (let j = 0; j < size; j++) if (Math.abs(curvature.data[j * size + j]) < FLATTENING * diagonal[j]) return step;
    return Math.abs(along(curvature)) < FLATTENING * here ? step : undefined;
  };
}
