// How the estimation of rho and Sigma disturbs A = X' Omega X / T, where Omega is the errors' precision matrix.
// Equation numbers are those of Symeonides, Karavias and Tzavalis (2017). None of this depends on the hypothesis.
import {
  add,
  cholesky,
  columnOf,
  dot,
  invertPositive,
  type Matrix,
  matrix,
  multiply,
  sandwich,
  scale,
  submatrix,
  transpose,
} from "@smalln/linalg";
import { rhoBias, unwhitenTransposed } from "./autocorrelation.js";
import { type Method, type SurFit, weightBlocks } from "./fit.js";
import type { System } from "./system.js";

/** Sums over the nuisance parameters j and k, whose estimates have covariance Lambda / T and bias kappa / T. */
interface Block {
  /** Each derivative A_j, with the sum over k of Lambda_jk A_k. */
  readonly slopes: readonly (readonly [own: Matrix, mixed: Matrix])[];
  /** The sum of Lambda_jk (A*_jk + A_jk / 2). */
  readonly curvature: Matrix;
  /** The sum of kappa_j A_j. */
  readonly bias: Matrix;
}

export interface Nuisance extends Block {
  /** T times the bias and the variance of sigma^2. */
  readonly kappa0: number;
  readonly lambda0: number;
  readonly kappaRho?: readonly number[];
}

const entryOf =
  ({ data, columns }: Matrix) =>
  (i: number, j: number) =>
    data[i * columns + j];
const total = (size: number, parts: readonly Matrix[]) =>
  parts.reduce((sum, part) => add(sum, part), matrix(size, size));

/** (A.85) and (A.86). The print leaves out the squared correlation, without which unrelated estimates would covary. */
function rhoCovariance({ rho, sigma }: SurFit, printed: boolean): Matrix {
  const s = entryOf(sigma);
  return matrix(rho.length, rho.length, (i, j) => {
    const squaredCorrelation = printed ? 1 : s(i, j) ** 2 / (s(i, i) * s(j, j));
    return (squaredCorrelation * (1 - rho[i] ** 2) * (1 - rho[j] ** 2)) / (1 - rho[i] * rho[j]);
  });
}

function rhoBlock(system: System, fit: SurFit, covariance: Matrix, kappa: readonly number[]): Block {
  const { dates, owner, equations } = system;
  const { rho, regressors } = fit;
  const n = owner.length;
  const [w, s, sigma, lambda] = [regressors, fit.precision, fit.sigma, covariance].map(entryOf);
  const products = (left: Matrix, right: Matrix) => scale(multiply(transpose(left), right), 1 / dates);
  const firstSlope = (i: number) => -rho[i] / Math.sqrt(1 - rho[i] ** 2);
  const x = (t: number, a: number) => {
    const { x: own, start } = equations[owner[a]];
    return own.data[t * own.columns + a - start];
  };
  // The derivatives of each column of W in its own equation's rho. Only the first row has a second derivative.
  const slope = matrix(dates, n, (t, a) => (t === 0 ? firstSlope(owner[a]) * x(0, a) : -x(t - 1, a)));
  const bend = (a: number) => (-x(0, a) * (1 - rho[owner[a]] ** 2) ** -1.5) / dates;
  const cross = entryOf(products(slope, regressors));
  /** The derivative of A along a direction in the space of the rhos. */
  const along = (direction: (i: number) => number) =>
    matrix(
      n,
      n,
      (a, b) => s(owner[a], owner[b]) * (direction(owner[a]) * cross(a, b) + direction(owner[b]) * cross(b, a)),
    );

  // P' Omega_i X has two parts: this one in equation i's rows, and the slopes of equation i's columns in all rows.
  const back = equations.map((_, i) =>
    unwhitenTransposed(
      matrix(
        dates,
        n,
        (t, a) => s(i, owner[a]) * ((t === 0 ? firstSlope(i) * w(0, a) : 0) - (t + 1 < dates ? w(t + 1, a) : 0)),
      ),
      rho[i],
    ),
  );
  const backByBack = back.map((own, i) =>
    products(
      own,
      back.reduce((sum, other, j) => add(sum, other, lambda(i, j) * sigma(i, j)), matrix(dates, n)),
    ),
  );
  const backBySlope = back.map((own) => entryOf(products(own, slope)));
  const slopeBySlope = entryOf(products(slope, slope));
  const half = (a: number, b: number) => {
    const [i, j] = [owner[a], owner[b]];
    return (
      lambda(j, j) * (backBySlope[j](a, b) + (s(i, j) * w(0, a) * bend(b)) / 2) +
      lambda(i, j) * s(i, j) * slopeBySlope(a, b)
    );
  };
  return {
    slopes: equations.map((_, i) => [along((k) => Number(k === i)), along((k) => lambda(i, k))]),
    curvature: total(n, [...backByBack, matrix(n, n, (a, b) => half(a, b) + half(b, a))]),
    bias: along((k) => kappa[k]),
  };
}

