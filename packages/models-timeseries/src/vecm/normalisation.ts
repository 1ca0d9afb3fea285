import type { Failure } from "@smalln/core";
import {
  blockDiagonal,
  columnOf,
  crossProduct,
  dot,
  invertPositive,
  kronecker,
  type Matrix,
  matrix,
  multiply,
  nullSpace,
  qr,
  range,
  rowOf,
  sandwich,
  solve,
  submatrix,
  toMatrix,
  transpose,
} from "@smalln/linalg";
import type { Johansen } from "./johansen.js";
import type { Vecm } from "./parameters.js";
import type { Restrictions } from "./restrictions.js";

/** A series is not normalised on when its part in the relations is below this share of the largest series' part. */
const SMALLEST_PART = 0.02;
/** An entry of an orthonormal basis, or a difference from a whole number, this small is rounding error. */
const ROUNDING = 1e-13;

/** The first series that play a real part in the relations `beta`, each beyond those chosen before it. */
function leadingSeries({ factor, layout }: Johansen, beta: Matrix): number[] {
  const lengths = Array.from({ length: layout.p }, (_, j) => Math.hypot(...columnOf(factor, j)));
  const parts = matrix(beta.rows, layout.p, (a, j) => beta.data[a * layout.q + j] * lengths[j]);
  const chosen: number[] = [];
  while (chosen.length < beta.rows) {
    const beyond = lengths.map((_, j) => {
      const { r, dependent } = qr(submatrix(parts, undefined, [...chosen, j]));
      return dependent.length > 0 ? 0 : r.data[r.data.length - 1];
    });
    chosen.push(beyond.findIndex((part) => part >= SMALLEST_PART * Math.max(...beyond)));
  }
  return chosen;
}

/** Fixes the scale and basis of the cointegrating vectors, in one way for every sample. */
export class Normalisation {
  /** Row a is the c with c' beta_a = 1. Under common restrictions c' beta_b = 0 for the other vectors too. */
  private readonly scales: Matrix;

  /** `beta` is the estimate from the sample that `johansen` holds. */
  constructor(
    private readonly johansen: Johansen,
    private readonly restrictions: Restrictions,
    beta: Matrix,
  ) {
    const { rank, common, vectors } = restrictions;
    const axis = (lead: number) => Float64Array.from({ length: beta.columns }, (_, j) => Number(j === lead));
    const chosen = vectors.map(({ scale }) => scale);
    const leads = common ? leadingSeries(johansen, beta).map(axis) : [];
    const isNew = (candidate: Float64Array) =>
      qr(transpose(toMatrix([...chosen.filter((scale) => scale !== undefined), candidate]))).dependent.length === 0;
    for (let a = 0; a < rank; a++)
      chosen[a] ??= common ? leads.find(isNew) : axis(leadingSeries(johansen, submatrix(beta, [a]))[0]);
    this.scales = matrix(rank, beta.columns, (a, j) => chosen[a]?.[j] ?? 0);
  }

  apply(beta: Matrix): Failure {
    const { scales } = this;
    const { common, rank } = this.restrictions;
    const products = matrix(rank, rank, (a, b) => (common || a === b ? dot(rowOf(beta, a), rowOf(scales, b)) : 0));
    const normalised = solve(products, beta);
    if (!normalised) return "a coefficient that a cointegrating vector is normalised on is zero";
    normalised.data.forEach((value, k) => {
      const whole = Math.round(value);
      const isPivot = common && scales.data.some((scale, i) => scale === 1 && i % beta.columns === k % beta.columns);
      beta.data[k] = Math.abs(value - whole) < ROUNDING && (whole !== 0 || isPivot) ? whole : value;
    });
    return undefined;
  }

  /** The covariance of the normalised vectors' mixed Gaussian limit (Johansen 1995, theorem 13.5), vector by vector. */
  covariance({ alpha, omega }: Vecm): Matrix | undefined {
    const { common, vectors } = this.restrictions;
    const { factor, layout } = this.johansen;
    const free = blockDiagonal(
      ...vectors.map(({ span }, a) => {
        const fixed = common ? this.scales : submatrix(this.scales, [a]);
        const directions = multiply(transpose(span), nullSpace(multiply(fixed, transpose(span))));
        return { ...directions, data: directions.data.map((value) => (Math.abs(value) < ROUNDING ? 0 : value)) };
      }),
    );
    const precision = invertPositive(omega);
    const levels = range(layout.q);
    const moments = crossProduct(submatrix(factor, levels, levels));
    const information = precision && kronecker(sandwich(transpose(alpha), precision), moments);
    const inverse = information && invertPositive(sandwich(transpose(free), information));
    return inverse && sandwich(free, inverse);
  }
}
