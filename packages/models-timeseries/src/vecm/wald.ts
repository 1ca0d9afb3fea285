import { cholesky, dot, type Matrix, matrix, solveLower } from "@smalln/linalg";
import type { Johansen } from "./johansen.js";

/**
 * The Wald statistic of K' beta = 0 (Johansen and Juselius 1990), as a function of the sample that `johansen` holds.
 * The vectors left out of beta enter through V* V*' = S11^-1 - beta beta'. It allocates nothing.
 */
export function waldStatistic(johansen: Johansen, zeros: Matrix, rank: number): () => number {
  const { n, q } = johansen.layout;
  const count = zeros.rows;
  const beta = matrix(rank, q);
  const whitened = Array.from({ length: count }, () => new Float64Array(q));
  const gaps = Array.from({ length: rank }, () => new Float64Array(count));
  const variance = matrix(count, count);
  return () => {
    const { rows: size, data: r } = johansen.factor;
    for (let a = 0; a < rank; a++) johansen.free.vector(a, beta);
    for (let i = 0; i < count; i++) {
      const row = whitened[i];
      for (let j = 0; j < q; j++) {
        let sum = zeros.data[i * q + j];
        for (let k = 0; k < j; k++) sum -= r[k * size + j] * row[k];
        row[j] = sum / r[j * size + j];
      }
      for (let a = 0; a < rank; a++) {
        let sum = 0;
        for (let j = 0; j < q; j++) sum += zeros.data[i * q + j] * beta.data[a * q + j];
        gaps[a][i] = sum;
      }
      for (let k = 0; k <= i; k++) {
        let sum = dot(row, whitened[k]);
        for (let a = 0; a < rank; a++) sum -= gaps[a][i] * gaps[a][k];
        variance.data[i * count + k] = sum;
      }
    }
    if (!cholesky(variance, variance)) return Number.NaN;
    let total = 0;
    for (let a = 0; a < rank; a++) total += johansen.free.odds[a] * dot(solveLower(variance, gaps[a]), gaps[a]);
    return n * total;
  };
}
