import {
  add,
  columnOf,
  identity,
  type Matrix,
  type MatrixLike,
  matrix,
  multiply,
  nullSpace,
  qr,
  submatrix,
  transpose,
} from "@smalln/linalg";
import { svd } from "@smalln/linalg/spectral";
import {
  balanced,
  checkedMatrix,
  type Determinacy,
  determinacyOf,
  redundantRows,
  singularSystem,
  splitRoots,
} from "./determinacy.js";

/** What is this small against the loadings that it came from is zero. */
const RANK_TOLERANCE = 1e-9;

/**
 * Every stable solution is z(t) = `transition` z(t-1) + `impact` e(t) + `sunspots` (M e(t) + s(t)), for any matrix M and
 * any unforecastable s (Lubik and Schorfheide 2003). The matrices are absent when there is no stable solution.
 */
export interface SimsSolution {
  readonly determinacy: Determinacy;
  readonly transition?: Matrix;
  /** Under the shortest expectation errors that keep the system stable. */
  readonly impact?: Matrix;
  /**
   * A column for each degree of indeterminacy: the effect of a free direction of the expectation errors, of length 1
   * and with its largest entry positive.
   */
  readonly sunspots?: Matrix;
}

const largest = ({ data }: Matrix) => data.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

/** The singular triplets above `floor`. */
function rangeOf(a: Matrix, floor: number): { u: Matrix; values: number[]; v: Matrix } {
  if (a.data.length === 0) return { u: matrix(a.rows, 0), values: [], v: matrix(a.columns, 0) };
  const { u, values, v } = svd(a);
  const kept = Array.from(values.keys()).filter((k) => values[k] > floor);
  return { u: submatrix(u, undefined, kept), values: kept.map((k) => values[k]), v: submatrix(v, undefined, kept) };
}

function withPositivePeaks(directions: Matrix): Matrix {
  const signs = Array.from({ length: directions.columns }, (_, j) =>
    Math.sign(columnOf(directions, j).reduce((peak, value) => (Math.abs(value) > Math.abs(peak) ? value : peak))),
  );
  return matrix(directions.rows, signs.length, (i, j) => directions.data[i * signs.length + j] * signs[j]);
}

/**
 * Solves `gamma0` z(t) = `gamma1` z(t-1) + `psi` e(t) + `pi` eta(t), where eta are expectation errors (Sims 2002).
 * An indeterminate model gets its whole family of solutions.
 * @example solveSims({ gamma0: [[1]], gamma1: [[0.5]], psi: [[0]], pi: [[1]] }).sunspots // one degree of indeterminacy
 */
export function solveSims(form: {
  gamma0: MatrixLike;
  gamma1: MatrixLike;
  psi: MatrixLike;
  pi: MatrixLike;
}): SimsSolution {
  const { rows: n } = checkedMatrix("gamma0", form.gamma0);
  const { parts, rows, columns } = balanced(
    (["gamma0", "gamma1"] as const).map((key) => checkedMatrix(key, form[key], n, n)),
  );
  const scaleRows = (m: Matrix, by: Float64Array) => matrix(n, m.columns, (i, j) => m.data[i * m.columns + j] * by[i]);
  const [psi, pi] = (["psi", "pi"] as const).map((key) => scaleRows(checkedMatrix(key, form[key], n), rows));
  const [gamma0, gamma1] = parts;
  const redundant = redundantRows(parts);
  if (redundant.length > 0) return { determinacy: singularSystem(redundant, pi.columns) };
  const split = splitRoots(gamma0, gamma1);
  const { q, rInverse, dependent } = qr(multiply(gamma0, split.basis));
  if (dependent.length > 0) return { determinacy: singularSystem([], pi.columns) };
  const [stable, unstable] = [transpose(q), transpose(nullSpace(transpose(q)))];

  // The expectation errors must cancel whatever the shocks do to the explosive block.
  const floor = RANK_TOLERANCE * largest(pi);
  const { u, values, v } = rangeOf(multiply(unstable, pi), floor);
  const pushed = multiply(unstable, psi);
  const reached = multiply(transpose(u), pushed);
  const left = add(pushed, multiply(u, reached), -1);
  const peak = (m: Matrix, j: number) => largest(submatrix(m, undefined, [j]));
  if (Array.from({ length: psi.columns }).some((_, j) => peak(left, j) > RANK_TOLERANCE * peak(psi, j))) {
    const verdict = unstable.rows > pi.columns ? "no-stable-solution" : "rank-failure";
    return { determinacy: determinacyOf(verdict, split, pi.columns) };
  }
  const errors = multiply(
    v,
    matrix(values.length, psi.columns, (i, j) => -reached.data[i * psi.columns + j] / values[i]),
  );
  const unrestricted = add(identity(pi.columns), multiply(v, transpose(v)), -1);
  const free = withPositivePeaks(rangeOf(multiply(multiply(stable, pi), unrestricted), floor).v);

  const response = scaleRows(multiply(multiply(split.basis, rInverse), stable), columns);
  const motion = multiply(multiply(response, gamma1), multiply(split.basis, transpose(split.basis)));
  return {
    determinacy: determinacyOf(free.columns > 0 ? "indeterminate" : "unique", split, pi.columns),
    transition: matrix(n, n, (i, j) => motion.data[i * n + j] / columns[j]),
    impact: multiply(response, add(psi, multiply(pi, errors))),
    sunspots: multiply(response, multiply(pi, free)),
  };
}
