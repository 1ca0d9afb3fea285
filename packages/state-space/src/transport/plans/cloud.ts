import { InputError } from "@smalln/core";
import { type Matrix, matrix, rowOf, transposeMultiplyVector } from "@smalln/linalg";

/** Points, one to a row, and their weights. The default weights are equal. */
export interface Cloud {
  readonly points: Matrix;
  readonly weights?: ArrayLike<number>;
}

/** A joint law of two clouds. */
export interface Plan {
  /** The mass that each point of the first cloud shares with point `j` of the second. */
  column(j: number): Float64Array;
  /** Visits every pair that shares mass, without forming the whole plan. */
  forEach(visit: (i: number, j: number, mass: number) => void): void;
  readonly converged: boolean;
}

export function squaredDistance(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let k = 0; k < a.length; k++) sum += (a[k] - b[k]) ** 2;
  return sum;
}

/** The weights, scaled to sum to 1. */
export function massOf({ points, weights }: Cloud): Float64Array {
  const given = weights ? Float64Array.from(weights) : new Float64Array(points.rows).fill(1);
  const total = given.reduce((sum, weight) => sum + weight, 0);
  if (given.length !== points.rows || !(total > 0 && total < Infinity) || given.some((weight) => weight < 0))
    throw new InputError("bad-cloud", "a cloud needs one weight for each point, none negative and not all zero.");
  if (!points.data.every(Number.isFinite)) throw new InputError("bad-cloud", "a point of a cloud is not finite.");
  return given.map((weight) => weight / total);
}

/** Squared distances once each cloud is centred. Centring leaves every plan as it is, and keeps the costs small. */
export function centredCosts(from: Matrix, a: Float64Array, to: Matrix, b: Float64Array): Matrix {
  const width = from.columns;
  if (to.columns !== width) throw new InputError("bad-cloud", "the two clouds must have the same number of columns.");
  const target = transposeMultiplyVector(to, b);
  const shift = transposeMultiplyVector(from, a).map((centre, k) => centre - target[k]);
  return matrix(from.rows, to.rows, (i, j) => {
    let sum = 0;
    for (let k = 0; k < width; k++) sum += (from.data[i * width + k] - to.data[j * width + k] - shift[k]) ** 2;
    return sum;
  });
}

/**
 * The mean of the points that a plan ties to point `j` of its second cloud.
 * @example barycentre(sinkhorn(from, to, { epsilon: 0.1 }), from, 0)
 */
export function barycentre(plan: Plan, { points }: Cloud, j: number): Float64Array {
  return transposeMultiplyVector(points, massOf({ points, weights: plan.column(j) }));
}

/**
 * The mean squared distance that a plan moves its mass. For the exact plan it is the squared Wasserstein distance.
 * @example transportCost(exactPlan(from, to), from, to)
 */
export function transportCost(plan: Plan, from: Cloud, to: Cloud): number {
  let cost = 0;
  plan.forEach((i, j, mass) => {
    cost += mass * squaredDistance(rowOf(from.points, i), rowOf(to.points, j));
  });
  return cost;
}
