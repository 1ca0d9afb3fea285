import { cholesky, choleskySolve, dot, type Matrix, matrix, rowOf } from "@smalln/linalg";
import { ComputationError } from "@smalln/numerics";
import type { Groups } from "../groups.js";
import type { Resamples } from "./resamples.js";

/** The regression costs B n^2, and beats the covariance only when B is well above n. */
const MAX_REGRESSED = 200;
const REPLICATES_PER_UNIT = 5;

/** Subtracts each stratum's mean, in place. */
function centreWithin(values: Float64Array, { members }: Groups): Float64Array {
  for (const own of members) {
    let sum = 0;
    for (let j = 0; j < own.length; j++) sum += values[own[j]];
    for (let j = 0; j < own.length; j++) values[own[j]] -= sum / own.length;
  }
  return values;
}

/**
 * The part of a series over the replicates that is linear in the resampling proportions: by least squares (Efron 1992,
 * 5.19), or by the covariance (5.18). Its coefficients are delta-method influence values.
 */
export class Projection {
  readonly method: "regression" | "covariance";
  private readonly sizes: Float64Array;
  private readonly meanCounts: Float64Array;
  private readonly centred: Float64Array;
  private readonly solved: Float64Array;
  private readonly factor?: Matrix;

  constructor(
    private readonly resamples: Resamples,
    method?: Projection["method"],
  ) {
    const { strata, size } = resamples;
    const n = strata.codes.length;
    this.method = method ?? (n <= MAX_REGRESSED && size >= REPLICATES_PER_UNIT * n ? "regression" : "covariance");
    this.sizes = Float64Array.from(strata.codes, (h) => strata.members[h].length);
    [this.meanCounts, this.centred, this.solved] = [0, 1, 2].map(() => new Float64Array(n));
    for (let b = 0; b < size; b++) {
      const [counts, chance] = [this.counts(b), this.chance(b)];
      for (let i = 0; i < n; i++) this.meanCounts[i] += chance * counts[i];
    }
    if (this.method === "covariance") return;
    // Proportions sum to 1 in each stratum. A term along those sums makes the matrix regular and centres the solution.
    const gram = matrix(n, n, (i, j) => (strata.codes[i] === strata.codes[j] ? this.sizes[i] ** -3 : 0));
    for (let b = 0; b < size; b++) {
      const [z, chance] = [this.proportions(b), this.chance(b)];
      for (let i = 0; i < n; i++) for (let j = 0; j <= i; j++) gram.data[i * n + j] += chance * z[i] * z[j];
    }
    this.factor = cholesky(gram, gram);
    if (!this.factor)
      throw new ComputationError(
        "too-few-replicates",
        `${size} replicates are too few to regress on the counts of ${n} units.`,
      );
  }

  private counts(b: number): Float64Array {
    if (!this.resamples.counts)
      throw new ComputationError("no-counts", "a parametric bootstrap has no counts to regress on.");
    return this.resamples.counts(b);
  }

  private chance(b: number): number {
    return this.resamples.probabilities?.[b] ?? 1 / this.resamples.size;
  }

  /** How often each unit was drawn, on average. */
  get averageCounts(): Float64Array {
    return this.meanCounts;
  }

  /** Replicate b's proportions less their means, in a workspace. */
  proportions(b: number): Float64Array {
    const counts = this.counts(b);
    for (let i = 0; i < counts.length; i++) this.centred[i] = (counts[i] - this.meanCounts[i]) / this.sizes[i];
    return this.centred;
  }

  /** Applies the inverse of the proportions' covariance, estimated or ideal, in place. */
  private solve(vector: Float64Array): Float64Array {
    if (this.factor) return choleskySolve(this.factor, vector);
    for (let i = 0; i < vector.length; i++) vector[i] *= this.sizes[i] ** 2;
    return vector;
  }

  /** For each series, the influence values and the series less its mean. */
  fit(series: readonly Float64Array[]): { influence: Float64Array; centred: Float64Array }[] {
    const fits = series.map((y) => {
      const centre = y[0] + y.reduce((sum, value, b) => sum + this.chance(b) * (value - y[0]), 0);
      return { centred: y.map((value) => value - centre), influence: new Float64Array(this.sizes.length) };
    });
    for (let b = 0; b < this.resamples.size; b++) {
      const z = this.proportions(b);
      for (const { centred, influence } of fits) {
        const weight = this.chance(b) * centred[b];
        for (let i = 0; i < z.length; i++) influence[i] += weight * z[i];
      }
    }
    for (const { influence } of fits) this.solve(influence);
    return fits;
  }

