import { type Matrix, submatrix } from "@smalln/linalg";
import { type Cloud, centredCosts, massOf, type Plan } from "./cloud.js";
import { networkSimplex } from "./network-simplex.js";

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

/** The linear programme, among the points that have mass. */
function cheapestFlows(from: Matrix, supply: Float64Array, to: Matrix, demand: Float64Array): Flows {
  const [sources, targets] = [supply, demand].map((mass) => Array.from(mass.keys()).filter((k) => mass[k] > 0));
  const [a, b] = [sources.map((i) => supply[i]), targets.map((j) => demand[j])];
  const costs = centredCosts(
    submatrix(from, sources),
    Float64Array.from(a),
    submatrix(to, targets),
    Float64Array.from(b),
  );
  const flows: Flows = Array.from(demand, () => new Map());
  networkSimplex(costs, a, b, (i, j, mass) => {
    if (mass > NO_MASS) flows[targets[j]].set(sources[i], mass);
  });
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
      : cheapestFlows(from.points, a, to.points, b);
  return {
    converged: true,
    column: (j) => a.map((_, i) => flows[j].get(i) ?? 0),
    forEach(visit) {
      for (const [j, sources] of flows.entries()) for (const [i, mass] of sources) visit(i, j, mass);
    },
  };
}
