import { ComputationError, type StateSpaceSystem } from "@smalln/core";
import { type Matrix, matrix, multiplyVector } from "@smalln/linalg";
import { fillNormal, type Stream } from "@smalln/rng";
import { checkedData, type Observations } from "../define.js";
import { SparseRows } from "../filter/sparse-rows.js";
import { rootOf } from "../semidefinite.js";
import { at } from "../system.js";
import { followError } from "./backward.js";
import { type FilterRecord, recordFilter } from "./record.js";
import { type Split, splitDiffuse } from "./split.js";

/** One joint draw given the data, with a row for each date. */
export interface SmoothedDraw {
  readonly states: Matrix;
  readonly signals: Matrix;
  readonly observationNoise: Matrix;
  readonly stateNoise: Matrix;
  /** The data, with their gaps drawn. */
  readonly observations: Matrix;
}

function requiredRoot(covariance: Matrix): Matrix {
  const root = rootOf(covariance);
  if (root) return root;
  throw new ComputationError("simulation-failed", "the first state's covariance is too near singular to draw from.");
}

/**
 * Draws of (a, eps, eta) given the data, by the mean correction of Durbin and Koopman (2002). The gains serve every
 * draw. Only the filter's error is simulated, not the state, so a trend or an explosive root costs no accuracy.
 */
export class SmoothingSampler {
  readonly mean: Matrix;
  private readonly split: Split;
  private readonly flatRoot: Matrix;
  private readonly firstRoot: Matrix;
  private readonly roots: Matrix[] = [];
  private readonly loadings: SparseRows[] = [];
  private readonly intercepts: Matrix;
  private readonly errors: Matrix;

  constructor(private readonly record: FilterRecord) {
    const { system, dates, sizes, unresolved } = record;
    if (unresolved > 0)
      throw new ComputationError(
        "still-diffuse",
        "the data leave some diffuse states unknown, so they cannot be drawn.",
      );
    this.split = splitDiffuse(record);
    this.mean = this.split.means;
    this.flatRoot = requiredRoot(this.split.covariance);
    const size = this.mean.columns;
    this.firstRoot = requiredRoot(this.split.proper.dates[0].predicted.covariance);
    for (let t = 0; t < dates.length; t++) {
      const { Q, Z } = system;
      this.roots.push(t === 0 || typeof Q === "function" ? requiredRoot(at(Q, t)) : this.roots[0]);
      const fresh = t === 0 || typeof Z === "function";
      this.loadings.push(fresh ? new SparseRows(sizes.series, size).load(at(Z, t).data) : this.loadings[0]);
    }
    this.intercepts = matrix(dates.length, sizes.series, (t, i) => at(system.d, t)?.[i] ?? 0);
    this.errors = matrix(dates.length, size);
  }

  /** A draw less the smoothed mean. The next call overwrites it. */
  deviation(stream: Stream): Matrix {
    const { record, errors, split } = this;
    const { series: p, states: m, shocks: r } = record.sizes;
    const noise = new Float64Array(p + r);
    const error = multiplyVector(this.firstRoot, fillNormal(stream, new Float64Array(errors.columns)));
    const disturbances = error.subarray(m);
    // The sign that this loses does not matter, since the law is symmetric.
    followError(split.proper, error, errors, (t) =>
      multiplyVector(this.roots[t], fillNormal(stream, noise), disturbances),
    );
    const flat = multiplyVector(this.flatRoot, fillNormal(stream, new Float64Array(split.effects.length)));
    for (const [k, { data }] of split.effects.entries())
      for (let j = 0; j < data.length; j++) errors.data[j] += flat[k] * data[j];
    return errors;
  }

  /** Writes d + Z a for a path of (a, eps, eta). */
  signals(path: Matrix, out: Float64Array): Float64Array {
    const { series: p, states: m } = this.record.sizes;
    for (let t = 0; t < path.rows; t++) {
      for (let i = 0; i < p; i++) {
        // The loadings include eps.
        const value = this.loadings[t].dot(i, path.data, t * path.columns) - path.data[t * path.columns + m + i];
        out[t * p + i] = value + this.intercepts.data[t * p + i];
      }
    }
    return out;
  }
}

/**
 * Draws states, disturbances and missing values given the data. Antithetic draws come in pairs mirrored about the mean.
 * @example for (const { states } of simulationSmoother(system, nile, { draws: 1000, stream: new Stream(1) })) ...
 */
export function* simulationSmoother(
  system: StateSpaceSystem,
  data: Observations,
  {
    draws,
    stream,
    antithetic = false,
  }: { readonly draws: number; readonly stream: Stream; readonly antithetic?: boolean },
): Generator<SmoothedDraw> {
  const y = checkedData(system, data);
  const record = recordFilter(system, y);
  const { series: p, states: m, shocks: r } = record.sizes;
  const sampler = new SmoothingSampler(record);
  const { rows, columns, data: mean } = sampler.mean;
  let deviation = sampler.mean;
  for (let k = 0; k < draws; k++) {
    const sign = antithetic && k % 2 === 1 ? -1 : 1;
    if (sign > 0) deviation = sampler.deviation(stream);
    const path = { rows, columns, data: deviation.data.map((value, j) => mean[j] + sign * value) };
    const part = (first: number, count: number) => matrix(rows, count, (t, j) => path.data[t * columns + first + j]);
    const signals = sampler.signals(path, new Float64Array(rows * p));
    const observationNoise = part(m, p);
    const filled = y.map((value, j) => (Number.isNaN(value) ? signals[j] + observationNoise.data[j] : value));
    yield {
      states: part(0, m),
      signals: { rows, columns: p, data: signals },
      observationNoise,
      stateNoise: part(m + p, r),
      observations: { rows, columns: p, data: filled },
    };
  }
}
