import { kernelTriangularise } from "./kernels/triangularise.js";
import type { Matrix } from "./matrix.js";

/** A vector that shrinks to this share of its length when the earlier ones are removed is a combination of them. */
const DEPENDENCE_TOLERANCE = 1e-12;
const SQUARED_TOLERANCE = DEPENDENCE_TOLERANCE ** 2;
/** Entries from which the copies to and from the kernel are repaid. */
const KERNEL_ENTRIES = 48;

/** Even and odd entries are summed apart, as the kernel's two lanes do. */
function product(x: Float64Array, a: number, b: number, n: number): number {
  let even = 0;
  let odd = 0;
  let t = 0;
  for (; t + 1 < n; t += 2) {
    even += x[a + t] * x[b + t];
    odd += x[a + t + 1] * x[b + t + 1];
  }
  return (t < n ? even + x[a + t] * x[b + t] : even) + odd;
}

/**
 * The R of X = Q R by modified Gram-Schmidt, allocating nothing. R is as accurate as Householder's (Björck 1967).
 * Each ROW of `vectors` holds a column of X, and ends as that column less its projection on the earlier ones. Only the
 * first `count` are removed from the rest, which so end as residuals; R's later rows are then left alone.
 * R has a row and a column for each vector.
 * Returns the index of the first vector that depends on earlier ones, or -1.
 * @example const r = matrix(2, 2); triangularise(toMatrix([[3, 4], [1, 0]]), r)
 */
export function triangularise(vectors: Matrix, r: Matrix, count = vectors.rows): number {
  const { rows: size, columns: n, data: x } = vectors;
  const found = size * n >= KERNEL_ENTRIES ? kernelTriangularise(vectors, r, count, SQUARED_TOLERANCE) : undefined;
  if (found !== undefined) return found;
  const out = r.data;
  for (let k = 0; k < count; k++) {
    const squares = product(x, k * n, k * n, n);
    let removed = 0;
    for (let i = 0; i < k; i++) {
      removed += out[i * size + k] * out[i * size + k];
      out[k * size + i] = 0;
    }
    if (!(squares > SQUARED_TOLERANCE * removed && squares < Infinity)) return k;
    const length = Math.sqrt(squares);
    out[k * size + k] = length;
    for (let j = k + 1; j < size; j++) {
      const along = product(x, k * n, j * n, n);
      out[k * size + j] = along / length;
      const share = along / squares;
      for (let t = 0; t < n; t++) x[j * n + t] -= share * x[k * n + t];
    }
  }
  return -1;
}
