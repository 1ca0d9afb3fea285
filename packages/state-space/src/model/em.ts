import { InputError, type StateSpaceForm } from "@smalln/core";
import { range } from "@smalln/linalg";
import { requiredSystem } from "../report/forecasts.js";
import { recordFilter } from "../smooth/record.js";
import { smoothedLaws } from "../smooth/split.js";
import { jointCovariance } from "../system.js";

/** EM slows to a crawl near the maximum, so it hands over once a step gains less than this. */
const LEAST_GAIN = 1e-4;
const MAX_STEPS = 200;

/** For each parameter, the independent disturbances whose variance it is, as positions in (eps, eta). */
function variancesOf(form: StateSpaceForm, start: Float64Array): number[][] {
  const before = jointCovariance(requiredSystem(form, start), 0);
  const size = before.rows;
  return Array.from(start, (value, j) => {
    const system = form.system(start.with(j, 2 * value));
    const after = typeof system === "string" ? before : jointCovariance(system, 0);
    const alone = (i: number) =>
      before.data.subarray(i * size, (i + 1) * size).every((entry, k) => k === i || entry === 0);
    return range(size).filter(
      (i) => value > 0 && before.data[i * (size + 1)] === value && after.data[i * (size + 1)] === 2 * value && alone(i),
    );
  });
}

/**
 * EM steps for the parameters that are variances of disturbances (Koopman 1993): each becomes the mean smoothed square
 * of its own. The other parameters stay where they are. Returns the end, and the log-likelihood before each step.
 * @example expectationMaximisation(problem.stateSpace, y, start).parameters
 */
export function expectationMaximisation(
  form: StateSpaceForm,
  y: Float64Array,
  start: Float64Array,
): { parameters: Float64Array; path: number[] } {
  const owned = variancesOf(form, start);
  if (form.laws || owned.every((positions) => positions.length === 0))
    throw new InputError(
      "bad-option",
      "EM needs Gaussian observations and a parameter that is the variance of an independent disturbance. Use --estimator ml.",
    );
  let parameters = start;
  const path: number[] = [];
  while (path.length < MAX_STEPS) {
    const record = recordFilter(requiredSystem(form, parameters), y);
    if (record.tally.logLik - (path.at(-1) ?? -Infinity) < LEAST_GAIN) break;
    path.push(record.tally.logLik);
    const laws = smoothedLaws(record);
    const meanSquare = (i: number) =>
      laws.reduce((sum, { mean, covariance }) => sum + mean[i] ** 2 + covariance.data[i * (mean.length + 1)], 0) /
      laws.length;
    parameters = parameters.map((value, j) =>
      owned[j].length === 0
        ? value
        : owned[j].reduce((sum, i) => sum + meanSquare(record.sizes.states + i), 0) / owned[j].length,
    );
  }
  return { parameters, path };
}
