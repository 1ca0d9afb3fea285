import { crossProduct, type Matrix, matrix } from "@smalln/linalg";
import { Aggregator, fillMovingMean } from "./aggregation.js";
import type { Macro } from "./parameters.js";
import type { Solution } from "./solution.js";

/** How decision periods become observations. */
export interface Sampling {
  /** Decision periods in one observation. */
  readonly periods: number;
  /** Decision periods dropped at the start. */
  readonly burnIn: number;
  /** The price-dividend ratio is over the dividends of this many observations. */
  readonly dividendWindow: number;
  /** Dividend growth is a moving mean of this many observations. */
  readonly smoothing: number;
}

/** Each period has the shocks eta, e, u and w, in this order. */
export const SHOCKS = 4;
export const SERIES = ["g", "gd", "rm", "rf", "zm"] as const;

/** Observations lost at the start to aggregation, windows and smoothing. */
const lostRows = ({ periods, dividendWindow, smoothing }: Sampling) =>
  Number(periods > 1) + Math.max(dividendWindow, smoothing) - 1;
export const periodsFor = (rows: number, sampling: Sampling) =>
  sampling.burnIn + sampling.periods * (rows + lostRows(sampling));
export const rowsFrom = (periods: number, sampling: Sampling) =>
  Math.floor((periods - sampling.burnIn) / sampling.periods) - lostRows(sampling);

// Every observed series is affine in these, which do not depend on preferences: a constant; growth as observed; sums over
// the block of x and s^2, of their lags, and of dividend growth; x and s^2 at its end; and its log dividends over the last.
const [ONE, G, GD, SUM_X, SUM_X_LAG, SUM_V, SUM_V_LAG, SUM_GD, END_X, END_V, SPAN] = Array.from(
  { length: 11 },
  (_, j) => j,
);
export const STATES = SPAN + 1;

/** The series g, gd, rm, rf and zm as rows of coefficients on the states (Grammig and Küchlin 2017, A-15 and A-16). */
export function loadingsOf(
  { market, riskFree }: Solution,
  periods: number,
  out = matrix(SERIES.length, STATES),
): Matrix {
  const { data } = out;
  const { k0, k1, A0, A1, A2 } = market;
  const [rm, rf, zm] = [2 * STATES, 3 * STATES, 4 * STATES];
  data[G] = 1;
  data[STATES + GD] = 1;
  data[rm + ONE] = periods * (k0 + (k1 - 1) * A0);
  data[rm + SUM_X] = k1 * A1;
  data[rm + SUM_X_LAG] = -A1;
  data[rm + SUM_V] = k1 * A2;
  data[rm + SUM_V_LAG] = -A2;
  data[rm + SUM_GD] = 1;
  data[rf + ONE] = periods * riskFree.A0;
  data[rf + SUM_X] = riskFree.A1;
  data[rf + SUM_V] = riskFree.A2;
  data[zm + ONE] = A0;
  data[zm + END_X] = A1;
  data[zm + END_V] = A2;
  data[zm + SPAN] = -1;
  return out;
}

export interface StateMoments {
  readonly means: Float64Array;
  readonly covariance: Matrix;
}

/** `Path.grow` for a constant variance, without the states: the loop in which estimation spends most. */
function growSteadily(
  macro: Macro,
  shocks: Float64Array,
  from: number,
  burnIn: number,
  g: Float64Array,
  gd: Float64Array,
): void {
  const mu_c = macro.mu_c + 0;
  const mu_d = macro.mu_d + 0;
  const rho = macro.rho + 0;
  const phi = macro.phi + 0;
  const sigma = macro.sigma + 0;
  const trendSd = macro.phi_e * sigma;
  const dividendSd = macro.phi_d * sigma;
  let x = 0;
  let at = from;
  for (let t = 0; t < burnIn; t++, at += 4) x = rho * x + trendSd * shocks[at + 1];
  for (let t = 0, end = g.length; t < end; t++, at += 4) {
    g[t] = mu_c + x + sigma * shocks[at];
    gd[t] = mu_d + phi * x + dividendSd * shocks[at + 2];
    x = rho * x + trendSd * shocks[at + 1];
  }
}

/** The workspace for one simulated path of `rows` observations. A run allocates nothing. */
export class Path {
  readonly shockCount: number;
  /** Growth as observed, after `run`. */
  readonly g: Float64Array;
  readonly gd: Float64Array;
  /** By decision period. The states have one more entry, at the front, for the period before the first. */
  private readonly consumption: Float64Array;
  private readonly dividends: Float64Array;
  private readonly x: Float64Array;
  private readonly variance: Float64Array;
  private readonly consumptionBlocks: Aggregator;
  private readonly dividendBlocks: Aggregator;
  private dividendWindows?: Aggregator;
  private table?: Matrix;