/** Directions of change in the precision matrix along which its estimates are uncorrelated, with unit variance. */
function precisionDirections(precision: Matrix, diagonal: boolean): Matrix[] {
  const m = precision.rows;
  const factor = cholesky(precision) ?? matrix(m, m, () => Number.NaN);
  const columns = Array.from({ length: m }, (_, a) => columnOf(factor, a));
  return columns.flatMap((u, a) =>
    columns
      .slice(diagonal ? a : 0, a + 1)
      .map((v) => matrix(m, m, (i, j) => (u[i] * v[j] + v[i] * u[j]) / (u === v ? Math.SQRT2 : 1))),
  );
}

/** What the residuals' E'E loses, in expectation, to the fitted coefficients: K Sigma - Delta in (A.88). */
function lossesOf({ owner, equations }: System, fit: SurFit, estimator: Method["sigma"]): { gls: Matrix; own: Matrix } {
  const { sigma, moments, inverse } = fit;
  const m = equations.length;
  const gls = matrix(m, m);
  moments.data.forEach((value, at) => {
    gls.data[owner[Math.floor(at / owner.length)] * m + owner[at % owner.length]] += value * inverse.data[at];
  });
  if (estimator === "ul") return { gls, own: scale(sigma, fit.rank ?? Number.NaN) };
  if (estimator !== "rl") return { gls, own: gls };
  const members = equations.map(({ start, x }) => Array.from({ length: x.columns }, (_, j) => start + j));
  const block = (i: number, j: number) => submatrix(moments, members[i], members[j]);
  const inverses = members.map(
    ({ length }, i) => invertPositive(block(i, i)) ?? matrix(length, length, () => Number.NaN),
  );
  const overlap = (i: number, j: number) => dot(inverses[i].data, sandwich(block(i, j), inverses[j]).data);
  return {
    gls,
    own: matrix(m, m, (i, j) => (members[i].length + members[j].length - overlap(i, j)) * sigma.data[i * m + j]),
  };
}

function sigmaBlock(system: System, fit: SurFit, diagonal: boolean, loss: Matrix): Block {
  const { precision, moments } = fit;
  // An inverse Wishart mean gives the M + 1 of (A.90). Separate variances give 2.
  const inflated = scale(precision, diagonal ? 2 : precision.rows + 1);
  return {
    slopes: precisionDirections(precision, diagonal).map((direction) => {
      const slope = weightBlocks(system, direction, moments);
      return [slope, slope];
    }),
    // The sum of D Sigma D over the directions D is this same multiple of the precision.
    curvature: weightBlocks(system, inflated, moments),
    bias: weightBlocks(system, add(inflated, sandwich(precision, loss)), moments),
  };
}

/** Here `curvature` also holds the term -2 A_j G A_k, so that it is the sum of Lambda_jk C_jk. */
export function nuisanceOf(system: System, method: Method, fit: SurFit): Nuisance {
  const { rho, sigma, precision, inverse } = fit;
  const [m, n] = [rho.length, system.owner.length];
  const blocks: Block[] = [];
  // What E'E loses to the fitted rhos. The print treats them as known here.
  let rhoLoss = matrix(m, m);
  let kappaRho: number[] | undefined;
  const { rho: estimator, printed } = method;
  if (typeof estimator === "string") {
    const lambda = rhoCovariance(fit, printed);
    kappaRho = system.equations.map(({ x }, i) => rhoBias(estimator, x, rho[i], printed));
    blocks.push(rhoBlock(system, fit, lambda, kappaRho));
    if (!printed)
      rhoLoss = matrix(m, m, (i, j) => sigma.data[i * m + j] * (2 - lambda.data[i * m + j] / (1 - rho[i] * rho[j])));
  }
  // With Sigma known, sigma^2 is an ordinary variance estimate. An estimated Sigma absorbs all its first-order noise.
  let [kappa0, lambda0] = [-dot(precision.data, rhoLoss.data) / m, 2 / m];
  if (typeof method.sigma === "string") {
    const { gls, own } = lossesOf(system, fit, method.sigma);
    blocks.push(sigmaBlock(system, fit, method.diagonal, add(own, rhoLoss)));
    [kappa0, lambda0] = [(dot(precision.data, add(own, gls, -1).data) + n) / m, 0];
  }
  const slopes = blocks.flatMap((block) => block.slopes);
  const curvature = slopes.reduce(
    (sum, [own, mixed]) => add(sum, multiply(multiply(own, inverse), mixed), -2),
    total(
      n,
      blocks.map((block) => block.curvature),
    ),
  );
  return {
    slopes,
    curvature,
    bias: total(
      n,
      blocks.map(({ bias }) => bias),
    ),
    kappa0,
    lambda0,
    kappaRho,
  };
}
