import type { Problem, SkovgaardTerms } from "@smalln/core";
import {
  add,
  cholesky,
  choleskyLogDeterminant,
  choleskySolve,
  dot,
  identity,
  type Matrix,
  matrix,
  multiply,
  multiplyVector,
  range,
  rowOf,
  sandwich,
  solveInPlace,
  solveLower,
  submatrix,
  transpose,
  transposeMultiplyVector,
} from "@smalln/linalg";
import type { LikelihoodModel, NullSpace } from "@smalln/tests";
import { Surface } from "@smalln/tests/internal";

/** The two fits, in working coordinates, and their likelihood ratio statistic. */
export interface FitPair {
  readonly y: Float64Array;
  readonly full: Float64Array;
  readonly restricted: Float64Array;
  readonly statistic: number;
  readonly space: NullSpace;
}

/** log rho, or why there is none. */
export type Adjustment = (fits: FitPair) => number | string;

const NOT_POSITIVE = "an information matrix is not positive definite";

const logDeterminant = (a: Matrix) => solveInPlace({ ...a, data: a.data.slice() }, matrix(a.rows, 0));

/** The score, and the observed and expected information. */
interface Local {
  readonly U: Float64Array;
  readonly J: Matrix;
  readonly K: Matrix;
}

/**
 * Skovgaard's (2001) rho, with 1 for the full fit, 0 for the restricted, n for the nuisance block, Y and v for the two
 * expectations, and F = K0 Y^-1 J1 K1^-1 Y:
 *
 *     rho = sqrt(|K0| |K1| |J0_nn| / |F_nn|) / |Y|  *  (U0' F^-1 U0)^(q/2) / (w^(q/2 - 1) U0' Y^-1 v)
 */
function logRho(one: Local, zero: Local, terms: SkovgaardTerms, { statistic, space }: FitPair): number | string {
  const { directions, nuisance } = space;
  const p = directions.rows;
  const q = p - nuisance;
  const factor = cholesky(sandwich(directions, zero.K));
  if (!factor) return NOT_POSITIVE;
  // In the coordinates W the nuisance parameters come first and K0 is the identity, whatever the units.
  const columns = transpose(directions);
  for (let j = 0; j < p; j++) solveLower(factor, rowOf(columns, j));
  const W = transpose(columns);
  const leading = range(nuisance);
  const [J1, K1, Y] = [one.J, one.K, terms.scores].map((a) => sandwich(W, a));
  const [rootJ1, rootK1, rootJ0] = [J1, K1, submatrix(sandwich(W, zero.J), leading, leading)].map((a) => cholesky(a));
  if (!rootJ1 || !rootK1 || !rootJ0) return NOT_POSITIVE;
  const inverseY = identity(p);
  const logY = solveInPlace({ ...Y, data: Y.data.slice() }, inverseY);
  const solved = transpose(Y);
  for (let j = 0; j < p; j++) choleskySolve(rootK1, rowOf(solved, j));
  const F = multiply(inverseY, multiply(J1, transpose(solved)));
  const U = multiplyVector(W, zero.U);
  const left = transposeMultiplyVector(inverseY, U);
  const quadratic = dot(left, multiplyVector(K1, choleskySolve(rootJ1, multiplyVector(Y, U))));
  const linear = dot(left, multiplyVector(W, terms.ratio));
  const determinants =
    choleskyLogDeterminant(rootK1) + choleskyLogDeterminant(rootJ0) - logDeterminant(submatrix(F, leading, leading));
  const value = determinants / 2 - logY + (q / 2) * Math.log(quadratic / statistic) - Math.log(linear / statistic);
  return Number.isFinite(value) ? value : "its factor rho is not positive";
}

/** Skovgaard's adjustment for a model that has its expectations in closed form, or a density to take them from. */
export async function adjustmentOf(
  model: LikelihoodModel & Pick<Problem, "density" | "skovgaard">,
): Promise<Adjustment> {
  const { density, likelihood } = model;
  const integration = model.skovgaard ? undefined : await import("./expectations.js");
  const termsAt = (full: Float64Array, restricted: Float64Array) =>
    model.skovgaard?.(full, restricted) ?? (density && integration?.skovgaardTerms(density, full, restricted));
  const surface = new Surface(model);
  const { size } = surface;
  function localAt(x: Float64Array): Local | undefined {
    const [U, J] = [new Float64Array(size), matrix(size, size)];
    surface.derivatives(x, U, J);
    const K = likelihood.information ? surface.information(x, matrix(size, size)) : termsAt(x, x)?.scores;
    return K && { U, J, K };
  }
  return (fits) => {
    const { full, restricted, space } = fits;
    const bound = model.parameters.find((_, j) => surface.isOnBound(full, j) || surface.isOnBound(restricted, j));
    if (bound) return `${bound.name} lies on its bound`;
    surface.y = fits.y;
    const [one, zero, terms] = [localAt(full), localAt(restricted), termsAt(full, restricted)];
    if (!one || !zero || !terms) return "the expectations that it needs do not settle, and may be infinite";
    // Along a curved hypothesis the score, which points across it, adds to the curvature of the likelihood.
    const J = space.bend ? add(zero.J, space.bend.curvature, dot(zero.U, space.bend.normal)) : zero.J;
    return logRho(one, { ...zero, J }, terms, fits);
  };
}
