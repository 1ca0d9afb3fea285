import {
  cholesky,
  choleskySolve,
  crossProduct,
  dot,
  invertPositive,
  type Matrix,
  matrix,
  multiplyVector,
  scale,
  trace,
  transposeMultiplyVector,
} from "@smalln/linalg";
import { findRoot } from "@smalln/numerics";

export const RHO_ESTIMATORS = ["ls", "dw", "gl", "pw", "ml"] as const;
export type RhoEstimator = (typeof RHO_ESTIMATORS)[number];

/** Alternating steps converge linearly, so this leaves an error far below the printed digits. */
const RHO_TOLERANCE = 1e-11;
const MAX_ALTERNATIONS = 2000;
/** The bias formulas are 0/0 at zero. Within this of it, their limit is more accurate than they are. */
const NEAR_ZERO = 1e-8;

export const asColumn = (data: Float64Array): Matrix => ({ rows: data.length, columns: 1, data });

/** Q A: the Prais-Winsten transform of each column, which turns AR(1) errors into their innovations. */
export function whiten({ rows, columns, data }: Matrix, rho: number): Matrix {
  const out = matrix(rows, columns);
  const first = Math.sqrt(1 - rho * rho);
  for (let j = 0; j < columns; j++) out.data[j] = first * data[j];
  for (let at = columns; at < data.length; at++) out.data[at] = data[at] - rho * data[at - columns];
  return out;
}

/** Overwrites A with (Q')^-1 A, by a recursion backwards in time. */
export function unwhitenTransposed(a: Matrix, rho: number): Matrix {
  const { columns, data } = a;
  for (let at = data.length - columns - 1; at >= 0; at--) data[at] += rho * data[at + columns];
  for (let j = 0; j < columns; j++) data[j] /= Math.sqrt(1 - rho * rho);
  return a;
}

/** y - X b for the generalised least-squares b at this rho. */
function residualsAt(x: Matrix, y: Float64Array, rho: number): Float64Array {
  const w = whiten(x, rho);
  const factor = cholesky(crossProduct(w));
  if (!factor) return y.map(() => Number.NaN);
  const residuals = multiplyVector(x, choleskySolve(factor, transposeMultiplyVector(w, whiten(asColumn(y), rho).data)));
  for (let t = 0; t < y.length; t++) residuals[t] = y[t] - residuals[t];
  return residuals;
}

/** Sums of u_t^2, of u_t u_(t-1), and of u_t^2 without the two ends. */
function sumsOf(u: Float64Array): [all: number, lagged: number, inner: number] {
  const inner = u.subarray(1, -1);
  return [dot(u, u), dot(u.subarray(1), u), dot(inner, inner)];
}

/**
 * An equation's AR(1) coefficient, by least squares on the residuals, Durbin and Watson's statistic, one GLS step,
 * iterated Prais-Winsten, or the maximum likelihood of Beach and MacKinnon (1978). A text says why there is none.
 */
export function estimateRho(estimator: RhoEstimator, x: Matrix, response: Float64Array): number | string {
  const dates = response.length;
  // Starting from the residuals keeps a large mean from limiting how far the steps can converge.
  const y = residualsAt(x, response, 0);
  const [all, lagged, inner] = sumsOf(y);
  if (!(all > 0)) return "its residuals are all zero";
  if (estimator === "dw") return 1 - (all + inner - 2 * lagged) / (2 * all);
  let rho = lagged / all;
  if (estimator === "ls") return rho;
  for (let step = 0; step < MAX_ALTERNATIONS; step++) {
    const [a, b, c] = sumsOf(residualsAt(x, y, rho));
    if (estimator === "gl") return b / a;
    const cubic = (r: number) => (((dates - 1) * c * r - (dates - 2) * b) * r - (dates * c + a)) * r + dates * b;
    const next = estimator === "pw" ? b / c : findRoot(cubic, -1, 1);
    if (!(Math.abs(next) < 1))
      return `the ${estimator} estimate of rho reached ${next.toPrecision(4)}, outside (-1, 1); use --rho ls, or difference the data`;
    if (Math.abs(next - rho) < RHO_TOLERANCE) return next;
    rho = next;
  }
  return `the ${estimator} estimate of rho did not converge; use --rho ls`;
}

/** T times the bias of the estimate: Symeonides et al. (2017), (A.91) to (A.94), for regressors with X'X / T = I. */
export function rhoBias(estimator: RhoEstimator, x: Matrix, rho: number, printed: boolean): number {
  const { rows: dates, columns: n } = x;
  // The printed bias of the Prais-Winsten estimate is that of "gl". Its divisor lacks two terms, which adds 2 rho.
  const extra = { ls: 0, dw: 1, gl: 0, pw: printed ? 0 : 2 * rho, ml: rho }[estimator];
  if (Math.abs(rho) < NEAR_ZERO) return extra - dot(x.data.subarray(n), x.data) / dates;
  const complement = 1 - rho * rho;
  const b = scale(crossProduct(whiten(x, rho)), 1 / dates);
  let c: number;
  if (estimator === "ls" || estimator === "dw") {
    const theta = scale(crossProduct(unwhitenTransposed({ ...x, data: x.data.slice() }, rho)), 1 / dates);
    c = complement * (complement * trace(theta) + dot(b.data, theta.data));
  } else {
    const inverse = invertPositive(b);
    c = complement * (complement * (inverse ? trace(inverse) : Number.NaN) + n);
  }
  return extra - (n + 3) * rho - (c - 2 * n) / (2 * rho);
}
