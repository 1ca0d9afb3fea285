import type { Restriction } from "@smalln/core";
import { cholesky, choleskySolve, dot, type Matrix, matrix, multiply, range, rowOf, solveLower } from "@smalln/linalg";

/**
 * A linear restriction in working coordinates, solved for some of them: x[pivots[k]] = values[k] - sum of
 * rows[k, j] x[j] over the free j. The free coordinates keep their meaning, and so their bounds.
 */
export class Constraint {
  readonly rows: Matrix;
  readonly values: Float64Array;
  readonly pivots: number[] = [];
  readonly free: number[];
  private readonly solved: Float64Array[];
  private readonly spread: Matrix;
  private readonly gap: Float64Array;
  private readonly slopes: Float64Array;
  private readonly halves: Float64Array;

  constructor(size: number, restriction?: Restriction, basis?: Matrix) {
    const given = restriction?.matrix ?? matrix(0, size);
    this.rows = basis ? multiply(given, basis) : { ...given, data: given.data.slice() };
    this.values = Float64Array.from(restriction?.values ?? []);
    for (let k = 0; k < given.rows; k++) this.eliminate(k);
    this.free = range(size).filter((j) => !this.pivots.includes(j));
    this.solved = this.pivots.map(() => new Float64Array(size));
    this.spread = matrix(given.rows, given.rows);
    this.gap = new Float64Array(given.rows);
    this.slopes = new Float64Array(size);
    this.halves = new Float64Array(size);
  }

  /** One step of Gauss-Jordan elimination, on the largest entry of row k. */
  private eliminate(k: number): void {
    const { rows, values } = this;
    const row = rowOf(rows, k);
    const pivot = row.reduce((best, value, j) => (Math.abs(value) > Math.abs(row[best]) ? j : best), 0);
    const size = row[pivot];
    row.set(row.map((value) => value / size));
    values[k] /= size;
    for (let i = 0; i < rows.rows; i++) {
      const other = rowOf(rows, i);
      const factor = other[pivot];
      if (i === k) continue;
      other.set(other.map((value, j) => value - factor * row[j]));
      values[i] -= factor * values[k];
    }
    this.pivots.push(pivot);
  }

  /** Writes the point of the restricted space that has the free coordinates `u`. */
  expand(u: Float64Array, x: Float64Array): Float64Array {
    const { free, pivots, values } = this;
    const { columns, data } = this.rows;
    for (let a = 0; a < free.length; a++) x[free[a]] = u[a];
    for (let k = 0; k < pivots.length; k++) {
      let value = values[k];
      for (let a = 0; a < free.length; a++) value -= data[k * columns + free[a]] * u[a];
      x[pivots[k]] = value;
    }
    return x;
  }

  /** The chain rule: the gradient in the free coordinates. */
  reduceGradient(gradient: Float64Array, out: Float64Array): void {
    const { free, pivots } = this;
    const { columns, data } = this.rows;
    for (let a = 0; a < free.length; a++) {
      let value = gradient[free[a]];
      for (let k = 0; k < pivots.length; k++) value -= data[k * columns + free[a]] * gradient[pivots[k]];
      out[a] = value;
    }
  }

  /** The chain rule for second derivatives. */
  reduceCurvature({ data: full }: Matrix, { data: out }: Matrix): void {
    const { free, pivots, slopes, halves } = this;
    const { columns: size, data } = this.rows;
    const m = free.length;
    for (let a = 0; a < m; a++) for (let b = 0, row = free[a] * size; b <= a; b++) out[a * m + b] = full[row + free[b]];
    // With c the multiples of pivot k in the free coordinates, and h its row of H less half of H's pivot block times
    // those multiples, the pivot takes away c h' + h c'.
    for (let k = 0; k < pivots.length; k++) {
      const row = pivots[k] * size;
      let moves = false;
      for (let a = 0; a < m; a++) {
        const j = free[a];
        let value = full[row + j];
        for (let l = 0; l < pivots.length; l++) {
          const multiple = data[l * size + j];
          if (multiple !== 0) value -= 0.5 * multiple * full[row + pivots[l]];
        }
        halves[a] = value;
        slopes[a] = data[k * size + j];
        if (slopes[a] !== 0) moves = true;
      }
      for (let a = 0; moves && a < m; a++) {
        const [slope, half] = [slopes[a], halves[a]];
        for (let b = 0; b <= a; b++) out[a * m + b] -= slope * halves[b] + half * slopes[b];
      }
    }
    for (let a = 1; a < m; a++) for (let b = 0; b < a; b++) out[b * m + a] = out[a * m + b];
  }

  /** Sets `gap` to C x - c and `solved` to the rows of C I^-1, and returns the Cholesky factor of C I^-1 C'. */
  private measure(x: Float64Array, informationFactor: Matrix): Matrix | undefined {
    const { solved, spread, gap, values } = this;
    const { rows: q, columns: size, data } = this.rows;
    for (let k = 0; k < q; k++) {
      gap[k] = -values[k];
      for (let j = 0; j < size; j++) {
        solved[k][j] = data[k * size + j];
        gap[k] += data[k * size + j] * x[j];
      }
      choleskySolve(informationFactor, solved[k]);
      for (let l = 0; l <= k; l++) {
        let sum = 0;
        for (let j = 0; j < size; j++) sum += solved[k][j] * data[l * size + j];
        spread.data[k * q + l] = sum;
      }
    }
    return cholesky(spread, spread);
  }

  /** The squared distance from x to the restricted space in the information's metric: Wald's statistic. */
  distance(x: Float64Array, informationFactor: Matrix): number {
    const factor = this.measure(x, informationFactor);
    return factor ? dot(solveLower(factor, this.gap), this.gap) : Number.NaN;
  }

  /** The nearest point of the restricted space in that metric. */
  project(x: Float64Array, informationFactor: Matrix): Float64Array {
    const factor = this.measure(x, informationFactor);
    if (!factor) return x.slice();
    const multipliers = choleskySolve(factor, this.gap);
    return x.map((value, j) =>
      this.solved.reduce((moved, direction, k) => moved - multipliers[k] * direction[j], value),
    );
  }
}
