import type { StateSpaceSystem, Varying } from "@smalln/core";
import {
  add,
  cholesky,
  diagonalOf,
  invert,
  invertPositive,
  type Matrix,
  matrix,
  multiply,
  sandwich,
  solveLyapunov,
  submatrix,
  transpose,
} from "@smalln/linalg";
import { eigenvalues } from "@smalln/linalg/spectral";
import { semidefiniteRoot } from "@smalln/state-space/expectations";

/** 2^18 periods: a root of M above about 0.99999 counts as 1. */
const MAX_SQUARINGS = 18;

/** y(t) = `loading` x(t) + noise, x(t) = `transition` x(t-1) + `impact` w(t), with standard normal w. */
export interface Law {
  readonly loading: Matrix;
  readonly noise: Matrix;
  readonly transition: Matrix;
  readonly impact: Matrix;
  /** The positions of the shocks in w: those that have a variance. */
  readonly active: readonly number[];
}

/** The vector autoregression that a model implies. */
export interface ImpliedVar {
  readonly lags: number;
  readonly coefficients: Matrix;
  readonly covariance: Matrix;
  /** The lower Cholesky factor of the covariance. */
  readonly root: Matrix;
  /** The shocks' effects on impact, where the VAR's errors reveal them. */
  readonly impact?: Matrix;
}

const isFixed = (part: Varying<Matrix>): part is Matrix => typeof part !== "function";

export function lawOf({ Z, H, T, R, Q, S }: StateSpaceSystem): Law | string {
  if (S || !isFixed(Z) || !isFixed(H) || !isFixed(T) || !isFixed(R) || !isFixed(Q))
    return "only a system with constant matrices, and noise that is independent of its shocks, can be matched to a VAR";
  const root = semidefiniteRoot(Q);
  if (!root) return "the shocks' covariance is not positive semi-definite";
  const active = Array.from(diagonalOf(root)).flatMap((value, j) => (value > 0 ? j : []));
  return { loading: Z, noise: H, transition: T, impact: multiply(R, submatrix(root, undefined, active)), active };
}

/** M = (I - impact U^-1 loading) transition, with U = loading impact (Fernández-Villaverde et al. 2007). */
function recovery({ loading, noise, transition, impact }: Law) {
  if (noise.data.some(Boolean)) return "with measurement errors the series do not reveal the shocks";
  if (impact.columns !== loading.rows)
    return `the model has ${impact.columns} shock(s) with a variance for ${loading.rows} series, and the series reveal the shocks only when they are as many`;
  const immediate = multiply(loading, impact);
  const covariance = multiply(immediate, transpose(immediate));
  const [root, inverse] = [cholesky(covariance), invert(immediate)];
  if (!root || !inverse)
    return "the shocks do not move the series independently on impact, as when an identity ties the series or one of them is known a period ahead";
  const [gain, ahead] = [multiply(impact, inverse), multiply(loading, transition)];
  return { immediate, covariance, root, gain, ahead, m: add(transition, multiply(gain, ahead), -1) };
}

/** The largest modulus among the roots of M, or why M does not exist. Below 1, the series' past reveals the shocks. */
export function invertibilityRadius(law: Law): number | string {
  const found = recovery(law);
  return typeof found === "string" ? found : eigenvalues(found.m)[0].modulus;
}

/** Whether the powers of a matrix vanish. Squaring tells that much sooner than its eigenvalues do. */
function isStable(m: Matrix): boolean {
  let [power, spare]: Matrix[] = [{ ...m, data: m.data.slice() }, matrix(m.rows, m.rows)];
  for (let step = 0; step <= MAX_SQUARINGS; step++) {
    let squares = 0;
    for (let k = 0; k < power.data.length; k++) squares += power.data[k] * power.data[k];
    if (!(squares >= 0.5 && squares < Infinity)) return squares < 0.5;
    [power, spare] = [multiply(power, power, spare), power];
  }
  return false;
}

function sideBySide(blocks: readonly Matrix[]): Matrix {
  const n = blocks[0].rows;
  const out = matrix(n, n * blocks.length);
  for (let lag = 0; lag < blocks.length; lag++)
    for (let i = 0; i < n; i++)
      for (let j = 0; j < n; j++) out.data[i * out.columns + lag * n + j] = blocks[lag].data[i * n + j];
  return out;
}

/** The first lags of the model's VAR of infinite order: Theodoridis (2011), equations (8) and (10). */
export function infiniteVar(law: Law, lags: number): ImpliedVar | string {
  const found = recovery(law);
  if (typeof found === "string") return found;
  const { immediate, covariance, root, gain, m } = found;
  if (!isStable(law.transition)) return "the model has a unit root, and the VAR needs stationary series";
  if (!isStable(m))
    return "the invertibility condition fails, so the series have no VAR in the model's shocks. Differences of stationary levels always do this";
  const blocks: Matrix[] = [];
  for (let lag = 0, ahead = found.ahead; lag < lags; lag++) {
    if (lag > 0) ahead = multiply(ahead, m);
    blocks.push(multiply(ahead, gain));
  }
  return { lags, coefficients: sideBySide(blocks), covariance, root, impact: immediate };
}

/** What a VAR of this order tends to in a long sample: the Yule-Walker equations on the model's autocovariances. */
export function finiteVar({ loading, noise, transition, impact }: Law, lags: number): ImpliedVar | string {
  const states = solveLyapunov(transition, multiply(impact, transpose(impact)));
  if (!states) return "the model has a unit root, so its series have no autocovariances";
  const n = loading.rows;
  const autocovariances: Matrix[] = [];
  for (let lag = 0, cross = multiply(states, transpose(loading)); lag <= lags; lag++) {
    if (lag > 0) cross = multiply(transition, cross);
    autocovariances.push(lag === 0 ? add(multiply(loading, cross), noise) : multiply(loading, cross));
  }
  const inverse = invertPositive(
    matrix(n * lags, n * lags, (row, column) => {
      const [gap, i, j] = [Math.floor(column / n) - Math.floor(row / n), row % n, column % n];
      return gap >= 0 ? autocovariances[gap].data[i * n + j] : autocovariances[-gap].data[j * n + i];
    }),
  );
  const later = sideBySide(autocovariances.slice(1));
  const covariance = inverse && add(autocovariances[0], sandwich(later, inverse), -1);
  const root = covariance && cholesky(covariance);
  if (!inverse || !covariance || !root)
    return "the model predicts some combination of the series exactly. Observe fewer series, or add shocks or measurement errors";
  return { lags, coefficients: multiply(later, inverse), covariance, root };
}
