import type { Order, Predictor } from "@smalln/core";
import { type Matrix, rowOf, sandwich } from "@smalln/linalg";
import type { NullSpace } from "@smalln/tests";

/** A vector or matrix, flat. Most derivatives of most models are zero, and those are left undefined. */
export type Sparse = Float64Array | undefined;

/** The sum of the first `length` entries of the arrays, each times its weight. */
export function combine(arrays: readonly Sparse[], weights: ArrayLike<number>, length: number): Sparse {
  let out: Sparse;
  for (let j = 0; j < arrays.length; j++) {
    const values = arrays[j];
    const weight = weights[j];
    if (!values || weight === 0) continue;
    out ??= new Float64Array(length);
    for (let i = 0; i < length; i++) out[i] += weight * values[i];
  }
  return out;
}

/** A predictor's derivatives along p directions. */
export interface Directional {
  readonly first: readonly Sparse[];
  /** At [r][s], for s <= r. */
  readonly second: readonly (readonly Sparse[])[];
  /** At [0][s], the derivative in r, r and s summed over the nuisance directions r; at [1][s], over the tested ones. */
  readonly third: readonly (readonly Sparse[])[];
}

/** With a `bend`, the coordinates are those that straighten a curved hypothesis. Only the second derivatives allow for it. */
export function directional(
  { coordinates, linear, at }: Predictor,
  x: Float64Array,
  { directions, nuisance, bend }: NullSpace,
  order: Order,
): Directional {
  const jet = at(x, order);
  const [k, length] = [coordinates.length, jet.value.length];
  const own = (direction: Float64Array) => coordinates.map((j) => direction[j]);
  const W = Array.from({ length: directions.rows }, (_, r) => own(rowOf(directions, r)));
  const sparse = (arrays: readonly Float64Array[]) =>
    linear ? [] : arrays.map((values) => (values.some((value) => value !== 0) ? values : undefined));
  /** Sums over the leading indices with these weights, leaving the last. */
  const reduced = (arrays: readonly Sparse[], weights: readonly number[]) =>
    coordinates.map((_, last) =>
      combine(arrays.slice(last * weights.length, (last + 1) * weights.length), weights, length),
    );

  const [seconds, thirds] = [sparse(jet.second), sparse(order === 3 ? jet.third : [])];
  const across = bend && combine(jet.first, own(bend.normal), length);
  const curvature: Matrix | undefined = bend && sandwich(directions, bend.curvature);
  const second = W.map((left, r) => {
    const half = [...reduced(seconds, left), across];
    return W.slice(0, r + 1).map((right, s) =>
      combine(half, [...right, -(curvature?.data[r * W.length + s] ?? 0)], length),
    );
  });
  const third = [W.slice(0, nuisance), W.slice(nuisance)].map((group) => {
    const projection = Array.from({ length: thirds.length > 0 ? k * k : 0 }, (_, jl) =>
      group.reduce((sum, row) => sum + row[Math.floor(jl / k)] * row[jl % k], 0),
    );
    const half = reduced(thirds, projection);
    return W.map((row) => combine(half, row, length));
  });
  return { first: W.map((row) => combine(jet.first, row, length)), second, third };
}
