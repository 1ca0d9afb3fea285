import type { Matrix } from "./matrix.js";

/** Rows whose cosine is below this are orthogonal to working precision. */
const COSINE_TOLERANCE = 1e-15;
/** Convergence is quadratic, so a sweep whose cosines were all below this leaves none above the tolerance. */
const LAST_COSINE = 1e-8;
/** A row this short against another is rounding error left by a deficient rank. */
const NEGLIGIBLE_LENGTH = 1e-15;
const MAX_SWEEPS = 60;

/**
 * The singular value decomposition of a small matrix by Jacobi rotations (Hestenes 1958), allocating nothing. Row i of
 * `a` becomes singular value i times right singular vector i, largest first, and `squares` gets the squared values.
 * @example const squares = new Float64Array(2); orthogonaliseRows(toMatrix([[3, 0], [4, 5]]), squares) // 45, 5
 */
export function orthogonaliseRows({ rows, columns: n, data: a }: Matrix, squares: Float64Array): void {
  for (let sweep = 0, moved = true; ; sweep++) {
    for (let i = 0; i < rows; i++) {
      let sum = 0;
      for (let k = i * n; k < (i + 1) * n; k++) sum += a[k] * a[k];
      squares[i] = sum;
    }
    if (!moved || sweep === MAX_SWEEPS) break;
    moved = false;
    for (let i = 0; i < rows; i++) {
      for (let j = i + 1; j < rows; j++) {
        const first = squares[i];
        const second = squares[j];
        if (Math.min(first, second) <= NEGLIGIBLE_LENGTH * NEGLIGIBLE_LENGTH * Math.max(first, second)) continue;
        let product = 0;
        for (let k = 0; k < n; k++) product += a[i * n + k] * a[j * n + k];
        if (!(product * product > COSINE_TOLERANCE * COSINE_TOLERANCE * first * second)) continue;
        if (product * product > LAST_COSINE * LAST_COSINE * first * second) moved = true;
        const gap = (second - first) / 2;
        const radius = Math.sqrt(gap * gap + product * product);
        const tangent = product / (gap < 0 ? gap - radius : gap + radius);
        const cosine = Math.sqrt(0.5 + (0.5 * Math.abs(gap)) / radius);
        const sine = cosine * tangent;
        for (let k = 0; k < n; k++) {
          const held = a[i * n + k];
          a[i * n + k] = cosine * held - sine * a[j * n + k];
          a[j * n + k] = sine * held + cosine * a[j * n + k];
        }
        squares[i] -= tangent * product;
        squares[j] += tangent * product;
      }
    }
  }
  for (let i = 1; i < rows; i++) {
    for (let j = i; j > 0 && squares[j] > squares[j - 1]; j--) {
      const larger = squares[j];
      squares[j] = squares[j - 1];
      squares[j - 1] = larger;
      for (let k = j * n; k < (j + 1) * n; k++) {
        const held = a[k];
        a[k] = a[k - n];
        a[k - n] = held;
      }
    }
  }
}
