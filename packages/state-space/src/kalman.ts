import { ComputationError, type StateSpaceSystem, type Warning } from "@smalln/core";
import { type Matrix, matrix, multiply, range, submatrix } from "@smalln/linalg";
import { checkedData, type Observations } from "./define.js";
import { KalmanLikelihood } from "./filter/likelihood.js";
import { imageOf, type Moments, partOf } from "./smooth/moments.js";
import { type DateRecord, type FilterRecord, recordFilter } from "./smooth/record.js";
import { smoothedLaws } from "./smooth/split.js";
import { at } from "./system.js";

export interface FilterResult {
  /** The exact diffuse log-likelihood, and each date's term. */
  readonly logLik: number;
  readonly terms: Float64Array;
  /** The state at each date given the earlier dates, and given that date too. */
  readonly predicted: readonly Moments[];
  readonly filtered: readonly Moments[];
  /** Each row of the data given the earlier ones. Its covariance is F. */
  readonly predictions: readonly Moments[];
  /** Data less predictions, one row for each date, with NaN in the gaps. */
  readonly innovations: Matrix;
  /** Independent standard normal under the model: each series given the earlier ones. NaN where there is none. */
  readonly standardised: Matrix;
  /** The K with filtered = predicted + K innovations. Its column for a gap is zero. */
  readonly gains: readonly Matrix[];
  /** How many dates the diffuse phase lasted, and how many diffuse directions the data never reached. */
  readonly diffuseDates: number;
  readonly unresolved: number;
  /** The state at the date after the last. */
  readonly next: Moments;
  /** Not empty when rounding error hid whether a variance is zero, or may have spoilt one. */
  readonly warnings: readonly Warning[];
}

export interface SmootherResult extends FilterResult {
  /** Given all the data: the state, the signal d + Z a, eps and eta. */
  readonly states: readonly Moments[];
  readonly signals: readonly Moments[];
  readonly observationNoise: readonly Moments[];
  readonly stateNoise: readonly Moments[];
  /** The data with their gaps filled. */
  readonly observations: readonly Moments[];
  /** Entry t is the covariance of a[t + 1] with a[t]. */
  readonly lagCovariances: readonly Matrix[];
  /** Smoothed eps and eta over their own standard deviations (Harvey and Koopman 1992). NaN where that is zero. */
  readonly auxiliary: { readonly observation: Matrix; readonly state: Matrix };
}

/** A disturbance of which the data explain less than this share has no auxiliary residual. */
const UNSEEN_SHARE = 1e-12;
/** Sound computations of one log-likelihood agree far more closely than this share. */
const SAME_LIKELIHOOD = 1e-6;

/**
 * The exact log-likelihood alone. It stores nothing for each date, and throws rather than return a doubtful value.
 * @example logLikelihood(stateSpace({ Z: 1, H: 15099, T: 1, Q: 1469.1, start: "diffuse" }), nile) // -633.4646
 */
export function logLikelihood(system: StateSpaceSystem, data: Observations): number {
  const likelihood = new KalmanLikelihood(system);
  const value = likelihood.logLik(system, checkedData(system, data));
  if (likelihood.failure) throw new ComputationError("filter-failed", `${likelihood.failure}.`);
  const [doubt] = likelihood.tally.warnings;
  if (doubt) throw new ComputationError(doubt.code, doubt.message);
  return value;
}

/** The elements' gains, composed into one on the whole row's innovations. */
function gainOf({ elements, loadings, predicted }: DateRecord, series: number, states: number): Matrix {
  const size = predicted.mean.length;
  const columns = Array.from({ length: series }, () => new Float64Array(size));
  elements.forEach(({ gain, series: own }, i) => {
    columns.forEach((column, k) => {
      const weight = Number(k === own) - loadings.dot(i, column);
      for (let j = 0; j < size; j++) column[j] += weight * gain[j];
    });
  });
  return matrix(states, series, (j, k) => columns[k][j]);
}

function standardisedInnovations({ dates, sizes }: FilterRecord): Matrix {
  const out = matrix(dates.length, sizes.series, () => Number.NaN);
  dates.forEach(({ elements }, t) => {
    for (const { series, innovation, variance, diffuse } of elements)
      if (!diffuse && variance > 0) out.data[t * sizes.series + series] = innovation / Math.sqrt(variance);
  });
  return out;
}

