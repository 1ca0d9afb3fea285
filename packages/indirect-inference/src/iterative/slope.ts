import type { Context } from "@smalln/core";
import { cholesky, columnOf, invert, type Matrix, matrix, multiply, rowOf } from "@smalln/linalg";
import type { Simulations } from "../simulations.js";
import type { Space } from "../space.js";
import { type Iterate, scalesOf } from "./iteration.js";

// Two ways to the Jacobian B of the mean simulated estimate in the parameters.

/** Writes the gradient of the log-likelihood of `y` in the parameters. */
export type Score = (parameters: Float64Array, y: Float64Array, out: Float64Array) => void;

/** In standard deviations: long enough to see through the jumps of counts and the wrinkles of a rough estimator. */
const STEP = 0.5;
/** With fewer samples for each parameter than this, their covariance is too rough to choose directions by. */
const SAMPLES_PER_DIRECTION = 2;

/**
 * Central differences with the same noise. They run along the columns of the auxiliary's Cholesky factor: with correlated
 * estimates, a step of one marginal standard deviation along an axis would be enormous.
 */
export async function slopeByDifferences(
  simulations: Simulations,
  { parameters, draws }: Iterate,
  space: Space,
  context: Context,
): Promise<Matrix | undefined> {
  const size = parameters.length;
  const scales = scalesOf(draws, draws.mean);
  const directions =
    (draws.kept.length > SAMPLES_PER_DIRECTION * size ? cholesky(draws.covariance()) : undefined) ??
    matrix(size, size, (i, j) => (i === j ? scales[i] : 0));
  const { values, failed } = await context.replicate({
    label: "binding function's slope",
    count: size,
    width: size,
    allMayFail: true,
    run(_, out, k) {
      const direction = columnOf(directions, k);
      const sides = [STEP, -STEP].map((offset) => {
        const point = parameters.map((value, j) => value + offset * direction[j]);
        const mean = new Float64Array(size);
        return space.contains(point) && !simulations.mean(point, mean, draws)
          ? { offset, mean }
          : { offset: 0, mean: draws.mean };
      });
      const [up, down] = sides;
      if (up.offset === down.offset) return "the model cannot be simulated on either side";
      for (let j = 0; j < size; j++) out[j] = (up.mean[j] - down.mean[j]) / (up.offset - down.offset);
      return undefined;
    },
  });
  const inverse = invert(directions);
  return failed > 0 || !inverse
    ? undefined
    : multiply(
        matrix(size, size, (j, k) => values.data[k * size + j]),
        inverse,
      );
}

/** B is the covariance of the estimates with the model's score. It needs no refits, but far more samples than parameters. */
export function slopeByScore(
  simulations: Simulations,
  { parameters, draws }: Iterate,
  score: Score,
): Matrix | undefined {
  const size = parameters.length;
  const slope = matrix(size, size);
  const gradient = new Float64Array(size);
  for (const h of draws.kept) {
    const y = simulations.sample(parameters, h);
    if (typeof y === "string") return undefined;
    score(parameters, y, gradient);
    const estimate = rowOf(draws.values, h);
    for (let i = 0; i < size; i++)
      for (let j = 0; j < size; j++)
        slope.data[i * size + j] += ((estimate[i] - draws.mean[i]) * gradient[j]) / (draws.kept.length - 1);
  }
  return slope.data.every(Number.isFinite) ? slope : undefined;
}
