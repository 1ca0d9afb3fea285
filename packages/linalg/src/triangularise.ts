import type { Matrix } from "./matrix.js";

/** A vector that shrinks to this share of its length when the earlier ones are removed is a combination of them. */
const DEPENDENCE_TOLERANCE = 1e-12;

/**
 * The R of X = Q R by modified Gram-Schmidt, allocating nothing. R is as accurate as Householder's (Björck 1967).
 * Each ROW of `vectors` holds a column of X, and ends as that column less its projection on the earlier ones. Only the
 * first `count` are removed from the rest, which so end as residuals; R's later rows are then left alone.
 * Returns the index of the first vector that depends on earlier ones, or -1.
 * @example const r = matrix(2, 2); triangularise(toMatrix([[3, 4], [1, 0]]), r)
 */
export function triangularise(vectors: Matrix, r: Matrix, count = vectors.rows): number {
  const { rows: size, columns: n, data: x } = vectors;
  const { columns: stride, data: out } = r;
  for (let k = 0; k < count; k++) {
    const at = k * n;
    let squares = 0;
    for (let t = 0; t < n; t++) squares += x[at + t] * x[at + t];
    let removed = 0;
    for (let i = 0; i < k; i++) {
      removed += out[i * stride + k] * out[i * stride + k];
      out[k * stride + i] = 0;
    }
    if (!(squares > DEPENDENCE_TOLERANCE * DEPENDENCE_TOLERANCE * removed && squares < Infinity)) return k;
    const length = Math.sqrt(squares);
    out[k * stride + k] = length;
    let j = k + 1;
    // Three at a time, so that each load of vector k is used three times and the sums do not wait for one another.
    for (; j + 2 < size; j += 3) {
      const a = j * n;
      const b = a + n;
      const c = b + n;
      let first = 0;
      let second = 0;
      let third = 0;
      for (let t = 0; t < n; t++) {
        const value = x[at + t];
        first += value * x[a + t];
        second += value * x[b + t];
        third += value * x[c + t];
      }
      out[k * stride + j] = first / length;
      out[k * stride + j + 1] = second / length;
      out[k * stride + j + 2] = third / length;
      first /= squares;
      second /= squares;
      third /= squares;
      for (let t = 0; t < n; t++) {
        const value = x[at + t];
        x[a + t] -= first * value;
        x[b + t] -= second * value;
        x[c + t] -= third * value;
      }
    }
    for (; j < size; j++) {
      const a = j * n;
      let sum = 0;
      for (let t = 0; t < n; t++) sum += x[at + t] * x[a + t];
      out[k * stride + j] = sum / length;
      sum /= squares;
      for (let t = 0; t < n; t++) x[a + t] -= sum * x[at + t];
    }
  }
  return -1;
}
