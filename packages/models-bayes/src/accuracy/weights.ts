import { ComputationError, type Context, type Warning } from "@smalln/core";
import { expVector, type Matrix, matrix, multiply, rowOf, transpose } from "@smalln/linalg";
import { sortedQuantile } from "@smalln/numerics";
import type { Resamples } from "./resamples.js";

/** Draws from a trial density. */
export interface Trial {
  readonly count: number;
  /**
   * Writes draw j's pointwise log-likelihood, and returns its log weight for the observed sample. When that is -Infinity
   * what it wrote is ignored.
   */
  evaluate(j: number, out: Float64Array): number;
}

/** Draws in one product: enough to repay packing the counts, and few enough to share among threads. */
const DRAWS_AT_ONCE = 256;
/** Rows in one product, which bounds the kernel's memory whatever the sample size. */
const ROWS_AT_ONCE = 2048;
/** A cumulative weight that falls short of a level by this share of it does so by rounding alone. */
const LEVEL_ROUNDING = 1e-11;

/** A block of draws, unlike a resample, cannot be left out. */
export function refuseFailures([failure]: readonly Warning[]): void {
  if (failure)
    throw new ComputationError(
      "log-lik-failed",
      `the log-likelihood could not be evaluated at every draw: ${failure.message}`,
    );
}

/** r - 1 for every row and resample, row by row. Whole numbers take half the memory. */
function excessCounts(resamples: Resamples): Int32Array {
  const { count, observed } = resamples;
  const excess = new Int32Array(observed.length * count);
  const counts = new Float64Array(observed.length);
  for (let b = 0; b < count; b++) {
    resamples.countsOf(b, counts);
    for (let i = 0; i < counts.length; i++) excess[i * count + b] = counts[i] - observed[i];
  }
  return excess;
}

/** L (r - 1)', with a row for each draw. L is evaluated once, a block of draws at a time, and is never held whole. */
async function logWeights(trial: Trial, resamples: Resamples, context: Context): Promise<Matrix> {
  const [n, count] = [resamples.observed.length, resamples.count];
  const excess = excessCounts(resamples);
  const block = matrix(DRAWS_AT_ONCE, n);
  const left = new Float64Array(DRAWS_AT_ONCE * Math.min(n, ROWS_AT_ONCE));
  const right = new Float64Array(Math.min(n, ROWS_AT_ONCE) * count);
  const product = matrix(DRAWS_AT_ONCE, count);
  const { values, warnings } = await context.replicate({
    label: "reweighting",
    count: Math.ceil(trial.count / DRAWS_AT_ONCE),
    width: product.data.length,
    run(_, out, index) {
      for (let j = 0; j < DRAWS_AT_ONCE; j++) {
        const draw = index * DRAWS_AT_ONCE + j;
        const base = draw < trial.count ? trial.evaluate(draw, rowOf(block, j)) : -Infinity;
        if (base === -Infinity) rowOf(block, j).fill(0);
        out.fill(base, j * count, (j + 1) * count);
      }
      for (let first = 0; first < n; first += ROWS_AT_ONCE) {
        const depth = Math.min(ROWS_AT_ONCE, n - first);
        for (let j = 0; j < DRAWS_AT_ONCE; j++) left.set(rowOf(block, j).subarray(first, first + depth), j * depth);
        right.set(excess.subarray(first * count, (first + depth) * count));
        multiply(
          { rows: DRAWS_AT_ONCE, columns: depth, data: left },
          { rows: depth, columns: count, data: right },
          product,
        );
        for (let k = 0; k < out.length; k++) out[k] += product.data[k];
      }
      return undefined;
    },
  });
  refuseFailures(warnings);
  return { rows: trial.count, columns: count, data: values.data.subarray(0, trial.count * count) };
}

/** The effective number of draws, 1 / sum w^2, behind each resample. */
export interface WeightDiagnostics {
  readonly ess: Float64Array;
  readonly medianEss: number;
  readonly minEss: number;
}

/** Self-normalised importance weights that turn one set of draws into the posterior of every resample. */
export class Weights {
  readonly diagnostics: WeightDiagnostics;

  /** Takes log weights, with a row for each draw and a column for each resample, and normalises them in place. */
  private constructor(private readonly weights: Matrix) {
    const { columns: count, data } = weights;
    const [largest, sums, squares] = [-Infinity, 0, 0].map((value) => new Float64Array(count).fill(value));
    for (let at = 0; at < data.length; at += count)
      for (let b = 0; b < count; b++) if (data[at + b] > largest[b]) largest[b] = data[at + b];
    for (let at = 0; at < data.length; at += count) for (let b = 0; b < count; b++) data[at + b] -= largest[b];
    expVector(data, data);
    for (let at = 0; at < data.length; at += count) for (let b = 0; b < count; b++) sums[b] += data[at + b];
    for (let at = 0; at < data.length; at += count) {
      for (let b = 0; b < count; b++) {
        const weight = data[at + b] / sums[b];
        data[at + b] = weight;
        squares[b] += weight * weight;
      }
    }
    const ess = squares.map((sum) => 1 / sum);
    const sorted = ess.toSorted();
    this.diagnostics = { ess, medianEss: sortedQuantile(sorted, 0.5), minEss: sorted[0] };
  }

  static async of(trial: Trial, resamples: Resamples, context: Context): Promise<Weights> {
    return new Weights(await logWeights(trial, resamples, context));
  }

  /** Each resample's posterior means of the columns of `values`: equation (1) of Lee, Carroll and Sinha (2017). */
  means(values: Matrix): Matrix {
    const sums = matrix(values.columns, this.weights.columns);
    for (let first = 0; first < values.rows; first += ROWS_AT_ONCE) {
      const rows = Math.min(ROWS_AT_ONCE, values.rows - first);
      const [left, right] = [values, this.weights].map(({ columns, data }) => ({
        rows,
        columns,
        data: data.subarray(first * columns, (first + rows) * columns),
      }));
      for (const [k, value] of multiply(transpose(left), right).data.entries()) sums.data[k] += value;
    }
    return transpose(sums);
  }

  /** For each level, each resample's first value at which the cumulative weight reaches it: their equation (2). */
  quantiles(values: Float64Array, levels: readonly number[]): Float64Array[] {
    const { columns: count, data } = this.weights;
    const order = Int32Array.from(values.keys()).sort((a, b) => values[a] - values[b]);
    const targets = levels.map((level) => level * (1 - LEVEL_ROUNDING));
    const rising = targets.toSorted((a, b) => a - b);
    const found = levels.map(() => new Float64Array(count));
    const [sums, next] = [new Float64Array(count), new Int32Array(count)];
    const pending = Float64Array.of(...rising, Infinity);
    for (const j of order) {
      for (let b = 0; b < count; b++) {
        sums[b] += data[j * count + b];
        while (sums[b] >= pending[next[b]]) found[next[b]++][b] = values[j];
      }
    }
    return targets.map((target) => found[rising.indexOf(target)]);
  }
}

/** The same quantile of equally weighted values, which are sorted. */
export const quantileOfSorted = (sorted: Float64Array, level: number): number =>
  sorted[Math.ceil(sorted.length * level * (1 - LEVEL_ROUNDING)) - 1];
