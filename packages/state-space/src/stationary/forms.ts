import { InputError, type StartKind, type StateSpaceSystem } from "@smalln/core";
import {
  add,
  blockDiagonal,
  columnOf,
  identity,
  type Matrix,
  type MatrixLike,
  matrix,
  multiply,
  range,
  sandwich,
  solve,
  submatrix,
  toMatrix,
  transpose,
} from "@smalln/linalg";
import { at, isTimeInvariant, jointCovariance, place, sizesOf } from "../system.js";

/**
 * A zero-mean system whose series see the lagged state and share its shocks (Komunjer and Zhu 2017, equation 1).
 *
 *     X[t+1] = A X[t] + B e[t+1]
 *     Y[t+1] = C X[t] + D e[t+1]        var(e) = covariance
 */
export interface LaggedForm {
  readonly A: Matrix;
  readonly B: Matrix;
  readonly C: Matrix;
  readonly D: Matrix;
  readonly covariance: Matrix;
}

type Parts<Name extends string> = Readonly<Record<Name, MatrixLike>>;
type ErrorDynamics = Partial<Parts<"errorTransition">>;

function sized(name: string, given: MatrixLike, rows?: number, columns?: number): Matrix {
  const value = toMatrix(given);
  if (value.rows === (rows ?? value.rows) && value.columns === (columns ?? value.columns)) return value;
  throw new InputError(
    "bad-system",
    `the matrix ${name} is ${value.rows} x ${value.columns}, but the others need it to be ${rows ?? value.rows} x ${columns ?? value.columns}.`,
  );
}

const beside = (left: Matrix, right: Matrix) =>
  place(place(matrix(left.rows, left.columns + right.columns), left, 0, 0), right, 0, left.columns);

/**
 * Checks the sizes of a lagged form's matrices.
 * @example laggedForm({ A: [[0.7]], B: [[1.1]], C: [[1]], D: [[1]], covariance: [[1]] }) // ARMA(1, 1)
 */
export function laggedForm(parts: Parts<keyof LaggedForm>): LaggedForm {
  const n = toMatrix(parts.A).rows;
  const [A, B, C] = [sized("A", parts.A, n, n), sized("B", parts.B, n), sized("C", parts.C, undefined, n)];
  const covariance = sized("covariance", parts.covariance, B.columns, B.columns);
  return { A, B, C, D: sized("D", parts.D, C.rows, B.columns), covariance };
}

/** The same series as a system for the Kalman filter. Its state at a date is the lagged form's of the date before. */
export function toStateSpace(
  { A, B, C, D, covariance }: LaggedForm,
  start: StartKind = "stationary",
): StateSpaceSystem {
  const S = multiply(covariance, transpose(D));
  return { Z: C, H: sandwich(D, covariance), T: A, R: B, Q: covariance, S, start: new Array(A.rows).fill(start) };
}

/** The lagged form of a system with constant matrices, less its means. The shocks are (eps, eta). */
export function fromStateSpace(system: StateSpaceSystem): LaggedForm {
  if (!isTimeInvariant(system))
    throw new InputError("time-varying", "a system whose matrices change over time is not stationary.");
  const { series: p, states: m, shocks: r } = sizesOf(system);
  const [A, C] = [system.T, system.Z].map((part) => ({ ...at(part, 0), data: at(part, 0).data.slice() }));
  const [B, D] = [beside(matrix(m, p), at(system.R, 0)), beside(identity(p), matrix(p, r))];
  return { A, B, C, D, covariance: jointCovariance(system, 0) };
}

/** The series' means in a stable system, with the intercepts of the first date. */
export function meanOf(system: StateSpaceSystem): Float64Array {
  const [T, Z, c, d] = [at(system.T, 0), at(system.Z, 0), at(system.c, 0), at(system.d, 0)];
  const state = c && solve(add(identity(T.rows), T, -1), { rows: T.rows, columns: 1, data: c });
  return (state ? multiply(Z, state) : matrix(Z.rows, 1)).data.map((value, i) => value + (d?.[i] ?? 0));
}

/**
 * The lagged form as Komunjer and Zhu (2017, example 1) write it: X[t] is the state of the same date, less the states
 * that carry nothing forward, and the shocks are (eta, eps), without eps where H is zero. With S the noise of a date
 * moves the next state, which leaves only the form of `fromStateSpace`. `states` and `shocks` are positions among the
 * system's states and in (eps, eta).
 */
