import type { Matrix } from "@smalln/linalg";
import { type Cloud, centredCosts, massOf, type Plan } from "./cloud.js";

/** Mass below this is what rounding leaves of a weight. */
const NO_MASS = 1e-14;

/** For each point of the second cloud, the mass that it has from points of the first. */
type Flows = Map<number, number>[];

/** On a line the best plan keeps the order of the points. */
function sortedFlows(from: Float64Array, supply: Float64Array, to: Float64Array, demand: Float64Array): Flows {
  const [sources, targets] = [from, to].map((x) => Array.from(x.keys()).sort((i, j) => x[i] - x[j]));
  const flows: Flows = targets.map(() => new Map());
  for (let s = 0, t = 0; s < sources.length && t < targets.length; ) {
    const [i, j] = [sources[s], targets[t]];
    const mass = Math.min(supply[i], demand[j]);
    if (mass > NO_MASS) flows[j].set(i, mass);
    supply[i] -= mass;
    demand[j] -= mass;
    if (supply[i] === 0) s++;
    else t++;
  }
  return flows;
}

/** The transportation problem by successive shortest paths, with prices that keep every reduced cost non-negative. */
function cheapestFlows({ columns: size, data: costs }: Matrix, supply: Float64Array, demand: Float64Array): Flows {
  const flows: Flows = Array.from(demand, () => new Map());
  const [prices, distance] = [new Float64Array(size), new Float64Array(size)];
  const [settled, reached] = [new Uint8Array(size), new Uint8Array(supply.length)];
  // A target is reached from a source, which gives up mass at an earlier target, or at none if it is the origin.
  const [source, earlier] = [new Int32Array(size), new Int32Array(supply.length)];
  const relax = (i: number, offset: number, via: number) => {
    reached[i] = 1;
    earlier[i] = via;
    for (let j = 0; j < size; j++) {
      const length = offset + costs[i * size + j] - prices[j];
      if (settled[j] || length >= distance[j]) continue;
      distance[j] = length;
      source[j] = i;
    }
  };
  /** The nearest target that still lacks mass, or -1. */
  const search = (origin: number): number => {
    distance.fill(Infinity);
    settled.fill(0);
    reached.fill(0);
    relax(origin, 0, -1);
    for (;;) {
      let j = -1;
      for (let k = 0; k < size; k++) if (!settled[k] && (j < 0 || distance[k] < distance[j])) j = k;
      if (j < 0 || demand[j] > NO_MASS) return j;
      settled[j] = 1;
      for (const i of flows[j].keys()) if (!reached[i]) relax(i, distance[j] - costs[i * size + j] + prices[j], j);
    }
  };
  const shift = (i: number, j: number, mass: number) => {
    const total = (flows[j].get(i) ?? 0) + mass;
    if (total > NO_MASS) flows[j].set(i, total);
    else flows[j].delete(i);
  };
  for (let origin = 0; origin < supply.length; origin++) {
    while (supply[origin] > NO_MASS) {
      const end = search(origin);
      if (end < 0) return flows;
      for (let j = 0; j < size; j++) if (settled[j]) prices[j] += distance[j] - distance[end];
      let mass = Math.min(supply[origin], demand[end]);
      for (let i = source[end]; i !== origin; i = source[earlier[i]])
        mass = Math.min(mass, flows[earlier[i]].get(i) as number);
      for (let j = end; j >= 0; j = earlier[source[j]]) {
        shift(source[j], j, mass);
        if (source[j] !== origin) shift(source[j], earlier[source[j]], -mass);
      }
      supply[origin] -= mass;
      demand[end] -= mass;
    }
  }
  return flows;
}

/**
 * The plan with the least mean squared distance: by sorting on a line, and otherwise as a linear programme.
 * @example exactPlan({ points: toMatrix([[0], [1]]) }, { points: toMatrix([[5], [3]]) }).column(0) // [0, 0.5]
 */
export function exactPlan(from: Cloud, to: Cloud): Plan {
  const [a, b] = [massOf(from), massOf(to)];
  const flows =
    from.points.columns === 1 && to.points.columns === 1
      ? sortedFlows(from.points.data, a, to.points.data, b)
      : cheapestFlows(centredCosts(from.points, a, to.points, b), a, b);
  return { converged: true, column: (j) => a.map((_, i) => flows[j].get(i) ?? 0) };
}