/** The likelihood keeps the noise out of the state, so it rounds differently, and the two check each other. */
function roundingWarnings({ tally, y }: FilterRecord, given: StateSpaceSystem): Warning[] {
  const other = new KalmanLikelihood(given);
  const gap = Math.abs(other.logLik(given, y) - tally.logLik);
  if (other.tally.warnings.length > 0 || gap <= SAME_LIKELIHOOD * (1 + Math.abs(tally.logLik)))
    return other.tally.warnings;
  if (tally.warnings.length > 0) return tally.warnings;
  const message =
    "two ways to compute the likelihood disagree, so rounding error has hidden a small variance and the states may be wrong. Add noise in H, or drop a series that the others all but fix.";
  return [{ code: "near-singular", message }];
}

function filterResult(record: FilterRecord, given: StateSpaceSystem): FilterResult {
  const { dates, system, unresolved, y } = record;
  const { series: p, states: m } = record.sizes;
  const predictions = dates.map(({ predicted }, t) => imageOf(predicted, at(system.Z, t), at(system.d, t)));
  return {
    logLik: record.tally.logLik,
    terms: Float64Array.from(dates, ({ logLik }) => logLik),
    predicted: dates.map(({ predicted }) => partOf(predicted, 0, m)),
    filtered: dates.map(({ filtered }) => partOf(filtered, 0, m)),
    predictions,
    innovations: matrix(dates.length, p, (t, i) => y[t * p + i] - predictions[t].mean[i]),
    standardised: standardisedInnovations(record),
    gains: dates.map((date) => gainOf(date, p, m)),
    diffuseDates: dates.filter(({ predicted }) => predicted.diffuse).length,
    unresolved,
    warnings: roundingWarnings(record, given),
    next: partOf(record.next, 0, m),
  };
}

/**
 * The Kalman filter, with an exact diffuse start and any pattern of gaps.
 * @example kalmanFilter(system, nile).filtered[99].mean // [798.37]
 */
export function kalmanFilter(system: StateSpaceSystem, data: Observations): FilterResult {
  const y = checkedData(system, data);
  return filterResult(recordFilter(system, y), system);
}

/**
 * The filter, and every state and disturbance given all the data.
 * @example kalmanSmoother(system, nile).states[0] // mean [1111.67], covariance [[4032.16]]
 */
export function kalmanSmoother(system: StateSpaceSystem, data: Observations): SmootherResult {
  const y = checkedData(system, data);
  const record = recordFilter(system, y);
  const { series: p, states: m, shocks: r } = record.sizes;
  const laws = smoothedLaws(record);
  const states = range(m);
  const auxiliary = (first: number, count: number) =>
    matrix(laws.length, count, (t, i) => {
      const { mean, explained, covariance } = laws[t];
      const j = first + i;
      const seen = explained[j] > UNSEEN_SHARE * (explained[j] + covariance.data[j * (mean.length + 1)]);
      return seen ? mean[j] / Math.sqrt(explained[j]) : Number.NaN;
    });
  const filter = filterResult(record, system);
  const spoilt = laws.findIndex(({ doubtful }) => doubtful);
  const message = `rounding error may have spoilt the smoothed variances, first at date ${spoilt + 1}, since later data all but fix a state. Add noise in H, or replace a very large P1 by a diffuse start.`;
  return {
    ...filter,
    warnings: [...filter.warnings, ...(spoilt < 0 ? [] : [{ code: "near-singular", message }])],
    states: laws.map((law) => partOf(law, 0, m)),
    signals: laws.map((law, t) => imageOf(law, at(system.Z, t), at(system.d, t))),
    observationNoise: laws.map((law) => partOf(law, m, p)),
    stateNoise: laws.map((law) => partOf(law, m + p, r)),
    observations: laws.map((law, t) => imageOf(law, at(record.system.Z, t), at(system.d, t))),
    lagCovariances: laws.map(({ covariance }, t) =>
      multiply(submatrix(at(record.system.T, t), states), submatrix(covariance, undefined, states)),
    ),
    auxiliary: { observation: auxiliary(m, p), state: auxiliary(m + p, r) },
  };
}
