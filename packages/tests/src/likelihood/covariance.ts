import type { Likelihood } from "@smalln/core";
import {
  choleskySolve,
  crossProduct,
  identity,
  invertPositive,
  type Matrix,
  matrix,
  rowOf,
  sandwich,
} from "@smalln/linalg";
import { NumericalJacobian } from "@smalln/numerics";
import type { MaximumLikelihood } from "./maximum.js";

/**
 * Where standard errors come from: the information (observed, unless the model has the expected one), the outer
 * product of the units' scores, or the sandwich of the two, which holds when the errors' law is wrong (White 1982).
 */
export type CovarianceKind = "observed" | "outer-product" | "sandwich";

/** The step of the units' scores, in conditional standard errors. */
const SCORE_STEP = 1e-3;

/** The sum of the outer products of the units' scores, with the identity in place of the held coordinates. */
function outerProduct(
  { surface, point }: MaximumLikelihood,
  held: Uint8Array,
  { contributions }: Likelihood,
): Matrix | undefined {
  const { size, lower, upper, y } = surface;
  if (!contributions) return undefined;
  const information = surface.information(point, matrix(size, size)).data;
  const steps = point.map((_, j) => SCORE_STEP / Math.sqrt(Math.abs(information[j * (size + 1)]) || 1));
  const scores = matrix(contributions(point, y).length, size);
  const terms = (x: Float64Array, out: Float64Array) => out.set(contributions(x, y));
  if (!new NumericalJacobian(terms, size, scores.rows, { lower, upper, steps }).compute(point, scores))
    return undefined;
  const { data } = crossProduct(scores);
  return matrix(size, size, (i, j) => (held[i] || held[j] ? Number(i === j) : data[i * size + j]));
}

function inverseInformation({ surface, point }: MaximumLikelihood, held: Uint8Array): Matrix | undefined {
  const factor = surface.informationFactor(point, matrix(surface.size, surface.size), held);
  if (!factor) return undefined;
  const inverse = identity(surface.size);
  for (let i = 0; i < surface.size; i++) choleskySolve(factor, rowOf(inverse, i));
  return inverse;
}

/** The covariance of the parameters at a maximum. Those that `held` marks are treated as known, and get NaN. */
export function covarianceAt(
  maximum: MaximumLikelihood,
  held: Uint8Array,
  likelihood: Likelihood,
  kind: CovarianceKind,
): Matrix | undefined {
  let working = kind === "outer-product" ? undefined : inverseInformation(maximum, held);
  if (kind !== "observed") {
    const spread = outerProduct(maximum, held, likelihood);
    working = spread && (kind === "sandwich" ? working && sandwich(working, spread) : invertPositive(spread));
  }
  if (!working) return undefined;
  const { rows: size, data } = likelihood.basis ? sandwich(likelihood.basis, working) : working;
  return matrix(size, size, (i, j) => (held[i] || held[j] ? Number.NaN : data[i * size + j]));
}
