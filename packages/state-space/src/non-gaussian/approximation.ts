// Non-Gaussian observations, by the Gaussian model that matches them at the signal's mode and importance sampling from
// it (Durbin and Koopman 1997).
import { isSmallnError, type ObservationLaw, type StateSpaceSystem } from "@smalln/core";
import { dot, type Matrix, matrix } from "@smalln/linalg";
import { LOG_SQRT_TWO_PI, mean, variance } from "@smalln/numerics";
import type { Stream } from "@smalln/rng";
import { smoothedMeans } from "../smooth/backward.js";
import { type FilterRecord, recordFilter } from "../smooth/record.js";
import { SmoothingSampler } from "../smooth/simulation.js";
import { sizesOf } from "../system.js";

export type Laws = (t: number, series: number) => ObservationLaw;

/** Signals are logarithms, so these are free of units. Finite differences of the likelihood need the mode this exactly. */
const MODE_TOLERANCE = 1e-10;
/** Below this, a step that is no shorter than the last is rounding error. */
const MODE_NOISE = 1e-6;
/** Newton's method overshoots on an exponential, so no signal moves further than this in one step. */
const LONGEST_STEP = 2;
const MAX_STEPS = 60;

const NO_MODE =
  "the signal has no finite mode; this happens when a diffuse state meets only zero counts, or only successes";

export class GaussianApproximation {
  /** The Laplace approximation to the log-likelihood. */
  readonly logLik: number;

  private constructor(
    readonly record: FilterRecord,
    /** The signal's mode where there are data. */
    private readonly mode: Float64Array,
    private readonly y: Float64Array,
    private readonly laws: Laws,
  ) {
    this.logLik =
      record.tally.logLik +
      this.sum((law, value, signal) => {
        const [score, curvature] = [law.score(value, signal), law.curvature(value, signal)];
        return law.logDensity(value, signal) + LOG_SQRT_TWO_PI + (score ** 2 / curvature - Math.log(curvature)) / 2;
      });
  }

  /** The approximation at the mode, or why there is none. */
  static at(system: StateSpaceSystem, laws: Laws, y: Float64Array): GaussianApproximation | string {
    const { series: p, states: m } = sizesOf(system);
    const lawOf = (k: number) => laws(Math.floor(k / p), k % p);
    const mode = y.map((value, k) => lawOf(k).signalNear(value));
    const [pseudo, variances, steps] = [y, y, y].map(({ length }) => new Float64Array(length));
    const H = matrix(p, p);
    const noiseAt = (t: number) => {
      for (let i = 0; i < p; i++) H.data[i * (p + 1)] = variances[t * p + i];
      return H;
    };
    for (let step = 0, last = Infinity; step < MAX_STEPS; step++) {
      for (let k = 0; k < y.length; k++) {
        variances[k] = Number.isNaN(y[k]) ? 0 : 1 / lawOf(k).curvature(y[k], mode[k]);
        pseudo[k] = Number.isNaN(y[k]) ? y[k] : mode[k] + variances[k] * lawOf(k).score(y[k], mode[k]);
      }
      if (!variances.every(Number.isFinite)) return NO_MODE;
      let record: FilterRecord;
      try {
        record = recordFilter({ ...system, H: noiseAt, S: undefined }, pseudo);
      } catch (error) {
        if (isSmallnError(error)) return error.message.replace(/\.$/, "");
        throw error;
      }
      const { data, columns } = smoothedMeans(record);
      let longest = 0;
      for (let k = 0; k < y.length; k++) {
        steps[k] = Number.isNaN(y[k]) ? 0 : pseudo[k] - data[Math.floor(k / p) * columns + m + (k % p)] - mode[k];
        longest = Math.max(longest, Math.abs(steps[k]));
      }
      if (longest < MODE_TOLERANCE || (longest < MODE_NOISE && longest >= last))
        return new GaussianApproximation(record, mode, y, laws);
      // The first step lands on a path that the model allows, and must be taken whole.
      const share = step === 0 ? 1 : Math.min(1, LONGEST_STEP / longest);
      for (let k = 0; k < y.length; k++) mode[k] += share * steps[k];
      last = longest;
    }
    return NO_MODE;
  }

  private sum(term: (law: ObservationLaw, value: number, signal: number, k: number) => number): number {
    const { y, mode, laws } = this;
    const p = this.record.sizes.series;
    let sum = 0;
    for (let k = 0; k < y.length; k++)
      if (!Number.isNaN(y[k])) sum += term(laws(Math.floor(k / p), k % p), y[k], mode[k], k);
    return sum;
  }

  /**
   * Draws antithetic pairs of paths of (a, eps, eta), and returns their log-weights. The mode's own is zero.
   * `visit` sees each path with its signal; both are overwritten afterwards.
   */
  sample(
    pairs: number,
    stream: Stream,
    visit?: (logWeight: number, path: Matrix, signal: Float64Array) => void,
  ): Float64Array {
    const sampler = new SmoothingSampler(this.record);
    const centre = sampler.mean;
    const path = matrix(centre.rows, centre.columns);
    const signal = new Float64Array(this.y.length);
    const logWeights = new Float64Array(2 * pairs);
    const [heights, scores, curvatures] = (["logDensity", "score", "curvature"] as const).map((part) => {
      const values = new Float64Array(signal.length);
      this.sum((law, value, mode, k) => {
        values[k] = law[part](value, mode);
        return 0;
      });
      return values;
    });
    let deviation = centre;
    for (let draw = 0; draw < logWeights.length; draw++) {
      if (draw % 2 === 0) deviation = sampler.deviation(stream);
      const sign = draw % 2 === 0 ? 1 : -1;
      for (let j = 0; j < path.data.length; j++) path.data[j] = centre.data[j] + sign * deviation.data[j];
      sampler.signals(path, signal);
      // What the log-density has beyond its second-order expansion.
      logWeights[draw] = this.sum((law, value, mode, k) => {
        const gap = signal[k] - mode;
        return law.logDensity(value, signal[k]) - heights[k] - gap * (scores[k] - (curvatures[k] * gap) / 2);
      });
      visit?.(logWeights[draw], path, signal);
    }
    return logWeights;
  }
}

export interface WeightSummary {
  /** What importance sampling adds to the Laplace log-likelihood, with its Monte Carlo standard error. */
  readonly correction: number;
  readonly mcError: number;
  readonly effectiveDraws: number;
}

export function summariseWeights(logWeights: Float64Array): WeightSummary {
  const largest = logWeights.reduce((most, value) => Math.max(most, value), -Infinity);
  const weights = logWeights.map((value) => Math.exp(value - largest));
  const pairs = Float64Array.from({ length: weights.length / 2 }, (_, k) => (weights[2 * k] + weights[2 * k + 1]) / 2);
  const average = mean(pairs);
  return {
    correction: largest + Math.log(average),
    mcError: Math.sqrt(variance(pairs) / pairs.length) / average,
    effectiveDraws: (weights.length * average) ** 2 / dot(weights, weights),
  };
}
