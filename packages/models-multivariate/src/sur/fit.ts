import {
  crossProduct,
  dot,
  invertPositive,
  leastSquares,
  type Matrix,
  matrix,
  multiplyVector,
  qr,
  rowOf,
  scale,
  transpose,
} from "@smalln/linalg";
import { asColumn, estimateRho, type RhoEstimator, whiten } from "./autocorrelation.js";
import type { Equation, System } from "./system.js";

export type SigmaEstimator = "ul" | "rl" | "gl" | "ig" | "ml";

export interface Method {
  /** An estimator, or the known values. */
  readonly rho: RhoEstimator | Float64Array;
  /** An estimator, or the matrix up to a factor. */
  readonly sigma: SigmaEstimator | Matrix;
  readonly iterations: number;
  readonly diagonal: boolean;
  /** Use the publication's formulas as printed. */
  readonly printed: boolean;
}

/** Parks' (1967) feasible GLS fit, with coefficients on the equations' orthonormal regressors. */
export interface SurFit {
  readonly rho: Float64Array;
  readonly sigma: Matrix;
  /** Sigma^-1. */
  readonly precision: Matrix;
  /** W: every equation's whitened regressors, side by side. */
  readonly regressors: Matrix;
  /** B = W'W / T. */
  readonly moments: Matrix;
  /** G, the inverse of B with its blocks weighted by the precision. The coefficients' covariance is `variance` G / T. */
  readonly inverse: Matrix;
  readonly coefficients: Float64Array;
  /** The whitened residuals, with a row for each equation. */
  readonly innovations: Matrix;
  /** sigma^2, the factor by which the residuals exceed what Sigma implies, on `df` degrees of freedom. */
  readonly variance: number;
  readonly df: number;
  /** K, the rank of W, which only the estimator "ul" needs. */
  readonly rank?: number;
}

/** A relative change of Sigma this small leaves the printed digits alone, although convergence is only linear. */
const SIGMA_TOLERANCE = 1e-10;
const MAX_STEPS = 5000;

/** The n x n matrix B with each block (i, j) multiplied by entry (i, j) of an M x M matrix. */
export function weightBlocks({ owner }: System, weights: Matrix, b: Matrix): Matrix {
  const n = owner.length;
  const out = matrix(n, n);
  for (let a = 0; a < n; a++)
    for (let c = 0; c < n; c++)
      out.data[a * n + c] = weights.data[owner[a] * weights.columns + owner[c]] * b.data[a * n + c];
  return out;
}

export function responseOf({ places, design: { offset } }: Equation, y: Float64Array): Float64Array {
  const response = new Float64Array(places.length);
  for (let t = 0; t < places.length; t++) response[t] = y[places[t]] - offset[t];
  return response;
}

function sideBySide({ dates, owner, equations }: System, blocks: readonly Matrix[]): Matrix {
  const out = matrix(dates, owner.length);
  blocks.forEach(({ columns, data }, i) => {
    for (let t = 0; t < dates; t++)
      for (let j = 0; j < columns; j++) out.data[t * owner.length + equations[i].start + j] = data[t * columns + j];
  });
  return out;
}

/** The rank is judged on the user's own columns, where a regressor that equations share is the same to the last bit. */
export const jointFactors = (system: System, rho: Float64Array) =>
  qr(
    sideBySide(
      system,
      system.equations.map(({ design }, i) => whiten(design.matrix, rho[i])),
    ),
  );

