import { InputError, type StateSpaceSystem, type Varying } from "@smalln/core";
import { type Matrix, multiply } from "@smalln/linalg";
import { checkedData, checkSystem, type Observations } from "./define.js";
import { rootOf } from "./semidefinite.js";
import { imageOf, type Moments, partOf } from "./smooth/moments.js";
import { recordFilter } from "./smooth/record.js";
import { at, sizesOf } from "./system.js";

export interface Forecast {
  /** Counted from 0 at the start of the data. */
  readonly date: number;
  readonly state: Moments;
  readonly signal: Moments;
  readonly observation: Moments;
}

/**
 * Forecasts `horizon` dates past the data. Matrices that vary, future regressors among them, must be defined that far.
 * With `from`, the data from that date on are set aside, which gives dynamic predictions inside the sample.
 * @example forecast(system, nile, { horizon: 10 })[9].observation // mean [798.37], covariance [[33822.16]]
 */
export function forecast(
  system: StateSpaceSystem,
  data: Observations,
  { horizon = 0, from }: { readonly horizon?: number; readonly from?: number },
): Forecast[] {
  const y = checkedData(system, data);
  const { series: p, states: m } = sizesOf(system);
  const dates = y.length / p;
  const first = from ?? dates;
  if (!Number.isInteger(horizon) || horizon < 0 || !Number.isInteger(first) || first < 0 || first > dates)
    throw new InputError("bad-option", `horizon must be a whole number, and from a date between 0 and ${dates}.`);
  checkSystem(system, dates + horizon);
  const padded = new Float64Array((dates + horizon) * p).fill(Number.NaN);
  padded.set(y.subarray(0, first * p));
  const record = recordFilter(system, padded, first);
  return record.dates.map(({ predicted }, k) => {
    const date = first + k;
    const intercept = at(system.d, date);
    return {
      date,
      state: partOf(predicted, 0, m),
      signal: imageOf(predicted, at(system.Z, date), intercept),
      observation: imageOf(predicted, at(record.system.Z, date), intercept),
    };
  });
}

/**
 * The system that carries on where these data end, so that new data can be filtered without the old.
 * @example kalmanFilter(continued(system, old), recent)
 */
export function continued(system: StateSpaceSystem, data: Observations): StateSpaceSystem {
  const y = checkedData(system, data);
  const dates = y.length / sizesOf(system).series;
  const { next, sizes } = recordFilter(system, y, dates);
  if (next.diffuse)
    throw new InputError(
      "still-diffuse",
      "these data leave some states unknown. Filter the old and new data together.",
    );
  const { mean, covariance } = partOf(next, 0, sizes.states);
  const later = <T extends Matrix | Float64Array>(part: Varying<T>): Varying<T> =>
    typeof part === "function" ? (t) => part(t + dates) : part;
  const [Z, H, T, R, Q] = [system.Z, system.H, system.T, system.R, system.Q].map(later);
  const { S, d, c } = system;
  const start = system.start.map(() => "known" as const);
  return { Z, H, T, R, Q, S: S && later(S), d: d && later(d), c: c && later(c), start, a1: mean, P1: covariance };
}

/**
 * Entry k is Z T^k R: the response of each series (rows) to each shock (columns), k dates after it reaches the state.
 * Orthogonal shocks have one standard deviation, and are ordered as in the Cholesky factor of Q.
 * @example impulseResponses(system, 20, { orthogonal: true })
 */
export function impulseResponses(system: StateSpaceSystem, steps: number, { orthogonal = false } = {}): Matrix[] {
  checkSystem(system, steps + 2);
  const root = orthogonal && rootOf(at(system.Q, 0));
  let state = root ? multiply(at(system.R, 0), root) : at(system.R, 0);
  return Array.from({ length: steps + 1 }, (_, k) => {
    const response = multiply(at(system.Z, k + 1), state);
    state = multiply(at(system.T, k + 1), state);
    return response;
  });
}
