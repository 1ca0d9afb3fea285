import type { Restriction } from "@smalln/core";
import { type Matrix, matrix } from "@smalln/linalg";
import { Constraint } from "./constraint.js";

/** A hypothesis near one of its points, in working coordinates. */
export interface NullSpace {
  /** Independent rows. The first `nuisance` of them lie along the hypothesis, and the rest lead away from it. */
  readonly directions: Matrix;
  readonly nuisance: number;
  /** For a curved hypothesis f(x) = c: the Hessian of f, and a direction along which f has slope 1. */
  readonly bend?: { readonly curvature: Matrix; readonly normal: Float64Array };
}

/**
 * The directions along and across a linear hypothesis.
 * @example nullSpaceOf(parseHypothesis("a = b", parameters), likelihood.basis)
 */
export function nullSpaceOf(restriction: Restriction, basis?: Matrix): NullSpace {
  const size = restriction.matrix.columns;
  const { free, pivots, rows } = new Constraint(size, restriction, basis);
  const order = [...free, ...pivots];
  const directions = matrix(size, size, (r, j) =>
    r < free.length && pivots.includes(j) ? -rows.data[pivots.indexOf(j) * size + order[r]] : Number(j === order[r]),
  );
  return { directions, nuisance: free.length };
}