  constructor(
    readonly rows: number,
    readonly sampling: Sampling,
  ) {
    const length = periodsFor(rows, sampling) - sampling.burnIn;
    this.shockCount = SHOCKS * (length + sampling.burnIn);
    [this.consumption, this.dividends] = [new Float64Array(length), new Float64Array(length)];
    [this.x, this.variance] = [new Float64Array(length + 1), new Float64Array(length + 1)];
    this.consumptionBlocks = new Aggregator(length, sampling.periods);
    this.dividendBlocks = new Aggregator(length, sampling.periods);
    this.g = this.consumptionBlocks.growth.subarray(lostRows(sampling));
    this.gd = sampling.smoothing > 1 ? new Float64Array(rows) : this.dividendBlocks.growth.subarray(lostRows(sampling));
  }

  /** Simulates growth from the shocks that begin at `from`. */
  run(macro: Macro, shocks: Float64Array, from = 0): this {
    this.evolve(macro, shocks, from, false);
    return this;
  }

  private evolve(macro: Macro, shocks: Float64Array, from: number, keepStates: boolean): void {
    const { consumption, dividends, sampling } = this;
    if (macro.sigma_w === 0 && !keepStates) growSteadily(macro, shocks, from, sampling.burnIn, consumption, dividends);
    else this.grow(macro, shocks, from);
    this.consumptionBlocks.run(consumption);
    this.dividendBlocks.run(dividends);
    if (sampling.smoothing > 1) fillMovingMean(this.dividendBlocks.growth, sampling.smoothing, this.gd);
  }

  private grow(macro: Macro, shocks: Float64Array, from: number): void {
    const { consumption, dividends, x: xs, variance: variances } = this;
    // Adding 0 unboxes each number once. The compiler would otherwise do it on every pass.
    const mu_c = macro.mu_c + 0;
    const mu_d = macro.mu_d + 0;
    const rho = macro.rho + 0;
    const phi_e = macro.phi_e + 0;
    const phi = macro.phi + 0;
    const phi_d = macro.phi_d + 0;
    const nu_1 = macro.nu_1 + 0;
    const sigma_w = macro.sigma_w + 0;
    const level = macro.sigma * macro.sigma;
    const { length } = consumption;
    let x = 0;
    let variance = level;
    for (let t = 0 - this.sampling.burnIn, at = from; t < length; t++, at += 4) {
      const s = Math.sqrt(variance);
      if (t >= 0) {
        consumption[t] = mu_c + x + s * shocks[at];
        dividends[t] = mu_d + phi * x + phi_d * s * shocks[at + 2];
        xs[t] = x;
        variances[t] = variance;
      }
      x = rho * x + phi_e * s * shocks[at + 1];
      variance = level + nu_1 * (variance - level) + sigma_w * shocks[at + 3];
      if (variance < 0) variance = 0;
    }
    xs[length] = x;
    variances[length] = variance;
  }

  /** Simulates the states, one row for each observation, into a matrix that the next call reuses. */
  states(macro: Macro, shocks: Float64Array, from = 0): Matrix {
    this.evolve(macro, shocks, from, true);
    const { rows, sampling, x, variance, dividendBlocks: blocks, g, gd } = this;
    const { periods, dividendWindow } = sampling;
    const lost = lostRows(sampling);
    this.table ??= matrix(rows, STATES);
    this.dividendWindows ??= new Aggregator(blocks.count, dividendWindow, 1);
    const windows = this.dividendWindows.run(blocks.growth).spans;
    const { data } = this.table;
    for (let row = 0, at = 0; row < rows; row++, at += STATES) {
      const block = row + lost;
      const first = block * periods;
      const last = first + periods;
      let innerX = 0;
      let innerV = 0;
      for (let t = first + 1; t < last; t++) {
        innerX += x[t];
        innerV += variance[t];
      }
      data[at + ONE] = 1;
      data[at + G] = g[row];
      data[at + GD] = gd[row];
      data[at + SUM_X] = innerX + x[last];
      data[at + SUM_X_LAG] = innerX + x[first];
      data[at + SUM_V] = innerV + variance[last];
      data[at + SUM_V_LAG] = innerV + variance[first];
      data[at + SUM_GD] = blocks.sums[block];
      data[at + END_X] = x[last];
      data[at + END_V] = variance[last];
      data[at + SPAN] = blocks.spans[block] + windows[block - dividendWindow + 1];
    }
    return this.table;
  }

  /** The states' means and covariance, from which the moments of prices follow for any preferences. */
  moments(macro: Macro, shocks: Float64Array, from = 0): StateMoments {
    const states = this.states(macro, shocks, from);
    const { rows, data } = states;
    const means = new Float64Array(STATES);
    for (let at = 0; at < data.length; at += STATES) for (let j = 0; j < STATES; j++) means[j] += data[at + j];
    for (let j = 0; j < STATES; j++) means[j] /= rows;
    for (let at = 0; at < data.length; at += STATES) for (let j = 0; j < STATES; j++) data[at + j] -= means[j];
    const covariance = crossProduct(states);
    for (let k = 0; k < covariance.data.length; k++) covariance.data[k] /= rows;
    return { means, covariance };
  }
}
