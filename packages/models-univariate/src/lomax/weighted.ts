import type { Coordinates, Estimator } from "@smalln/core";
import { LevenbergMarquardt } from "@smalln/numerics";
import { LARGEST_SHAPE, profileStart, TOO_LIGHT } from "./likelihood.js";

/** (log(b / q), 1 / q), in which the law passes smoothly into the exponential at 1 / q = 0. */
export const lomaxCoordinates: Coordinates = {
  reciprocals: [1],
  toParameters(x, parameters) {
    parameters[0] = Math.exp(x[0]) / x[1];
    parameters[1] = 1 / x[1];
  },
  fromParameters(parameters, x) {
    x[0] = Math.log(parameters[0] / parameters[1]);
    x[1] = 1 / parameters[1];
  },
};

/**
 * The mean of the scores (b s_b, q s_q), which have no units, each capped at length `huber`. The second equation is q
 * times their sum: as the shape grows the two scores cancel, and would otherwise have a false root at infinity.
 */
function weightedScores(huber: number, y: Float64Array, [b, q]: Float64Array, out: Float64Array): void {
  let first = 0;
  let second = 0;
  for (let i = 0; i < y.length; i++) {
    const ofScale = ((q + 1) * y[i]) / (b + y[i]) - 1;
    const ofShape = 1 - q * Math.log1p(y[i] / b);
    const weight = Math.min(1, huber / Math.sqrt(ofScale * ofScale + ofShape * ofShape));
    first += weight * ofScale;
    second += weight * (ofScale + ofShape);
  }
  out[0] = first / y.length;
  out[1] = (q * second) / y.length;
}

/** Well beyond the precision to which an outer search compares these estimates. */
const TOLERANCE = 1e-11;
/** Rounding may stop the search short of that. */
const ACCEPTED = 1e-8;
/** A sample without a maximum likelihood estimate starts from this 1 / shape. */
const LEAST_START = 0.05;

/** The weighted likelihood estimator of Field and Smith (1994), without the term that would make it consistent. */
export function naiveWeighted(huber: number): Estimator {
  const [x, parameters] = [new Float64Array(2), new Float64Array(2)];
  let sample: Float64Array = x;
  const solver = new LevenbergMarquardt(
    {
      count: 2,
      residuals(at, out) {
        lomaxCoordinates.toParameters(at, parameters);
        weightedScores(huber, sample, parameters, out);
      },
    },
    2,
    { lower: [-Infinity, 1 / LARGEST_SHAPE] },
  );
  return {
    caveat:
      "naive-weighted is inconsistent, so these are not estimates of the parameters. Report --estimator weighted, which corrects it.",
    equations: (y, estimate, out) => weightedScores(huber, y, estimate, out),
    estimate(y, out, start) {
      sample = y;
      lomaxCoordinates.fromParameters(start ?? profileStart(y), x);
      if (!start) x[1] = Math.max(x[1], LEAST_START);
      solver.solve(x, TOLERANCE);
      lomaxCoordinates.toParameters(x, out);
      if (solver.value <= ACCEPTED ** 2) return undefined;
      return x[1] <= 1 / LARGEST_SHAPE
        ? `once weighted, ${TOO_LIGHT}`
        : "the weighted likelihood equations have no root. Try a larger --huber";
    },
  };
}
