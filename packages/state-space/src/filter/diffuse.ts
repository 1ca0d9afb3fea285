import type { StartKind } from "@smalln/core";
import { type Matrix, matrix } from "@smalln/linalg";
import type { SparseRows } from "./sparse-rows.js";

/** A sum this small against its terms is an exact zero that rounding has blurred, over many dates perhaps. */
const CANCELLED = 1e-10;

export const cleaned = (sum: number, magnitude: number): number => (Math.abs(sum) > CANCELLED * magnitude ? sum : 0);

function cleanDot({ first, column, value }: SparseRows, i: number, x: Float64Array, offset: number): number {
  let sum = 0;
  let magnitude = 0;
  for (let k = first[i]; k < first[i + 1]; k++) {
    const term = value[k] * x[offset + column[k]];
    sum += term;
    magnitude += Math.abs(term);
  }
  return cleaned(sum, magnitude);
}

/**
 * The infinite part of the state's covariance, kept as A A' with one column of A for each direction still unknown.
 * An informative observation removes exactly one column, so the diffuse phase ends by counting. Testing whether
 * A A' has become small would depend on the units of the states and regressors.
 */
export class DiffusePart {
  rank = 0;
  /** The columns of A, one after another. */
  readonly directions: Float64Array;
  private readonly spare: Float64Array;

  constructor(private readonly size: number) {
    this.directions = new Float64Array(size * size);
    this.spare = new Float64Array(size);
  }

  reset(start: readonly StartKind[]): void {
    const { size, directions } = this;
    this.rank = 0;
    for (let i = 0; i < size; i++) {
      if (start[i] !== "diffuse") continue;
      for (let j = 0; j < size; j++) directions[this.rank * size + j] = Number(i === j);
      this.rank++;
    }
  }

  load(directions: readonly Float64Array[]): void {
    this.rank = directions.length;
    for (const [k, direction] of directions.entries()) this.directions.set(direction, k * this.size);
  }

  /** Whether row i of the loadings reaches a direction that is still unknown. */
  reaches(loadings: SparseRows, i: number): boolean {
    for (let k = 0; k < this.rank; k++) if (cleanDot(loadings, i, this.directions, k * this.size) !== 0) return true;
    return false;
  }

  /** Observes row i: returns z A A' z' and, when that is positive, writes the gain and drops the direction seen. */
  observe(loadings: SparseRows, i: number, gain: Float64Array, offset: number): number {
    const { size, directions: a } = this;
    const last = (this.rank - 1) * size;
    let seen = cleanDot(loadings, i, a, last);
    // Rotations gather all that the row sees into the last column.
    for (let from = 0; from < last; from += size) {
      const weight = cleanDot(loadings, i, a, from);
      if (weight === 0) continue;
      const length = Math.hypot(seen, weight);
      const cosine = seen / length;
      const sine = weight / length;
      for (let j = 0; j < size; j++) {
        const kept = a[from + j];
        const gathered = a[last + j];
        a[from + j] = cleaned(cosine * kept - sine * gathered, Math.abs(sine * gathered));
        a[last + j] = sine * kept + cosine * gathered;
      }
      seen = length;
    }
    if (seen === 0) return 0;
    for (let j = 0; j < size; j++) gain[offset + j] = a[last + j] / seen;
    this.rank--;
    return seen * seen;
  }

  /** A = T A, without the columns that T annihilates. */
  advance(transition: SparseRows): void {
    const { size, directions, spare } = this;
    let kept = 0;
    for (let k = 0; k < this.rank; k++) {
      let alive = false;
      for (let i = 0; i < size; i++) {
        spare[i] = cleanDot(transition, i, directions, k * size);
        if (spare[i] !== 0) alive = true;
      }
      if (alive) directions.set(spare, size * kept++);
    }
    this.rank = kept;
  }

  /** A A', or undefined once the diffuse phase is over. */
  covariance(): Matrix | undefined {
    const { size, rank, directions } = this;
    if (rank === 0) return undefined;
    return matrix(size, size, (i, j) => {
      let sum = 0;
      for (let k = 0; k < rank; k++) sum += directions[k * size + i] * directions[k * size + j];
      return sum;
    });
  }
}
