import type { Findings } from "@smalln/core";
import {
  dot,
  identity,
  invert,
  invertPositive,
  type Matrix,
  matrix,
  multiplyVector,
  sandwich,
  transpose,
} from "@smalln/linalg";
import { type LikelihoodModel, Surface } from "./surface.js";

/** A point within a hundredth of a standard error of the maximum is the maximum. This is the square of that. */
const AT_MAXIMUM = 1e-4;

/**
 * The expected and the observed information at the maximum likelihood, and the standard errors that each gives. There are
 * no tables when the model lacks the expected one, for an estimate on a bound, or for that of another estimator.
 * @example describe: ({ estimate }) => informationTables(problem, estimate)
 */
export function informationTables(
  model: LikelihoodModel & { readonly observed: Float64Array },
  estimate: Float64Array,
): Findings {
  const { parameters, likelihood } = model;
  const surface = new Surface(model);
  const { size } = surface;
  const x = surface.toWorking(estimate);
  surface.y = model.observed;
  const { basis = identity(size) } = likelihood;
  const inverseBasis = invert(basis);
  if (!likelihood.information || !inverseBasis || parameters.some((_, j) => surface.isOnBound(x, j))) return {};
  const [score, curvature] = [new Float64Array(size), matrix(size, size)];
  if (!Number.isFinite(surface.derivatives(x, score, curvature))) return {};
  const working = [surface.information(x, matrix(size, size)), curvature];
  // The inverses are taken in working coordinates, where they are well conditioned.
  const inverses = working.map((own) => invertPositive(own));
  if (!inverses[0] || !(dot(score, multiplyVector(inverses[0], score)) < AT_MAXIMUM)) return {};
  const covariances = inverses.map((inverse) => inverse && sandwich(basis, inverse));
  const [expected, observed] = working.map((own) => sandwich(transpose(inverseBasis), own));
  const errorFrom = (covariance: Matrix | undefined, j: number) =>
    covariance && Math.sqrt(covariance.data[j * (size + 1)]);
  return {
    tables: {
      "standard-errors": parameters.map(({ name: term }, j) => ({
        term,
        expected: errorFrom(covariances[0], j),
        observed: errorFrom(covariances[1], j),
      })),
      information: parameters.flatMap(({ name: first }, i) =>
        parameters.slice(0, i + 1).map(({ name: second }, j) => ({
          first,
          second,
          expected: expected.data[i * size + j],
          observed: observed.data[i * size + j],
        })),
      ),
    },
  };
}
