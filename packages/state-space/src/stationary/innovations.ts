import type { StateSpaceSystem } from "@smalln/core";
import {
  add,
  cholesky,
  crossProduct,
  diagonalOf,
  identity,
  invert,
  type Matrix,
  matrix,
  multiply,
  sandwich,
  solveLyapunov,
  submatrix,
  transpose,
} from "@smalln/linalg";
import { eigenvalues, symmetricEigen, symmetricPower } from "@smalln/linalg/spectral";
import { steadyState } from "../riccati.js";
import { at } from "../system.js";
import type { LaggedForm } from "./forms.js";
import { UNSTABLE } from "./spectrum.js";

/** Y[t] = C x[t] + a[t] and x[t+1] = A x[t] + K a[t], where a is the error of predicting Y from its infinite past. */
export interface InnovationsForm {
  readonly A: Matrix;
  readonly K: Matrix;
  readonly C: Matrix;
  readonly covariance: Matrix;
}

/** Hankel values come from their squares, so rounding leaves about 1e-8 of the largest. A state this weak is redundant. */
const REDUNDANT = 1e-6;

export const radiusOf = (a: Matrix): number => (a.rows > 0 ? eigenvalues(a)[0].modulus : 0);
/** A - K C, whose roots are those of the moving-average part. */
export const closedLoop = ({ A, K, C }: InnovationsForm): Matrix => add(A, multiply(K, C), -1);
export const largestRoot = (form: InnovationsForm): number => Math.max(radiusOf(form.A), radiusOf(closedLoop(form)));
export const asLagged = ({ A, K, C, covariance }: InnovationsForm): LaggedForm => ({
  A,
  B: K,
  C,
  D: identity(C.rows),
  covariance,
});

/** How many of an innovations form's entries the data identify: a change of the state's basis accounts for the rest. */
export const dimensionOf = (order: number, series: number): number => 2 * order * series + (series * (series + 1)) / 2;

/** The same model for the series `weights` Y. */
export function reweighted(
  { A, K, C, covariance }: InnovationsForm,
  weights: Matrix,
  inverse: Matrix,
): InnovationsForm {
  return { A, K: multiply(K, inverse), C: multiply(weights, C), covariance: sandwich(weights, covariance) };
}

/** The root L of the innovations' covariance, and its inverse, which makes them standard. */
export function whiteningOf({ covariance }: InnovationsForm): { root: Matrix; weights: Matrix } | undefined {
  const root = cholesky(covariance);
  const weights = root && invert(root);
  return root && weights && { root, weights };
}

/**
 * The innovations form of a stationary system, from the Riccati equation, or why it has none. Means are left out.
 * @example innovationsForm(stateSpace({ Z: 1, H: 1, T: 0.9, Q: 1, start: "stationary" }))
 */
export function innovationsForm(system: StateSpaceSystem): InnovationsForm | string {
  const [A, C] = [system.T, system.Z].map((part) => ({ ...at(part, 0), data: at(part, 0).data.slice() }));
  if (!solveLyapunov(A, identity(A.rows))) return UNSTABLE;
  const steady = steadyState(system);
  if (!steady)
    return "the Riccati equation has no stable solution; look for a covariance that is not positive semi-definite";
  if (steady.rank < C.rows)
    return `the ${C.rows} series are driven by only ${steady.rank} independent shock(s), so they have no joint density. Observe fewer series, or add measurement errors`;
  return { A, K: steady.gain, C, covariance: steady.innovationCovariance };
}

/**
 * The same series with as few states as possible, by balanced truncation (Moore 1981). `hankel` says, free of units, how
 * much each remaining state carries from the past to the future.
 * @example minimalForm(form).A.rows // the order
 */
export function minimalForm(form: InnovationsForm): InnovationsForm & { readonly hankel: Float64Array } {
  const { A, K, C, covariance } = form;
  const n = A.rows;
  const weights = whiteningOf(form)?.weights;
  const reached = solveLyapunov(A, sandwich(K, covariance));
  const seen = weights && solveLyapunov(transpose(A), crossProduct(multiply(weights, C)));
  if (!reached || !seen)
    throw new RangeError("an innovations form needs a stable A and a positive definite covariance");
  if (n === 0) return { ...form, hankel: new Float64Array(0) };
  // The root is taken of correlations, so that the states' units do not decide what is rounding error.
  const spread = diagonalOf(reached).map((variance) => Math.sqrt(Math.max(variance, 0)));
  const unit = symmetricPower(
    matrix(n, n, (i, j) => reached.data[i * n + j] / (spread[i] * spread[j] || Infinity)),
    0.5,
  );
  const root = matrix(n, n, (i, j) => spread[i] * unit.data[i * n + j]);
  const { values, vectors } = symmetricEigen(sandwich(transpose(root), seen));
  const hankel = values.filter((square) => square > REDUNDANT ** 2 * Math.max(values[0], 1)).map(Math.sqrt);
  const order = hankel.length;
  const kept = multiply(root, submatrix(vectors, undefined, Array.from(hankel.keys())));
  const right = matrix(n, order, (i, j) => kept.data[i * order + j] / Math.sqrt(hankel[j]));
  const left = multiply(
    matrix(order, n, (i, j) => right.data[j * order + i] / hankel[i]),
    seen,
  );
  return { A: multiply(multiply(left, A), right), K: multiply(left, K), C: multiply(C, right), covariance, hankel };
}

/** A, K and C row by row, then the lower triangle of `last`. Scores and information matrices are in this order. */
export function entriesOf({ A, K, C }: Omit<InnovationsForm, "covariance">, last: Matrix): Float64Array {
  const lower = last.data.filter((_, k) => k % last.rows <= Math.floor(k / last.rows));
  const out = new Float64Array(A.data.length + 2 * K.data.length + lower.length);
  let next = 0;
  for (const part of [A.data, K.data, C.data, lower]) {
    out.set(part, next);
    next += part.length;
  }
  return out;
}

/** The reverse of `entriesOf`. The matrices share the entries' storage, and the triangle is made symmetric. */
export function formOf(entries: Float64Array, n: number, p: number): InnovationsForm {
  const part = (from: number, rows: number, columns: number) => ({
    rows,
    columns,
    data: entries.subarray(from, from + rows * columns),
  });
  const last = n * n + 2 * n * p;
  const covariance = matrix(p, p, (i, j) => entries[last + (i > j ? (i * (i + 1)) / 2 + j : (j * (j + 1)) / 2 + i)]);
  return { A: part(0, n, n), K: part(n * n, n, p), C: part(n * n + n * p, p, n), covariance };
}