  /** Returns a function that writes what replicate b adds to the Monte Carlo error of a fit, and gives its residual. */
  errorsAt(b: number): (fit: { influence: Float64Array; centred: Float64Array }, out: Float64Array) => number {
    const { solved, factor } = this;
    const z = this.proportions(b);
    const chance = this.chance(b);
    solved.set(z);
    this.solve(solved);
    return ({ influence, centred }, out) => {
      const residual = centred[b] - dot(z, influence);
      if (factor) for (let i = 0; i < z.length; i++) out[i] = chance * solved[i] * residual;
      else for (let i = 0; i < z.length; i++) out[i] = chance * (solved[i] * centred[b] - influence[i]);
      return residual;
    };
  }
}

/** The Monte Carlo error of both kinds of influence value, unit by unit. */
export interface InternalError {
  readonly jackknife: Float64Array;
  readonly delta?: { influence: Float64Array; error: Float64Array; correlation: Float64Array; rSquared: number };
  /** The covariance of the jackknife values followed by the delta values, when it was asked for. */
  readonly covariance?: Matrix;
}

/** Efron's (6.11), from each replicate's first-order contribution to each influence value, in two passes. */
export function internalErrors(
  resamples: Resamples,
  series: readonly Float64Array[],
  projection?: Projection,
  full = false,
): InternalError[] {
  const { strata, size, probabilities, weight } = resamples;
  const n = strata.codes.length;
  const fits = projection?.fit(series);
  const scales = new Float64Array(n);
  const means = matrix(series.length, n);
  for (let i = 0; i < n; i++) {
    let total = 0;
    for (let b = 0; b < size; b++) {
      const w = weight(i, b);
      total += w;
      if (w !== 0) for (let k = 0; k < series.length; k++) means.data[k * n + i] += w * series[k][b];
    }
    for (let k = 0; total > 0 && k < series.length; k++) means.data[k * n + i] /= total;
    if (total > 0) scales[i] = (strata.members[strata.codes[i]].length - 1) / total;
  }
  const both = new Float64Array(2 * n);
  const [jack, delta, loads] = [both.subarray(0, n), both.subarray(n), new Float64Array(n)];
  const sums = series.map((_, k) => {
    const [jj, dd, jd] = [0, 1, 2].map(() => new Float64Array(n));
    return {
      jj,
      dd,
      jd,
      centre: rowOf(means, k),
      residual: 0,
      total: 0,
      covariance: full ? matrix(2 * n, 2 * n) : undefined,
    };
  });
  for (let b = 0; b < size; b++) {
    const errorsOf = projection?.errorsAt(b);
    const chance = probabilities?.[b] ?? 1;
    for (let i = 0; i < n; i++) loads[i] = scales[i] * weight(i, b);
    sums.forEach((sum, k) => {
      const { jj, dd, jd, centre, covariance } = sum;
      if (errorsOf && fits) {
        sum.residual += chance * errorsOf(fits[k], delta) ** 2;
        sum.total += chance * fits[k].centred[b] ** 2;
      }
      // A list of all resamples has no Monte Carlo error.
      if (probabilities) return;
      const y = series[k][b];
      for (let i = 0; i < n; i++) jack[i] = loads[i] * (centre[i] - y);
      centreWithin(jack, strata);
      for (let i = 0; i < n; i++) {
        jj[i] += jack[i] * jack[i];
        dd[i] += delta[i] * delta[i];
        jd[i] += jack[i] * delta[i];
      }
      for (let i = 0; covariance && i < 2 * n; i++)
        for (let j = 0; j < 2 * n; j++) covariance.data[2 * n * i + j] += both[i] * both[j];
    });
  }
  return sums.map(({ jj, dd, jd, residual, total, covariance }, k) => ({
    jackknife: jj.map(Math.sqrt),
    covariance,
    delta: fits && {
      influence: fits[k].influence,
      error: dd.map(Math.sqrt),
      correlation: jd.map((value, i) => (value === 0 ? 0 : value / Math.sqrt(jj[i] * dd[i]))),
      rSquared: 1 - residual / total,
    },
  }));
}
