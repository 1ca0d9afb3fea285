import type { Failure, StateSpaceSystem } from "@smalln/core";
import type { Sizes } from "../system.js";
import { DiffusePart } from "./diffuse.js";
import { carriedSpread, FEW_DIGITS, isDoubtful, isNoInnovation, ZERO_VARIANCE } from "./doubt.js";
import { Dynamics, Measurement } from "./equations.js";
import { applyGain, RoundingError } from "./rounding.js";
import { FirstState } from "./start.js";
import { STEADY, Tally } from "./tally.js";

/** An innovation whose square passes this share of the series' own noise is no rounding error, whatever the spread. */
const NOISE_AGREEMENT = 1e-4;
/** An observation without variance agrees with its prediction within these shares of the spread and of the value. */
const SPREAD_AGREEMENT = 1e-5;
const VALUE_AGREEMENT = 1e-11;

/**
 * The Kalman filter taken one observed element at a time, with an exact diffuse start (Koopman and Durbin 2000).
 * Call `begin`, then for each date `load`, `update` for each element, and `advance`. Nothing here allocates.
 */
export class Recursion {
  readonly mean: Float64Array;
  /** The finite part of the state's covariance. */
  readonly covariance: Float64Array;
  readonly diffuse: DiffusePart;
  readonly measurement: Measurement;
  readonly dynamics: Dynamics;
  readonly first: FirstState;
  readonly tally = new Tally();
  /** For each element of the current date: its gain, and its variance F, which is 0 if it told nothing new. */
  readonly gains: Float64Array;
  readonly variances: Float64Array;
  /** For the last element: v, and the diffuse part of F. */
  innovation = 0;
  diffuseVariance = 0;
  /** Whether the last `load` met new matrices or gaps. */
  changed = true;
  /** P z'. */
  private readonly cross: Float64Array;
  private readonly predicted: Float64Array;
  /** The largest variance that each state has had at this date: the scale of its rounding errors. */
  private readonly peak: Float64Array;
  /** What dividing by a small F has added to that scale. */
  private readonly blur: Float64Array;
  /** The sum of those two at the date before. */
  private readonly earlier: Float64Array;
  private readonly spare: Float64Array;
  private readonly rounding: RoundingError;
  private wasDiffuse = false;
  private date = 0;

  constructor(readonly sizes: Sizes) {
    const { series: p, states: m } = sizes;
    [this.mean, this.cross, this.peak, this.blur, this.earlier] = [m, m, m, m, m].map(
      (length) => new Float64Array(length),
    );
    [this.covariance, this.predicted, this.spare] = [m, m, m].map((length) => new Float64Array(length * length));
    this.gains = new Float64Array(p * m);
    this.variances = new Float64Array(p);
    this.diffuse = new DiffusePart(m);
    this.dynamics = new Dynamics(sizes);
    this.measurement = new Measurement(sizes, this.covariance, this.dynamics.noise);
    this.rounding = new RoundingError(m);
    this.first = new FirstState(m);
  }

  begin(system: StateSpaceSystem): Failure {
    this.tally.reset();
    this.rounding.active = false;
    this.dynamics.load(system, 0);
    if (this.dynamics.indefinite) return indefinite("Q", system.Q, 0);
    const failure = this.first.resolve(system, this.dynamics.noise);
    this.mean.set(this.first.mean);
    this.covariance.set(this.first.covariance.data);
    this.diffuse.reset(system.start);
    return failure;
  }

  load(system: StateSpaceSystem, y: Float64Array, t: number): Failure {
    this.date = t;
    const moved = t > 0 && this.dynamics.load(system, t);
    this.changed = this.measurement.load(system, y, t) || moved;
    if (this.dynamics.indefinite) return indefinite("Q", system.Q, t);
    return this.measurement.indefinite ? indefinite("H", system.H, t) : undefined;
  }

  /** Notes the predicted covariance. Call it before a date's first `update`. */
  open(): void {
    const { covariance, predicted, peak } = this;
    const m = peak.length;
    predicted.set(covariance);
    for (let j = 0; j < m; j++) {
      this.earlier[j] = this.date > 0 ? peak[j] + this.blur[j] : 0;
      peak[j] = covariance[j * m + j];
      this.blur[j] = 0;
    }
    this.wasDiffuse = this.diffuse.rank > 0;
  }

