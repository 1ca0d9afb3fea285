import type { Simulator } from "@smalln/core";
import { diagonalOf, type Matrix, matrix } from "@smalln/linalg";
import { symmetricEigen } from "@smalln/linalg/spectral";
import { fillNormal } from "@smalln/rng";

/** Eigenvalues of a correlation matrix that are nearer to zero than this are rounding error. */
const RANK_TOLERANCE = 1e-12;

/** The means and unbiased covariances of the cells, for a sample with one row of p responses for each observation. */
export class CellSummaries {
  readonly sizes: Int32Array;
  /** One row for each cell. */
  readonly means: Matrix;
  readonly covariances: readonly Matrix[];
  /** The within-cell sums of squares and products, added over the cells. */
  readonly within: Matrix;

  constructor(
    /** Each observation's cell. */
    readonly cells: Int32Array,
    readonly count: number,
    readonly p: number,
  ) {
    this.sizes = new Int32Array(count);
    for (const cell of cells) this.sizes[cell]++;
    this.means = matrix(count, p);
    this.covariances = Array.from({ length: count }, () => matrix(p, p));
    this.within = matrix(p, p);
  }

  get errorDf(): number {
    return this.cells.length - this.count;
  }

  /** Replaces the summaries by those of `y`. */
  of(y: Float64Array): this {
    const { cells, p, sizes, covariances } = this;
    const means = this.means.data.fill(0);
    const seen = new Int32Array(this.count);
    const gap = new Float64Array(p);
    for (const { data } of covariances) data.fill(0);
    // Welford's (1962) updates never subtract two large sums, and give a constant response a variance of exactly zero.
    for (let i = 0; i < cells.length; i++) {
      const cell = cells[i];
      const share = 1 / ++seen[cell];
      const { data } = covariances[cell];
      for (let a = 0; a < p; a++) {
        gap[a] = y[i * p + a] - means[cell * p + a];
        means[cell * p + a] += gap[a] * share;
        for (let b = 0; b <= a; b++) data[a * p + b] += gap[a] * gap[b] * (1 - share);
      }
    }
    const within = this.within.data.fill(0);
    covariances.forEach(({ data }, cell) => {
      for (let a = 0; a < p; a++) {
        for (let b = 0; b <= a; b++) {
          within[a * p + b] += data[a * p + b];
          within[b * p + a] = within[a * p + b];
          data[a * p + b] /= sizes[cell] - 1;
          data[b * p + a] = data[a * p + b];
        }
      }
    });
    return this;
  }
}

/** The correlations. A variable with no variance has zeros in its row and column. */
export function correlationOf(covariance: Matrix): Matrix {
  const { rows: p, data } = covariance;
  const sd = diagonalOf(covariance).map(Math.sqrt);
  return matrix(p, p, (a, b) => (data[a * p + b] === 0 ? 0 : data[a * p + b] / (sd[a] * sd[b])));
}

/** R with R R' equal to the covariance, and as many columns as its rank. Undefined when it is no covariance matrix. */
export function covarianceRoot(covariance: Matrix): Matrix | undefined {
  const { rows: p, data } = covariance;
  const correlation = correlationOf(covariance);
  if (!correlation.data.every(Number.isFinite)) return undefined;
  const { values, vectors } = symmetricEigen(correlation);
  if (values[p - 1] < -RANK_TOLERANCE) return undefined;
  const rank = values.filter((value) => value > RANK_TOLERANCE).length;
  return matrix(p, rank, (a, j) => Math.sqrt(data[a * p + a] * values[j]) * vectors.data[a * p + j]);
}

/** Samples, normal by default, whose parameters are the cell means. The covariances, given by their roots, are part of the design. */
export function cellSimulator(
  { cells, p }: CellSummaries,
  rootsOf: () => readonly Matrix[],
  drawNoise: Simulator["drawNoise"] = fillNormal,
): Simulator {
  let roots: readonly Matrix[] | undefined;
  return {
    noiseLength: cells.length * p,
    drawNoise,
    simulate(means, noise, y) {
      roots ??= rootsOf();
      for (let i = 0; i < cells.length; i++) {
        const { columns: rank, data: root } = roots[cells[i]];
        for (let a = 0; a < p; a++) {
          let value = means[cells[i] * p + a];
          for (let j = 0; j < rank; j++) value += root[a * rank + j] * noise[i * p + j];
          y[i * p + a] = value;
        }
      }
      return undefined;
    },
  };
}
