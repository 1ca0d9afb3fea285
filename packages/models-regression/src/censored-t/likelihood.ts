import type { Likelihood } from "@smalln/core";
import { blockDiagonal, identity, type Matrix, multiplyVector, transposeMultiplyVector } from "@smalln/linalg";
import { digamma, logBeta, polygamma, student } from "@smalln/numerics";
import type { FactoredDesign } from "../regression-data.js";

/** Responses at or beyond these limits are censored. */
export interface Censoring {
  readonly left: number;
  readonly right: number;
}

/** The degrees of freedom are sought in this range. At its top the errors are normal for every purpose. */
export const NU_RANGE = { lower: 0.2, upper: 1000 };
const FIRST_NU = 5;
/** The t distribution function has no closed derivative in nu, so it is differenced by this share of nu. */
const NU_STEP = 1e-3;
/** A scale this small against the least-squares one has collapsed onto tied responses. */
const COLLAPSED = 1e-6;

/** One row's log-likelihood as a function of its standardised residual r and of nu, with first and second derivatives. */
class RowTerms {
  value = 0;
  r = 0;
  nu = 0;
  rr = 0;
  rNu = 0;
  nuNu = 0;
  private df = 0;
  private constants = [0, 0, 0];
  private laws = [student(1)];

  setDegrees(df: number): void {
    this.df = df;
    this.constants = [
      -logBeta(df / 2, 0.5) - Math.log(df) / 2,
      (digamma((df + 1) / 2) - digamma(df / 2) - 1 / df) / 2,
      (polygamma(1, (df + 1) / 2) - polygamma(1, df / 2)) / 4 + 1 / (2 * df * df),
    ];
    this.laws = [0, -1, 1].map((side) => student(df * (1 + side * NU_STEP)));
  }

  density(r: number): void {
    const { df, constants } = this;
    const total = df + r * r;
    const share = (r * r) / total;
    const log = Math.log1p((r * r) / df);
    this.value = constants[0] - ((df + 1) / 2) * log;
    this.r = (-(df + 1) * r) / total;
    this.nu = constants[1] + (((df + 1) * share) / df - log) / 2;
    this.rr = (-(df + 1) * (df - r * r)) / (total * total);
    this.rNu = (r * (1 - r * r)) / (total * total);
    this.nuNu = constants[2] + (share * ((df - 1) / df - (df + 1) / total)) / (2 * df);
  }

  /** log P(error <= r) for `side` 1, and log P(error >= r) for -1. */
  tail(r: number, side: number, withDerivatives: boolean): void {
    const { laws } = this;
    this.density(r);
    const value = Math.log(laws[0].cdf(side * r));
    const hazard = side * Math.exp(this.value - value);
    this.value = value;
    if (!withDerivatives) return;
    const step = NU_STEP * this.df;
    const below = Math.log(laws[1].cdf(side * r));
    const above = Math.log(laws[2].cdf(side * r));
    const slope = (above - below) / (2 * step);
    this.rr = hazard * (this.r - hazard);
    this.rNu = hazard * (this.nu - slope);
    this.r = hazard;
    this.nu = slope;
    this.nuNu = (above - 2 * value + below) / (step * step);
  }
}

/** The likelihood in the coefficients on the orthonormal design, the scale and nu. Without limits it is the plain t regression's. */
export function censoredLikelihood({ factors, offset }: FactoredDesign, { left, right }: Censoring): Likelihood {
  const { q } = factors;
  const { rows: n, columns: p } = q;
  const size = p + 2;
  const row = new RowTerms();
  const fitted = new Float64Array(n);

  function evaluate(x: Float64Array, y: Float64Array, score?: Float64Array, observed?: Matrix): number {
    const scale = x[p];
    if (!(scale > 0 && x[p + 1] > 0)) return -Infinity;
    row.setDegrees(x[p + 1]);
    multiplyVector(q, x, fitted);
    score?.fill(0);
    const bend = observed?.data.fill(0);
    let value = 0;
    for (let i = 0; i < n; i++) {
      const side = y[i] <= left ? 1 : y[i] >= right ? -1 : 0;
      const seen = 1 - Math.abs(side);
      const r = (y[i] - offset[i] - fitted[i]) / scale;
      if (seen) row.density(r);
      else row.tail(r, side, score !== undefined);
      value += row.value - seen * Math.log(scale);
      if (!score) continue;
      for (let j = 0; j < p; j++) score[j] -= (row.r * q.data[i * p + j]) / scale;
      score[p] -= (row.r * r + seen) / scale;
      score[p + 1] += row.nu;
      if (!bend) continue;
      for (let j = 0; j < p; j++) {
        const entry = q.data[i * p + j] / scale;
        for (let k = 0; k <= j; k++) bend[j * size + k] -= (row.rr * entry * q.data[i * p + k]) / scale;
        bend[p * size + j] -= ((row.rr * r + row.r) * entry) / scale;
        bend[(p + 1) * size + j] += row.rNu * entry;
      }
      bend[p * size + p] -= (row.rr * r * r + 2 * row.r * r + seen) / (scale * scale);
      bend[(p + 1) * size + p] += (row.rNu * r) / scale;
      bend[size * size - 1] -= row.nuNu;
    }
    if (bend) for (let j = 0; j < size; j++) for (let k = 0; k < j; k++) bend[k * size + j] = bend[j * size + k];
    return value;
  }

  /** Least squares, with a scale from the absolute residuals, which exists for heavier tails than their variance. */
  function start(y: Float64Array): Float64Array {
    const x = new Float64Array(size);
    const shifted = y.map((value, i) => value - offset[i]);
    multiplyVector(q, transposeMultiplyVector(q, shifted, x), fitted);
    x[p] = shifted.reduce((sum, value, i) => sum + Math.abs(value - fitted[i]), 0) / n;
    x[p + 1] = FIRST_NU;
    return x;
  }

  return {
    basis: blockDiagonal(factors.rInverse, identity(2)),
    logLik: (x, y) => evaluate(x, y),
    derivatives: evaluate,
    starts: (y) => [start(y)],
    diagnose(x, y) {
      if (y.reduce((count, value) => count + Number(value > left && value < right), 0) <= p)
        return "too few responses are uncensored to estimate the model";
      return x[p] > COLLAPSED * start(y)[p]
        ? undefined
        : "the scale collapsed to 0: the t likelihood is unbounded when many responses lie exactly on one plane, as censored ones do for the naive fit";
    },
  };
}

/** The score equations of the fit that ignores censoring, up to constants, in one pass and without special functions. */
export function naiveEquations({ matrix, factors, offset }: FactoredDesign) {
  const { rows: n, columns: p } = matrix;
  const pulls = new Float64Array(n);
  return (y: Float64Array, estimate: Float64Array, out: Float64Array): void => {
    const [scale, nu] = [estimate[p], estimate[p + 1]];
    multiplyVector(matrix, estimate, pulls);
    let squares = 0;
    let logs = 0;
    for (let i = 0; i < n; i++) {
      const r = (y[i] - offset[i] - pulls[i]) / scale;
      pulls[i] = ((nu + 1) * r) / (nu + r * r);
      squares += pulls[i] * r;
      logs += Math.log1p((r * r) / nu);
    }
    transposeMultiplyVector(factors.q, pulls, out);
    out[p] = squares - n;
    out[p + 1] = squares / nu - logs + n * (digamma((nu + 1) / 2) - digamma(nu / 2) - 1 / nu);
  };
}
