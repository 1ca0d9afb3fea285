import { groupsOf, permutationDraw } from "@smalln/bootstrap";
import type { Stream } from "@smalln/core";
import { columnOf, dot, invertPositive, type Matrix, rowOf } from "@smalln/linalg";
import { gaussLegendreRule, sampleCovariance } from "@smalln/numerics";
import type { Distinct } from "./distinct.js";
import { type BayesModel, logPosterior, logPriorAt } from "./model.js";
import { quantileOfSorted, type Trial } from "./weights.js";

/** The trial is uniform on the median plus and minus this many posterior standard deviations. */
const REACH = 6;
/** The integral runs this share of the interquartile range past the extreme draws. */
const MARGIN = 0.1;
const FEWEST_NODES = 32;
/** This many resolve a correlation of 0.999 with the other parameters. By then the weights have collapsed, and say so. */
const MOST_NODES = 256;

/** Enough nodes to lie one conditional standard deviation apart in the middle, where they are sparsest. */
function nodesFor(covariance: Matrix, k: number, width: number): number {
  const precision = invertPositive(covariance)?.data[k * covariance.columns + k] ?? Infinity;
  return Math.min(MOST_NODES, Math.max(FEWEST_NODES, Math.ceil((Math.PI / 2) * width * Math.sqrt(precision))));
}

/**
 * Draws whose component k is uniform, and whose others follow their marginal posterior, so that the tails of k are as well
 * covered as its middle (Lee, Carroll and Sinha 2017, equation 3). `values` holds component k. It takes the midpoints of
 * equal cells in random order, which is less noisy than independent uniforms.
 */
export function uniformTrial(
  model: BayesModel,
  counts: Float64Array,
  { draws, states }: { readonly draws: Matrix; readonly states: Distinct },
  k: number,
  stream: Stream,
): Trial & { readonly values: Float64Array } {
  const { lower = -Infinity, upper = Infinity } = model.parameters[k];
  const covariance = sampleCovariance(draws);
  const sorted = columnOf(draws, k).sort();
  const [first, median, third] = [0.25, 0.5, 0.75].map((level) => quantileOfSorted(sorted, level));
  const reach = REACH * Math.sqrt(covariance.data[k * draws.columns + k]);
  const [low, high] = [Math.max(lower, median - reach), Math.min(upper, median + reach)];
  const cells = new Int32Array(draws.rows);
  permutationDraw(groupsOf(cells))(stream, cells);
  const values = Float64Array.from(cells, (cell) => low + ((high - low) * (cell + 0.5)) / draws.rows);

  const margin = MARGIN * (third - first);
  const [from, to] = [Math.max(lower, sorted[0] - margin), Math.min(upper, sorted[draws.rows - 1] + margin)];
  const { nodes, weights } = gaussLegendreRule(nodesFor(covariance, k, to - from), from, to);
  const height = logPosterior(model, counts);
  const theta = new Float64Array(draws.columns);
  const heights = new Float64Array(nodes.length);
  const known = new Float64Array(states.firsts.length).fill(Number.NaN);
  /** The log of the posterior with component k integrated out, at the others in `theta`. */
  function logMarginal(): number {
    if (theta.length === 1) return 0;
    for (let q = 0; q < nodes.length; q++) {
      theta[k] = nodes[q];
      heights[q] = height(theta);
    }
    const top = Math.max(...heights);
    return top + Math.log(heights.reduce((sum, value, q) => sum + weights[q] * Math.exp(value - top), 0));
  }

  return {
    values,
    count: draws.rows,
    evaluate(j, out) {
      const state = states.kindOf[j];
      theta.set(rowOf(draws, j));
      if (Number.isNaN(known[state])) known[state] = logMarginal();
      theta[k] = values[j];
      const prior = logPriorAt(model, theta);
      if (!(prior > -Infinity)) return -Infinity;
      model.logLik(theta, out);
      const logWeight = dot(counts, out) + prior - known[state];
      return Number.isFinite(logWeight) ? logWeight : -Infinity;
    },
  };
}
