import type { Predictor } from "@smalln/core";
import { cholesky, type Matrix, matrix } from "@smalln/linalg";

/** Independent normal vectors, whose means and covariances are functions of `size` working coordinates. */
export interface GaussianBlocks {
  readonly size: number;
  readonly blocks: readonly Block[];
  /** One value for each observation. */
  readonly mean: Predictor;
  /** The blocks' lower triangles, row by row and one block after another. */
  readonly covariance: Predictor;
}

/** A covariance matrix L L' and the units that share it, so that it is factorised once for them all. */
export class Block {
  /** Each unit's observations. */
  readonly units: Int32Array[] = [];
  /** L and its inverse, as the last `factorise` left them. */
  readonly factor: Matrix;
  readonly inverse: Matrix;
  private readonly half: Float64Array;

  /** `first` is where its lower triangle begins among the covariance's values. */
  constructor(
    readonly size: number,
    readonly first: number,
  ) {
    this.factor = matrix(size, size);
    this.inverse = matrix(size, size);
    this.half = new Float64Array(size);
  }

  /** False when the matrix is not positive definite. */
  factorise(cells: Float64Array): boolean {
    const { size: m, factor } = this;
    const L = factor.data;
    const R = this.inverse.data;
    for (let i = 0, at = this.first; i < m; i++) for (let j = 0; j <= i; j++) L[i * m + j] = cells[at++];
    if (!cholesky(factor, factor)) return false;
    for (let i = 0; i < m; i++) {
      for (let j = 0; j <= i; j++) {
        let sum = Number(i === j);
        for (let k = j; k < i; k++) sum -= L[i * m + k] * R[k * m + j];
        R[i * m + j] = sum / L[i * m + i];
      }
    }
    return true;
  }

  /** L^-1 v, for the values v of one unit. */
  whiten(values: Float64Array, unit: Int32Array, out: Float64Array = new Float64Array(this.size)): Float64Array {
    const m = this.size;
    const R = this.inverse.data;
    for (let i = 0; i < m; i++) {
      let sum = 0;
      for (let j = 0; j <= i; j++) sum += R[i * m + j] * values[unit[j]];
      out[i] = sum;
    }
    return out;
  }

  /** L^-1 A L^-T in full, for the symmetric A that `cells` holds in this block's place. */
  whitenMatrix(cells: Float64Array, out: Float64Array = new Float64Array(this.size ** 2)): Float64Array {
    const { size: m, half } = this;
    const R = this.inverse.data;
    for (let i = 0; i < m; i++) {
      // Row i of L^-1 A, as far as the lower triangle needs it.
      for (let k = 0, at = this.first; k <= i; k++, at++) {
        let sum = 0;
        for (let l = 0; l < k; l++, at++) {
          half[l] += R[i * m + k] * cells[at];
          sum += R[i * m + l] * cells[at];
        }
        half[k] = sum + R[i * m + k] * cells[at];
      }
      for (let j = 0; j <= i; j++) {
        let sum = 0;
        for (let k = 0; k <= j; k++) sum += half[k] * R[j * m + k];
        out[i * m + j] = sum;
        out[j * m + i] = sum;
      }
    }
    return out;
  }
}

/** One of each kind of unit, with the number that agree with it in all these arrays. A balanced design has few kinds. */
export function distinctUnits(
  units: readonly Int32Array[],
  arrays: readonly Float64Array[],
): { unit: Int32Array; count: number }[] {
  const kinds = new Map<number, { unit: Int32Array; count: number }[]>();
  for (const unit of units) {
    let digest = 0;
    for (const values of arrays) for (let i = 0; i < unit.length; i++) digest = -digest * Math.LN2 + values[unit[i]];
    const candidates = kinds.get(digest) ?? [];
    const twin = candidates.find((other) =>
      arrays.every((values) => unit.every((at, i) => values[at] === values[other.unit[i]])),
    );
    if (twin) twin.count++;
    else kinds.set(digest, [...candidates, { unit, count: 1 }]);
  }
  return [...kinds.values()].flat();
}
