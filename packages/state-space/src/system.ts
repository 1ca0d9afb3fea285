import type { StartKind, StateSpaceSystem, Varying } from "@smalln/core";
import { type Matrix, matrix } from "@smalln/linalg";

export const at = <T extends Matrix | Float64Array | undefined>(value: Varying<T>, t: number): T =>
  typeof value === "function" ? value(t) : value;

export interface Sizes {
  readonly series: number;
  readonly states: number;
  readonly shocks: number;
}

export function sizesOf({ Z, R }: StateSpaceSystem): Sizes {
  const { rows: series, columns: states } = at(Z, 0);
  return { series, states, shocks: at(R, 0).columns };
}

const varies = (value: unknown) => typeof value === "function";

/** Whether everything but the intercepts is the same at every date. */
export function isTimeInvariant({ Z, H, T, R, Q, S }: StateSpaceSystem): boolean {
  return !(varies(Z) || varies(H) || varies(T) || varies(R) || varies(Q) || varies(S));
}

/** Copies `block` into `target` with its corner at (row, column). */
export function place(target: Matrix, block: Matrix, row: number, column: number): Matrix {
  for (let i = 0; i < block.rows; i++)
    for (let j = 0; j < block.columns; j++)
      target.data[(row + i) * target.columns + column + j] = block.data[i * block.columns + j];
  return target;
}

/** The covariance of (eps, eta) at a date. */
export function jointCovariance({ H, Q, S }: StateSpaceSystem, t: number): Matrix {
  const [h, q, s] = [at(H, t), at(Q, t), at(S, t)];
  const size = h.rows + q.rows;
  const joint = place(place(matrix(size, size), h, 0, 0), q, h.rows, h.rows);
  if (!s) return joint;
  place(joint, s, h.rows, 0);
  for (let i = 0; i < s.rows; i++)
    for (let j = 0; j < s.columns; j++) joint.data[j * size + h.rows + i] = s.data[i * s.columns + j];
  return joint;
}

/**
 * The same model with the state (a, eps, eta) and no noise in the observations. Correlated noise then needs no
 * recursions of its own, and smoothing this state smooths the disturbances, with every covariance between them.
 */
export function withDisturbances(
  system: StateSpaceSystem,
  first: { readonly mean: Float64Array; readonly covariance: Matrix },
  dates: number,
): StateSpaceSystem {
  const { series: p, states: m, shocks: r } = sizesOf(system);
  const { Z, H, T, R, Q, S, c } = system;
  const size = m + p + r;
  const dated = <V>(parts: readonly unknown[], build: (t: number) => V) => (parts.some(varies) ? build : build(0));
  const loading = matrix(p, size, (i, j) => Number(j === m + i));
  const transition = matrix(size, size);
  const [intercept, mean] = [new Float64Array(size), new Float64Array(size)];
  mean.set(first.mean);
  return {
    Z: dated([Z], (t) => place(loading, at(Z, t), 0, 0)),
    H: matrix(p, p),
    T: dated([T, R], (t) => place(place(transition, at(T, t), 0, 0), at(R, t), 0, m + p)),
    R: matrix(size, p + r, (i, j) => Number(i === m + j)),
    // The disturbances after the last date are never used, and their covariance may not be defined.
    Q: dated([H, Q, S], (t) => jointCovariance(system, Math.max(0, Math.min(t + 1, dates - 1)))),
    d: system.d,
    c:
      c &&
      dated([c], (t) => {
        intercept.set(at(c, t));
        return intercept;
      }),
    start: Array.from({ length: size }, (_, i): StartKind => (system.start[i] === "diffuse" ? "diffuse" : "known")),
    a1: mean,
    P1: place(place(matrix(size, size), first.covariance, 0, 0), jointCovariance(system, 0), m, m),
  };
}
