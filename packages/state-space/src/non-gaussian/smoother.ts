import { ComputationError, InputError, type StateSpaceSystem } from "@smalln/core";
import { type Matrix, matrix } from "@smalln/linalg";
import type { Stream } from "@smalln/rng";
import { checkedData, checkSystem, type Observations } from "../define.js";
import { sizesOf } from "../system.js";
import { GaussianApproximation, type Laws, summariseWeights } from "./approximation.js";

/** Weighted means and standard deviations, with a row for each date. */
export interface WeightedMoments {
  readonly mean: Matrix;
  readonly stdError: Matrix;
}

export interface ImportanceResult {
  /** The Laplace log-likelihood, and the importance-sampled one with its Monte Carlo standard error. */
  readonly laplace: number;
  readonly logLik: number;
  readonly mcError: number;
  readonly effectiveDraws: number;
  /** Given all the data, over the sample and the horizon: the states, then the `sums`; the signal; the mean of y. */
  readonly states: WeightedMoments;
  readonly signals: WeightedMoments;
  readonly means: WeightedMoments;
  /** A quantile of the observation `step` dates past the sample, counted from 1. */
  quantile(step: number, series: number, probability: number): number;
}

export interface ImportanceOptions {
  readonly stream: Stream;
  readonly draws?: number;
  readonly horizon?: number;
  /** Weights on the states, for sums of them that are wanted too. */
  readonly sums?: readonly ArrayLike<number>[];
}

/** Enough to put the Monte Carlo error of a state near 3% of its standard error. */
export const DEFAULT_DRAWS = 1000;

/** West's (1979) running weighted moments. The total weight is kept as a logarithm, so that nothing overflows. */
class Accumulator {
  private readonly mean: Matrix;
  private readonly variance: Float64Array;
  private logTotal = -Infinity;

  constructor(rows: number, columns: number) {
    this.mean = matrix(rows, columns);
    this.variance = new Float64Array(rows * columns);
  }

  add(logWeight: number, value: (t: number, j: number) => number): void {
    if (logWeight === -Infinity) return;
    const { rows, columns, data } = this.mean;
    this.logTotal = Math.max(logWeight, this.logTotal) + Math.log1p(Math.exp(-Math.abs(logWeight - this.logTotal)));
    const share = Math.exp(logWeight - this.logTotal);
    for (let k = 0; k < rows * columns; k++) {
      const gap = value(Math.floor(k / columns), k % columns) - data[k];
      data[k] += share * gap;
      this.variance[k] = (1 - share) * (this.variance[k] + share * gap * gap);
    }
  }

  get moments(): WeightedMoments {
    return { mean: this.mean, stdError: { ...this.mean, data: this.variance.map(Math.sqrt) } };
  }
}

/**
 * The likelihood, smoothed states and forecasts when each observation has its own law given the signal. H is not used.
 * @example importanceSmoother(system, () => poissonLaw, counts, { stream: new Stream(1), horizon: 5 })
 */
export function importanceSmoother(
  system: StateSpaceSystem,
  laws: Laws,
  data: Observations,
  { stream, draws = DEFAULT_DRAWS, horizon = 0, sums = [] }: ImportanceOptions,
): ImportanceResult {
  if (!(draws >= 4)) throw new InputError("bad-option", `importance sampling needs at least 4 draws, not ${draws}.`);
  const sample = checkedData(system, data);
  const { series: p, states: m } = sizesOf(system);
  const dates = sample.length / p + horizon;
  checkSystem(system, dates);
  const y = new Float64Array(dates * p).fill(Number.NaN);
  y.set(sample);
  const approximation = GaussianApproximation.at(system, laws, y);
  if (typeof approximation === "string") throw new ComputationError("filter-failed", `${approximation}.`);
  const [states, signals, means] = [m + sums.length, p, p].map((columns) => new Accumulator(dates, columns));
  const futures: Float64Array[] = [];
  const logWeights = approximation.sample(
    Math.ceil(draws / 2),
    stream,
    (logWeight, { data: path, columns }, signal) => {
      states.add(logWeight, (t, j) => {
        if (j < m) return path[t * columns + j];
        let sum = 0;
        for (let k = 0; k < m; k++) sum += sums[j - m][k] * path[t * columns + k];
        return sum;
      });
      signals.add(logWeight, (t, i) => signal[t * p + i]);
      means.add(logWeight, (t, i) => laws(t, i).mean(signal[t * p + i]));
      const first = dates - horizon;
      futures.push(
        signal.slice(sample.length).map((value, k) => laws(first + Math.floor(k / p), k % p).draw(stream, value)),
      );
    },
  );
  const { correction, mcError, effectiveDraws } = summariseWeights(logWeights);
  return {
    laplace: approximation.logLik,
    logLik: approximation.logLik + correction,
    mcError,
    effectiveDraws,
    states: states.moments,
    signals: signals.moments,
    means: means.moments,
    quantile(step, series, probability) {
      const values = futures.map((future) => future[(step - 1) * p + series]);
      const order = Array.from(values.keys()).sort((a, b) => values[a] - values[b]);
      let below = 0;
      const reached = order.find((draw) => {
        below += Math.exp(logWeights[draw] - correction) / order.length;
        return below >= probability;
      });
      return values[reached ?? order[order.length - 1]];
    },
  };
}
