// The covariance of regression quantiles is tau (1 - tau) H^-1 X'X H^-1 with H = X' F X, where F holds each row's error
// density at its quantile (Koenker 2005, section 3.4). The methods differ in how they estimate F.
import { crossProduct, invertPositive, type Matrix, matrix, multiply, type Qr, qr, transpose } from "@smalln/linalg";
import { normal, sortedQuantile, variance } from "@smalln/numerics";
import { QuantileSolver } from "./solver.js";

export type ErrorMethod = "nid" | "iid" | "kernel";

/** A residual, or a gap between two fits, this small against the mean absolute residual counts as zero. */
const ZERO = 1e-9;
/** And so does one this small against the response, which is rounding error. */
const ROUNDING = 1e-13;
/** The interquartile range of the standard normal law, as Silverman (1986) rounds it. */
const NORMAL_QUARTILE_RANGE = 1.34;

/** The half-width in tau of a difference quotient of quantiles (Hall and Sheather 1988), for 95% intervals. */
function hallSheather(tau: number, n: number): number {
  const z = normal.quantile(tau);
  return Math.cbrt((normal.quantile(0.975) ** 2 * 1.5 * normal.density(z) ** 2) / (2 * z * z + 1) / n);
}

function innerBandwidth(tau: number, n: number): number {
  let h = hallSheather(tau, n);
  while (tau - h <= 0 || tau + h >= 1) h /= 2;
  return h;
}

/** The smaller of the standard deviation and its estimate from the quartiles, which ties can make zero. */
export function robustSpread(values: Float64Array): number {
  const sorted = values.toSorted();
  const range = sortedQuantile(sorted, 0.75) - sortedQuantile(sorted, 0.25);
  return Math.min(Math.sqrt(variance(values)), range / NORMAL_QUARTILE_RANGE);
}

/** Residuals, with those that are zero but for rounding set to zero. */
export function residualsOf(y: Float64Array, fitted: Float64Array): Float64Array {
  const size = fitted.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  return y.map((value, i) => (Math.abs(value - fitted[i]) > ROUNDING * size ? value - fitted[i] : 0));
}

/** Estimates each row's density from a response and its residuals. Zeros mean that it could not be estimated. */
export type DensityEstimator = (y: Float64Array, residuals: Float64Array) => Float64Array;

/** The gap between the fits at tau - h and tau + h (Hendricks and Koenker 1992). */
function localDensities(factors: Qr, tau: number): DensityEstimator {
  const h = innerBandwidth(tau, factors.q.rows);
  const [below, above] = [tau - h, tau + h].map((level) => new QuantileSolver(factors, level));
  const coefficients = new Float64Array(factors.q.columns);
  return (y, residuals) => {
    if (below.solve(y, coefficients) ?? above.solve(y, coefficients)) return new Float64Array(y.length);
    const least = (ZERO * residuals.reduce((sum, value) => sum + Math.abs(value), 0)) / y.length;
    return residualsOf(above.fitted, below.fitted).map((gap) => (gap > least ? (2 * h) / gap : 0));
  };
}

/** A Gaussian kernel on the residuals (Powell 1991). */
function kernelDensities({ q }: Qr, tau: number): DensityEstimator {
  const h = innerBandwidth(tau, q.rows);
  const multiple = normal.quantile(tau + h) - normal.quantile(tau - h);
  return (_y, residuals) => {
    const width = multiple * robustSpread(residuals);
    return residuals.map((residual) => (width > 0 ? normal.density(residual / width) / width : 0));
  };
}

/** One density for all rows: the slope of the residuals nearest zero against their ranks (Bassett and Koenker 1982). */
function commonDensity({ q: { rows: n, columns: k } }: Qr, tau: number): DensityEstimator {
  const count = Math.max(k + 1, Math.ceil(n * hallSheather(tau, n))) + 1;
  return (_y, residuals) => {
    const nearest = residuals
      .filter((residual) => residual !== 0)
      .sort((a, b) => Math.abs(a) - Math.abs(b))
      .slice(0, count)
      .sort();
    const line = new Float64Array(2);
    if (nearest.length === count)
      new QuantileSolver(qr(matrix(count, 2, (i, j) => (j === 0 ? 1 : i / (n - k)))), 0.5).solve(nearest, line);
    const sloped = line[1] > ZERO * Math.abs(line[0]);
    return new Float64Array(n).fill(sloped ? 1 / line[1] : 0);
  };
}

export function densityEstimator(method: ErrorMethod, factors: Qr, tau: number): DensityEstimator {
  return { nid: localDensities, kernel: kernelDensities, iid: commonDensity }[method](factors, tau);
}

/**
 * The joint covariance of the coefficients at several quantiles, from the densities at each. The rows and columns of a
 * quantile whose densities do not span the design are NaN.
 */
export function jointCovariance({ q, rInverse }: Qr, taus: readonly number[], densities: Float64Array[]): Matrix {
  const k = q.columns;
  const halves = densities.map((density) => {
    const spanned = qr(matrix(q.rows, k, (i, j) => (density[i] > 0 ? q.data[i * k + j] : 0))).dependent.length === 0;
    const inverse = spanned ? invertPositive(crossProduct(q, density)) : undefined;
    return inverse ? multiply(rInverse, inverse) : matrix(k, k, () => Number.NaN);
  });
  const blocks = halves.map((left) => halves.map((right) => multiply(left, transpose(right))));
  return matrix(k * taus.length, k * taus.length, (i, j) => {
    const [s, t] = [Math.floor(i / k), Math.floor(j / k)];
    return (Math.min(taus[s], taus[t]) - taus[s] * taus[t]) * blocks[s][t].data[(i % k) * k + (j % k)];
  });
}
