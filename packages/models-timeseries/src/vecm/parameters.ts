import type { Parameter } from "@smalln/core";
import { type Matrix, matrix, multiply, transpose } from "@smalln/linalg";
import { covarianceParameters, readCovariance, writeCovariance } from "../autoregression/gaussian.js";
import { companionRoots, type Var } from "../autoregression/process.js";
import type { Layout } from "./layout.js";

export interface Vecm {
  /** A cointegrating vector in each row. */
  readonly beta: Matrix;
  /** A row for each equation, as in `short`, which holds the coefficients on Z2. */
  readonly alpha: Matrix;
  readonly short: Matrix;
  readonly omega: Matrix;
}

export function emptyVecm({ p, q, m }: Layout, rank: number): Vecm {
  return { beta: matrix(rank, q), alpha: matrix(p, rank), short: matrix(p, m), omega: matrix(p, p) };
}

/** The coefficients of each of `rank` vectors: beta1.x, beta1.y, ..., beta2.x. */
export function vectorParameters(symbol: string, names: readonly string[], rank: number): Parameter[] {
  return Array.from({ length: rank }, (_, a) => names.map((name) => ({ name: `${symbol}${a + 1}.${name}` }))).flat();
}

/** beta and alpha vector by vector, the short-run coefficients equation by equation, and omega. */
export function parametersOf({ data: { names }, levels, free, lags }: Layout, rank: number): Parameter[] {
  const short = names.flatMap((equation) => [
    ...vectorParameters(
      "gamma",
      names.map((name) => `${equation}.${name}`),
      lags - 1,
    ),
    ...free.map((name) => ({ name: `${equation}.${name}` })),
  ]);
  return [
    ...vectorParameters("beta", levels, rank),
    ...vectorParameters("alpha", names, rank),
    ...short,
    ...covarianceParameters(names),
  ];
}

export function pack({ beta, alpha, short, omega }: Vecm, out: Float64Array): Float64Array {
  out.set(beta.data);
  out.set(transpose(alpha).data, beta.data.length);
  out.set(short.data, beta.data.length + alpha.data.length);
  writeCovariance(omega, out);
  return out;
}

export function unpack({ p, q, m }: Layout, rank: number, x: Float64Array): Vecm {
  return {
    beta: matrix(rank, q, (a, j) => x[a * q + j]),
    alpha: matrix(p, rank, (e, a) => x[rank * q + a * p + e]),
    short: matrix(p, m, (e, j) => x[rank * (q + p) + e * m + j]),
    omega: readCovariance(x, p),
  };
}

/** The same process as an autoregression in levels. */
export function levelsVar({ p, q, m, lags, regressors }: Layout, { alpha, beta, short, omega }: Vecm): Var {
  const pi = multiply(alpha, beta).data;
  const gamma = (e: number, j: number) => (j >= 0 && j < p * (lags - 1) ? short.data[e * m + j] : 0);
  const coefficients = matrix(p, p * lags + regressors.columns, (e, j) => {
    if (j < p * lags) return gamma(e, j) - gamma(e, j - p) + (j < p ? pi[e * q + j] + Number(e === j) : 0);
    return j < p * lags + q - p ? pi[e * q + p] : short.data[e * m + j - q];
  });
  return { lags, coefficients, regressors, covariance: { ...omega, data: omega.data.slice() } };
}

export const stateSize = ({ p, lags }: Layout, rank: number) => rank + p * (lags - 1);

/** Writes the transition matrix of the stationary state (beta'Y_t, dY_t, ..., dY_(t-k+2)). */
export function stateTransition({ p, q, m }: Layout, { alpha, beta, short }: Vecm, out: Matrix): Matrix {
  const rank = beta.rows;
  const size = out.rows;
  const x = out.data.fill(0);
  for (let e = 0; e < p; e++) {
    for (let j = 0; j < size; j++) {
      const effect = j < rank ? alpha.data[e * rank + j] : short.data[e * m + j - rank];
      for (let a = 0; a < rank; a++) x[a * size + j] += beta.data[a * q + e] * effect;
      if (size > rank) x[(rank + e) * size + j] = effect;
    }
  }
  for (let a = 0; a < rank; a++) x[a * size + a] += 1;
  for (let i = rank + p; i < size; i++) x[i * size + i - p] = 1;
  return out;
}

/** The largest modulus among the roots other than the p - r unit roots. The process is I(1) when it is below 1. */
export function largestStableRoot(layout: Layout, model: Vecm): number {
  const size = stateSize(layout, model.beta.rows);
  if (size === 0) return 0;
  return companionRoots({ lags: 1, coefficients: stateTransition(layout, model, matrix(size, size)) })[0].modulus;
}