  /** Conditions on element i. False when the model fixes its value exactly, and the data differ. */
  update(i: number): boolean {
    const { mean, covariance: P, cross, gains, peak, blur, tally } = this;
    const { loadings, values, variances } = this.measurement;
    const m = mean.length;
    const v = values[i] - loadings.dot(i, mean);
    for (let j = 0; j < m; j++) cross[j] = loadings.dot(i, P, j * m);
    const signal = loadings.dot(i, cross);
    const F = Math.max(signal, 0) + variances[i];
    this.innovation = v;
    this.variances[i] = F;
    this.diffuseVariance = this.diffuse.rank > 0 ? this.diffuse.observe(loadings, i, gains, i * m) : 0;
    if (this.diffuseVariance > 0) {
      this.move(i * m, v, F);
      for (let j = 0; j < m; j++) peak[j] = Math.max(peak[j], F * gains[i * m + j] ** 2, P[j * m + j]);
      if (this.rounding.active) this.rounding.follow(loadings, i, gains);
      tally.diffuseCount++;
      tally.logDeterminant += Math.log(this.diffuseVariance);
      return true;
    }
    let spread = 0;
    if (variances[i] === 0) {
      let size = this.measurement.magnitudes[i];
      for (let k = loadings.first[i]; k < loadings.first[i + 1]; k++) {
        spread +=
          Math.abs(loadings.value[k]) * Math.sqrt(Math.abs(peak[loadings.column[k]]) + blur[loadings.column[k]]);
        size += Math.abs(loadings.value[k] * mean[loadings.column[k]]);
      }
      const own = this.measurement.ownVariance(i);
      const carried = isNoInnovation(v, F) ? carriedSpread(loadings, i, this.dynamics.transition, this.earlier) : 0;
      if (isDoubtful(signal, v, spread, carried, own)) this.noteDoubt(i);
      if (F <= ZERO_VARIANCE * spread * spread) {
        this.variances[i] = 0;
        this.rounding.steer(loadings, i, spread, gains);
        this.move(i * m, v, F);
        this.clearDetermined();
        if (own > 0 && v * v > NOISE_AGREEMENT * own) return false;
        return Math.abs(v) <= SPREAD_AGREEMENT * spread + VALUE_AGREEMENT * size;
      }
    }
    if (this.hasFewDigits(i, F)) this.noteDoubt(i);
    for (let j = 0; j < m; j++) {
      const gain = cross[j] / F;
      gains[i * m + j] = gain;
      if (gain === 0) continue;
      mean[j] += gain * v;
      blur[j] += gain * gain * spread * spread;
      for (let k = 0; k <= j; k++) {
        P[j * m + k] -= gain * cross[k];
        P[k * m + j] = P[j * m + k];
      }
    }
    if (this.rounding.active) this.rounding.follow(loadings, i, gains);
    if (variances[i] === 0) this.clearDetermined();
    tally.count++;
    tally.logDeterminant += Math.log(F);
    tally.squares += (v * v) / F;
    return true;
  }

  /** Whether F is mostly rounding error, as when a tiny noise is all that is left of it, or after a very large P1. */
  private hasFewDigits(i: number, F: number): boolean {
    const { loadings } = this.measurement;
    let now = 0;
    let before = 0;
    for (let k = loadings.first[i]; k < loadings.first[i + 1]; k++) {
      const square = loadings.value[k] * loadings.value[k];
      now += square * this.peak[loadings.column[k]];
      before += square * this.earlier[loadings.column[k]];
    }
    // `before` only screens: the transition may have dropped what was large.
    return (
      F < FEW_DIGITS * now ||
      (F < FEW_DIGITS * before &&
        F < FEW_DIGITS * carriedSpread(loadings, i, this.dynamics.transition, this.earlier) ** 2)
    );
  }

  private noteDoubt(i: number): void {
    if (this.tally.doubtfulDate >= 0) return;
    this.tally.doubtfulDate = this.date;
    this.tally.doubtfulSeries = this.measurement.series[i];
  }

  /** The update with a gain other than P z' / F. */
  private move(offset: number, v: number, F: number): void {
    const { mean, gains } = this;
    for (let j = 0; j < mean.length; j++) mean[j] += gains[offset + j] * v;
    applyGain(this.covariance, gains, offset, this.cross, F);
  }

  /** A state that noiseless data have fixed keeps no rounding residue, which a later date would take for variance. */
  private clearDetermined(): void {
    const { covariance: P, peak } = this;
    const m = peak.length;
    for (let j = 0; j < m; j++) {
      if (P[j * m + j] > ZERO_VARIANCE * peak[j]) continue;
      for (let k = 0; k < m; k++) {
        P[j * m + k] = 0;
        P[k * m + j] = 0;
      }
    }
  }

  /** Predicts the next date. Says whether its covariance is the same as this date's. */
  advance(intercept: Float64Array | undefined): boolean {
    const { covariance: P, predicted, spare, diffuse } = this;
    const { transition, noise } = this.dynamics;
    const m = this.mean.length;
    transition.apply(this.mean, intercept, spare);
    transition.sandwich(P, noise, P, spare);
    if (this.rounding.active) this.rounding.advance(transition, this.peak, spare);
    if (diffuse.rank > 0) diffuse.advance(transition);
    if (this.wasDiffuse) return false;
    for (let j = 0; j < m; j++) {
      for (let k = j; k >= 0; k--) {
        const change = P[j * m + k] - predicted[j * m + k];
        if (!(change * change <= STEADY * STEADY * P[j * m + j] * P[k * m + k])) return false;
      }
    }
    return true;
  }

  /** A whole date with the gains of the date before, which leaves the covariance as it is. */
  stepSteadily(intercept: Float64Array | undefined): void {
    const { mean, gains, variances, tally } = this;
    const { loadings, values, count } = this.measurement;
    const m = mean.length;
    for (let i = 0; i < count; i++) {
      const v = values[i] - loadings.dot(i, mean);
      for (let j = 0; j < m; j++) mean[j] += gains[i * m + j] * v;
      tally.squares += (v * v) / variances[i];
    }
    tally.count += count;
    this.dynamics.transition.apply(mean, intercept, this.spare);
  }
}

function indefinite(name: string, given: unknown, t: number): string {
  const where = typeof given === "function" ? ` at date ${t + 1}` : "";
  return `the matrix ${name}${where} is not positive semi-definite, so it is no covariance`;
}

export const IMPOSSIBLE = "the data are impossible under the model";

export const impossible = (t: number, series: number, { doubtfulDate }: Tally): string =>
  `${IMPOSSIBLE}: it fixes series ${series + 1} at date ${t + 1} exactly, at another value. Give it more shocks, or noise in H${doubtfulDate < 0 ? "" : `. The cause may be rounding error, which hid whether a variance at date ${doubtfulDate + 1} is zero`}`;
