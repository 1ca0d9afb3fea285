import type { Parameter } from "@smalln/core";
import { crossProduct, dot, type Matrix, matrix } from "@smalln/linalg";
import type { Trace } from "../filter/likelihood.js";

/** A step is right when it moves the prediction errors by about this much, in standard deviations over the sample. */
const TARGET_CHANGE = 1e-6;
const TOLERATED_RATIO = 30;
/** One rescaling is at most this factor, and this many of them cover any units. */
const LARGEST_RESCALING = 1e4;
const MAX_RESCALINGS = 20;

/**
 * The information of Harvey (1989, 3.4.69): the sum of dv dv' / F + dF dF' / (2 F^2) over the prediction errors. Unlike
 * the Hessian it is positive semi-definite everywhere, so a score statistic always exists. `trace` runs the filter at
 * a point, and says whether it could.
 */
export function writeInformation(
  trace: (x: Float64Array, out: Trace) => boolean,
  x: Float64Array,
  parameters: readonly Parameter[],
  values: number,
  out: Matrix,
): void {
  const [centre, moved] = [0, 1].map(() => ({
    innovations: new Float64Array(values),
    variances: new Float64Array(values),
  }));
  if (!trace(x, centre)) {
    out.data.fill(Number.NaN);
    return;
  }
  const slopes = matrix(2 * values, x.length);
  const change = new Float64Array(2 * values);
  parameters.forEach(({ lower = -Infinity, upper = Infinity }, j) => {
    const room = upper - x[j] >= x[j] - lower ? upper - x[j] : lower - x[j];
    let length = TARGET_CHANGE * (Math.abs(x[j]) || 1);
    for (let attempt = 0; attempt < MAX_RESCALINGS; attempt++) {
      const point = x.with(j, x[j] + Math.sign(room) * Math.min(length, Math.abs(room)));
      if (!trace(point, moved)) {
        length /= TOLERATED_RATIO;
        continue;
      }
      for (let k = 0; k < values; k++) {
        const F = centre.variances[k];
        change[2 * k] = F > 0 ? (moved.innovations[k] - centre.innovations[k]) / Math.sqrt(F) : 0;
        change[2 * k + 1] = F > 0 ? (moved.variances[k] / F - 1) * Math.SQRT1_2 : 0;
      }
      const ratio = TARGET_CHANGE / Math.sqrt(dot(change, change));
      if (ratio < TOLERATED_RATIO && ratio > 1 / TOLERATED_RATIO) {
        for (let k = 0; k < change.length; k++) slopes.data[k * x.length + j] = change[k] / (point[j] - x[j]);
        return;
      }
      length *= Math.min(Math.max(ratio, 1 / LARGEST_RESCALING), LARGEST_RESCALING);
    }
  });
  crossProduct(slopes, undefined, out);
}
