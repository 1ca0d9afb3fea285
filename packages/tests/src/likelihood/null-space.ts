import type { NullSpace, Restriction } from "@smalln/core";
import { type Matrix, matrix } from "@smalln/linalg";
import { Constraint } from "./constraint.js";

export type { NullSpace };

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
