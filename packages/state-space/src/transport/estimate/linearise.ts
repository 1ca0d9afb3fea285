import type { Parameter } from "@smalln/core";
import {
  add,
  columnOf,
  crossProduct,
  diagonalOf,
  dot,
  type Matrix,
  matrix,
  multiply,
  scale,
  transpose,
} from "@smalln/linalg";
import { jacobianOf, variance } from "@smalln/numerics";
import { sweep } from "../../semidefinite.js";
import type { Coupled } from "../linear.js";
import type { Loss } from "../loss.js";
import { boundsOf, gapsOf } from "./search.js";

export type CoupledAt = (parameters: Float64Array) => Coupled | string;

/** One parameter, with the model a step either side of the estimate. */
export interface Direction {
  readonly index: number;
  readonly step: number;
  readonly up: Coupled;
  readonly down: Coupled;
  /** The derivative of the coupling. */
  readonly slope: Matrix;
}

/** A step moves the coupling by this share of the data's spread: about the fourth root of the machine's precision. */
const EFFECT = 2e-4;
/** But it is kept below this share of a parameter that has little effect, shortening it by no more than the second. */
const RELATIVE_STEP = 1e-3;
const MOST_SHORTENING = 1e-2;
/** A parameter whose effect the others reproduce to this share of its square is not identified. */
const DEPENDENT = 1e-11;
/** Its partners are those with at least this weight in the combination. */
const INVOLVED = 1e-3;

/** Paths as the columns of a matrix, each with its dates and series in a row and scaled by `root`. */
export function stacked(paths: readonly Matrix[], root: Matrix, length: number): Matrix {
  const all = matrix(paths.length, length);
  for (const [k, path] of paths.entries()) all.data.set(multiply(path, root).data, k * length);
  return transpose(all);
}

/**
 * Central differences around the estimate. `directions` leaves out parameters that cannot move both ways or that only
 * repeat others; `not-identified` lists every parameter involved in such a repetition.
 */
export function linearise(coupledAt: CoupledAt, loss: Loss, parameters: readonly Parameter[], estimate: Float64Array) {
  const { rows: n, data: values } = loss.data;
  const gaps = gapsOf((x) => {
    const coupled = coupledAt(x);
    return typeof coupled === "string" ? coupled : coupled.coupling;
  }, loss);
  const rough = estimate.length > 0 ? jacobianOf(gaps, estimate, values.length, boundsOf(parameters)) : undefined;
  const level = multiply(loss.data, loss.root);
  const variation = Array.from({ length: level.columns }, (_, j) => variance(columnOf(level, j)));
  const spread = Math.sqrt(n * variation.reduce((a, b) => a + b));
  const unidentified = new Set<number>();
  const movable = Array.from(estimate).flatMap((value, index): Direction[] => {
    const effect = rough && columnOf(rough, index);
    const natural = effect ? (EFFECT * spread) / Math.sqrt(dot(effect, effect)) : Number.NaN;
    if (natural === Infinity) unidentified.add(index);
    if (!Number.isFinite(natural)) return [];
    const first = Math.min(natural, Math.max(RELATIVE_STEP * Math.abs(value), MOST_SHORTENING * natural));
    for (const step of [first, first / 10]) {
      const [up, down] = [step, -step].map((by) => coupledAt(estimate.map((x, j) => (j === index ? x + by : x))));
      if (typeof up !== "string" && typeof down !== "string")
        return [{ index, step, up, down, slope: scale(add(up.coupling, down.coupling, -1), 0.5 / step) }];
    }
    return [];
  });
  const products = crossProduct(
    stacked(
      movable.map(({ slope }) => slope),
      loss.root,
      values.length,
    ),
  );
  const lengths = diagonalOf(products).map(Math.sqrt);
  const size = movable.length;
  const cosines = matrix(size, size, (i, j) => products.data[i * size + j] / (lengths[i] * lengths[j] || 1));
  const { inverse, nullVectors } = sweep(cosines, (pivot) => pivot > DEPENDENT);
  for (const vector of nullVectors)
    for (const [k, weight] of vector.entries()) if (Math.abs(weight) > INVOLVED) unidentified.add(movable[k].index);
  return { directions: movable.filter((_, k) => inverse.data[k * (size + 1)] !== 0), unidentified };
}

/** The second derivatives of the inner product of the coupling with `pull`. Undefined beside parameters with no coupling. */
export function curvatureOf(
  coupledAt: CoupledAt,
  estimate: Float64Array,
  centre: Coupled,
  directions: readonly Direction[],
  pull: Matrix,
): Matrix | undefined {
  const rise = (coupled: Coupled | string) =>
    typeof coupled === "string" ? Number.NaN : dot(add(coupled.coupling, centre.coupling, -1).data, pull.data);
  const bends = directions.map(({ up, down }) => rise(up) + rise(down));
  const size = directions.length;
  const result = matrix(size, size);
  for (const [i, a] of directions.entries()) {
    result.data[i * (size + 1)] = bends[i] / a.step ** 2;
    for (const [j, b] of directions.slice(0, i).entries()) {
      const [up, down] = [1, -1].map((sign) => {
        const point = estimate.slice();
        point[a.index] += sign * a.step;
        point[b.index] += sign * b.step;
        return rise(coupledAt(point));
      });
      const mixed = (up + down - bends[i] - bends[j]) / (2 * a.step * b.step);
      result.data[i * size + j] = mixed;
      result.data[j * size + i] = mixed;
    }
  }
  return result.data.every(Number.isFinite) ? result : undefined;
}
