import { InputError } from "@smalln/core";
import {
  invert,
  type Matrix,
  type MatrixLike,
  matrix,
  multiply,
  range,
  solve,
  submatrix,
  transpose,
} from "@smalln/linalg";
import {
  balanced,
  checkedMatrix,
  type Determinacy,
  determinacyOf,
  redundantRows,
  singularSystem,
  splitRoots,
} from "./determinacy.js";

/** Z11 is a corner of an orthogonal matrix, so an inverse with entries this large means that it is singular. */
const RANK_LIMIT = 1e9;

export interface KleinSolution {
  readonly determinacy: Determinacy;
  /** The other variables, and the next predetermined ones, in terms of the predetermined ones. Absent unless unique. */
  readonly policy?: Matrix;
  readonly transition?: Matrix;
}

/** Solves a regular pencil whose first `m` variables are predetermined (Klein 2000). */
export function solvePencil(f: Matrix, g: Matrix, m: number): KleinSolution {
  const n = f.rows;
  const split = splitRoots(f, g);
  const { basis } = split;
  if (basis.columns !== m)
    return { determinacy: determinacyOf(basis.columns > m ? "indeterminate" : "no-stable-solution", split, n - m) };
  const inverse = invert(submatrix(basis, range(m)));
  const image = multiply(f, basis);
  const left = transpose(image);
  const motion = solve(multiply(left, image), multiply(left, multiply(g, basis)));
  if (!motion || !inverse?.data.every((value) => Math.abs(value) < RANK_LIMIT))
    return { determinacy: determinacyOf("rank-failure", split, n - m) };
  return {
    determinacy: determinacyOf("unique", split, n - m),
    policy: multiply(submatrix(basis, range(n - m, m)), inverse),
    transition: multiply(multiply(submatrix(basis, range(m)), motion), inverse),
  };
}

/**
 * Solves `lead` E[z(t+1)] = `current` z(t), where the first `predetermined` variables are known a period ahead.
 * @example solveKlein({ lead: [[1, 0], [0, 0.9]], current: [[0.5, 0], [-1, 1]], predetermined: 1 }).policy // 1 / 0.55
 */
export function solveKlein(form: { lead: MatrixLike; current: MatrixLike; predetermined: number }): KleinSolution {
  const { rows: n } = checkedMatrix("lead", form.lead);
  const { predetermined: m } = form;
  if (!Number.isInteger(m) || m < 0 || m > n)
    throw new InputError("bad-system", `predetermined must be a whole number from 0 to ${n}, not ${m}.`);
  const { parts, columns } = balanced([
    checkedMatrix("lead", form.lead, n, n),
    checkedMatrix("current", form.current, n, n),
  ]);
  const redundant = redundantRows(parts);
  if (redundant.length > 0) return { determinacy: singularSystem(redundant, n - m) };
  const { determinacy, policy, transition } = solvePencil(parts[0], parts[1], m);
  const unscaled = (rule: Matrix | undefined, first: number) =>
    rule && matrix(rule.rows, m, (i, j) => (rule.data[i * m + j] * columns[first + i]) / columns[j]);
  return { determinacy, policy: unscaled(policy, m), transition: unscaled(transition, 0) };
}
