import { type TwoMomentCorrection, twoMomentCorrection } from "@smalln/corrections";
import {
  cholesky,
  choleskySolve,
  columnOf,
  dot,
  type Matrix,
  matrix,
  multiply,
  rowOf,
  solveLower,
} from "@smalln/linalg";
import type { CellSummaries } from "./cells.js";
import type { CellHypothesis } from "./hypotheses.js";

/** The cells' shares of the covariance have traces that add up to q. A larger error means that it was singular but for rounding. */
const TRACE_TOLERANCE = 1e-6;

export interface WaldResult {
  readonly statistic: number;
  readonly delta1: number;
  readonly delta2: number;
  readonly alpha1: number;
  readonly alpha2: number;
  readonly modified: TwoMomentCorrection;
}

/** The Wald statistic with a covariance for each cell, and the terms of its first two moments (Zhang et al., Theorem 2). */
export class CellWald {
  readonly df: number;
  /** The contrasts of the last sample's means, less their values: one row for each contrast. */
  readonly gap: Matrix;
  /** For each cell, the contrasts that involve it. Most involve few. */
  private readonly involved: readonly { row: number; weight: number }[][];
  private readonly covariance: Matrix;
  private readonly inverse: Matrix;
  private readonly solved: Float64Array;
  private readonly pulled: Matrix;
  private readonly share: Matrix;

  constructor(
    private readonly hypothesis: CellHypothesis,
    private readonly summaries: CellSummaries,
  ) {
    const { contrasts } = hypothesis;
    const { p, count } = summaries;
    this.df = contrasts.rows * p;
    this.gap = matrix(contrasts.rows, p);
    this.involved = Array.from({ length: count }, (_, cell) =>
      Array.from(columnOf(contrasts, cell), (weight, row) => ({ row, weight })).filter(({ weight }) => weight !== 0),
    );
    this.covariance = matrix(this.df, this.df);
    this.inverse = matrix(this.df, this.df);
    this.solved = new Float64Array(this.df);
    this.pulled = matrix(p, p);
    this.share = matrix(p, p);
  }

  /** W = the sum over the cells of (c c') kron S / n. */
  private accumulate(): Matrix {
    const { df: q, summaries } = this;
    const { p, sizes, covariances } = summaries;
    const w = this.covariance.data.fill(0);
    this.involved.forEach((entries, cell) => {
      const s = covariances[cell].data;
      for (const first of entries) {
        for (const second of entries) {
          const factor = (first.weight * second.weight) / sizes[cell];
          const corner = first.row * p * q + second.row * p;
          for (let a = 0; a < p; a++) for (let b = 0; b < p; b++) w[corner + a * q + b] += factor * s[a * p + b];
        }
      }
    });
    return this.covariance;
  }

  /** O = (c kron I)' W^-1 (c kron I) S / n, a cell's share of the covariance. It is not symmetric. */
  private shareOf(cell: number): Float64Array {
    const { df: q, summaries } = this;
    const { p } = summaries;
    const inverse = this.inverse.data;
    const g = this.pulled.data.fill(0);
    for (const first of this.involved[cell]) {
      for (const second of this.involved[cell]) {
        const factor = (first.weight * second.weight) / summaries.sizes[cell];
        const corner = first.row * p * q + second.row * p;
        for (let a = 0; a < p; a++) for (let b = 0; b < p; b++) g[a * p + b] += factor * inverse[corner + a * q + b];
      }
    }
    return multiply(this.pulled, summaries.covariances[cell], this.share).data;
  }

  /** For the sample that the summaries now hold. Undefined when the contrasts' covariance is singular. */
  compute(): WaldResult | undefined {
    const { df: q, solved, inverse, summaries, hypothesis } = this;
    const { p, sizes } = summaries;
    const gap = multiply(hypothesis.contrasts, summaries.means, this.gap).data;
    for (let r = 0; r < q; r++) gap[r] -= hypothesis.values.data[r];
    const factor = cholesky(this.accumulate(), this.covariance);
    if (!factor) return undefined;
    solved.set(gap);
    const statistic = dot(solveLower(factor, solved), solved);
    inverse.data.fill(0);
    for (let r = 0; r < q; r++) {
      inverse.data[r * q + r] = 1;
      choleskySolve(factor, rowOf(inverse, r));
    }
    let [delta1, delta2, total, smallest] = [0, 0, 0, Infinity];
    for (let cell = 0; cell < sizes.length; cell++) {
      const share = this.shareOf(cell);
      let trace = 0;
      for (let a = 0; a < p; a++) {
        trace += share[a * p + a];
        for (let b = 0; b < p; b++) delta1 += (share[a * p + b] * share[b * p + a]) / (sizes[cell] - 1);
      }
      delta2 += trace ** 2 / (sizes[cell] - 1);
      total += trace;
      smallest = Math.min(smallest, sizes[cell]);
    }
    if (!(Math.abs(total - q) < TRACE_TOLERANCE * q)) return undefined;
    const alpha1 = (smallest * (delta1 + delta2)) / q;
    const alpha2 = (smallest * ((2 * q + 8) * delta1 + (2 * q + 6) * delta2)) / (q * (q + 2));
    // A share's trace is at most its rank, n - 1. So delta2 <= q, and the correction exists whenever the statistic does.
    const modified = twoMomentCorrection(q, alpha1, alpha2, smallest);
    return modified && { statistic, delta1, delta2, alpha1, alpha2, modified };
  }

  /** The generalised least-squares means under the hypothesis, after a successful `compute`. */
  restrictedMeans(): Float64Array {
    const { p, sizes, covariances, means } = this.summaries;
    const multipliers = choleskySolve(this.covariance, this.gap.data.slice());
    return means.data.map((mean, at) => {
      const cell = Math.floor(at / p);
      const s = rowOf(covariances[cell], at % p);
      const pull = this.involved[cell].reduce(
        (sum, { row, weight }) => sum + weight * dot(s, multipliers.subarray(row * p)),
        0,
      );
      return mean - pull / sizes[cell];
    });
  }
}