/** Generalised least squares on whitened data, at any Sigma. */
function glsSolver(system: System, regressors: Matrix, responses: readonly Float64Array[]) {
  const { dates, owner, equations } = system;
  const moments = scale(crossProduct(regressors), 1 / dates);
  const columns = transpose(regressors);
  const products = matrix(owner.length, equations.length, (a, i) => dot(rowOf(columns, a), responses[i]) / dates);
  return (sigma: Matrix) => {
    const precision = invertPositive(sigma);
    const inverse = precision && invertPositive(weightBlocks(system, precision, moments));
    if (!precision || !inverse) return undefined;
    const coefficients = multiplyVector(
      inverse,
      Array.from(owner, (i, a) => dot(rowOf(precision, i), rowOf(products, a))),
    );
    const innovations = matrix(equations.length, dates);
    for (const [i, response] of responses.entries()) innovations.data.set(response, i * dates);
    for (let a = 0; a < owner.length; a++)
      for (let t = 0; t < dates; t++)
        innovations.data[owner[a] * dates + t] -= coefficients[a] * columns.data[a * dates + t];
    return { sigma, precision, moments, inverse, coefficients, innovations };
  };
}

/** E'E / T, with no correction for degrees of freedom. */
function covarianceOf(residuals: Matrix, diagonal: boolean): Matrix {
  const { rows, columns } = residuals;
  return matrix(rows, rows, (i, j) =>
    diagonal && i !== j ? 0 : dot(rowOf(residuals, i), rowOf(residuals, j)) / columns,
  );
}

function hasSettled({ rows: m, data: before }: Matrix, { data: after }: Matrix): boolean {
  const size = (at: number) => Math.sqrt(after[Math.floor(at / m) * (m + 1)] * after[(at % m) * (m + 1)]);
  return after.every((value, at) => Math.abs(value - before[at]) <= SIGMA_TOLERANCE * size(at));
}

/** The fit, or why there is none. */
export function fitSystem(system: System, method: Method, y: Float64Array): SurFit | string {
  const { dates, equations, owner } = system;
  const m = equations.length;
  const raw = equations.map((equation) => responseOf(equation, y));
  const rho = new Float64Array(m);
  for (const [i, { name, x }] of equations.entries()) {
    const estimate = typeof method.rho === "string" ? estimateRho(method.rho, x, raw[i]) : method.rho[i];
    if (typeof estimate === "string") return `equation "${name}": ${estimate}`;
    rho[i] = estimate;
  }
  const regressors = sideBySide(
    system,
    equations.map(({ x }, i) => whiten(x, rho[i])),
  );
  const responses = raw.map((response, i) => whiten(asColumn(response), rho[i]).data);
  const solveAt = glsSolver(system, regressors, responses);

  let step: ReturnType<typeof solveAt>;
  let rank: number | undefined;
  if (typeof method.sigma !== "string") step = solveAt(method.sigma);
  else if (method.sigma === "ul") {
    const factors = jointFactors(system, rho);
    rank = factors.independent.length;
    if (dates - rank < (method.diagonal ? 1 : m))
      return `--sigma ul needs ${m} more dates than the ${rank} distinct regressors, but there are ${dates}; use --sigma rl`;
    const residuals = responses.map((response) => leastSquares(factors, response).residuals);
    step = solveAt(
      covarianceOf(
        matrix(m, dates, (i, t) => residuals[i][t]),
        method.diagonal,
      ),
    );
  } else {
    // With Sigma = I the equations are fitted one by one. Each further step estimates Sigma from the last residuals.
    step = solveAt(matrix(m, m, (i, j) => Number(i === j)));
    const steps = { rl: 0, gl: 1, ig: method.iterations, ml: Infinity }[method.sigma];
    for (let done = 0; step && done <= steps; done++) {
      const before: Matrix = step.sigma;
      step = solveAt(covarianceOf(step.innovations, method.diagonal));
      if (step && done > 0 && hasSettled(before, step.sigma)) break;
      if (done > 0 && (!step || done === MAX_STEPS))
        return `the iterated Sigma ${step ? "did not converge" : "collapsed to a singular matrix"}, as it can with few dates for the equations; use --sigma rl`;
    }
  }
  if (!step) return "the errors' covariance is singular; use fewer equations or more dates";
  const df = m * dates - owner.length;
  const variance = (dates * dot(step.precision.data, covarianceOf(step.innovations, false).data)) / df;
  return { ...step, rho, regressors, variance, df, rank };
}