export function compactForm(system: StateSpaceSystem): LaggedForm & { states: number[]; shocks: number[] } {
  const whole = fromStateSpace(system);
  const { series: p, states: m, shocks: r } = sizesOf(system);
  if (system.S) return { ...whole, states: range(m), shocks: range(p + r) };
  const states = range(m).filter((j) => columnOf(whole.A, j).some((value) => value !== 0));
  const noisy = at(system.H, 0).data.some((value) => value !== 0);
  const shocks = [...range(r).map((j) => p + j), ...range(noisy ? p : 0)];
  return {
    A: submatrix(whole.A, states, states),
    B: submatrix(whole.B, states, shocks),
    C: submatrix(multiply(whole.C, whole.A), undefined, states),
    D: submatrix(add(multiply(whole.C, whole.B), whole.D), undefined, shocks),
    covariance: submatrix(whole.covariance, shocks, shocks),
    states,
    shocks,
  };
}

/**
 * A solved DSGE model: X[t] = transition X[t-1] + impact u[t] and Y[t] = loadings X[t] + v[t]. `covariance` is that of
 * (u, v). With `errorTransition` the errors are a VAR(1) driven by v, and join the state.
 * @example fromDsge({ transition: [[0.9]], impact: [[1]], loadings: [[1]], covariance: [[1, 0], [0, 0.5]] })
 */
export function fromDsge(
  parts: Parts<"transition" | "impact" | "loadings" | "covariance"> & ErrorDynamics,
): LaggedForm {
  const n = toMatrix(parts.transition).rows;
  const [A, impact] = [sized("transition", parts.transition, n, n), sized("impact", parts.impact, n)];
  const loadings = sized("loadings", parts.loadings, undefined, n);
  const p = loadings.rows;
  const [C, D] = [multiply(loadings, A), beside(multiply(loadings, impact), identity(p))];
  const covariance = sized("covariance", parts.covariance, D.columns, D.columns);
  if (!parts.errorTransition) return { A, B: beside(impact, matrix(n, p)), C, D, covariance };
  const errors = sized("errorTransition", parts.errorTransition, p, p);
  return { A: blockDiagonal(A, errors), B: blockDiagonal(impact, identity(p)), C: beside(C, errors), D, covariance };
}

/**
 * Yields less their means, with a row of `loadings` for each maturity, such as `affineLoadings` gives. `covariance` is
 * that of the factors' shocks, then the errors.
 */
export function fromAffine(parts: Parts<"transition" | "loadings" | "covariance"> & ErrorDynamics): LaggedForm {
  return fromDsge({ ...parts, impact: identity(toMatrix(parts.transition).rows) });
}

/**
 * Y[t] = sum of loadings[j] f[t-j] + v[t], where f is a VAR with coefficients `dynamics` from lag 1 on. `covariance` is
 * that of the factors' shocks, then v.
 */
export function fromDynamicFactors(parts: {
  readonly loadings: readonly MatrixLike[];
  readonly dynamics: readonly MatrixLike[];
  readonly covariance: MatrixLike;
  readonly errorTransition?: MatrixLike;
}): LaggedForm {
  if (parts.loadings.length === 0) throw new InputError("bad-system", "give the loadings at lag 0 at least.");
  const { rows: p, columns: k } = toMatrix(parts.loadings[0]);
  const n = k * Math.max(parts.loadings.length, parts.dynamics.length);
  const [transition, loadings] = [matrix(n, n, (i, j) => Number(i === j + k)), matrix(p, n)];
  for (const [j, block] of parts.dynamics.entries()) place(transition, sized(`dynamics[${j}]`, block, k, k), 0, j * k);
  for (const [j, block] of parts.loadings.entries()) place(loadings, sized(`loadings[${j}]`, block, p, k), 0, j * k);
  return fromDsge({ ...parts, transition, loadings, impact: matrix(n, k, (i, j) => Number(i === j)) });
}

/**
 * Y[t] = sum of ar[j] Y[t-1-j] + u[t] + sum of ma[j] u[t-1-j]. The state holds what the past contributes to each coming date.
 * @example fromVarma({ ar: [[[0.7]]], ma: [[[0.4]]], covariance: [[1]] })
 */
export function fromVarma(parts: {
  readonly ar?: readonly MatrixLike[];
  readonly ma?: readonly MatrixLike[];
  readonly covariance: MatrixLike;
}): LaggedForm {
  const { ar = [], ma = [] } = parts;
  const p = toMatrix(parts.covariance).rows;
  const n = p * Math.max(ar.length, ma.length);
  const [A, B] = [matrix(n, n, (i, j) => Number(j === i + p)), matrix(n, p)];
  for (const [j, block] of ma.entries()) place(B, sized(`ma[${j}]`, block, p, p), j * p, 0);
  for (const [j, given] of ar.entries()) {
    const block = sized(`ar[${j}]`, given, p, p);
    place(A, block, j * p, 0);
    for (let k = 0; k < p * p; k++) B.data[j * p * p + k] += block.data[k];
  }
  const C = matrix(p, n, (i, j) => Number(i === j));
  return { A, B, C, D: identity(p), covariance: sized("covariance", parts.covariance, p, p) };
}
