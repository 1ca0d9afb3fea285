import type { Failure } from "@smalln/core";
import {
  columnOf,
  crossProduct,
  dot,
  identity,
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
  /**
   * Under common restrictions, row a is the c with c' beta_a = 1, and c' beta_b = 0 for the other vectors. Otherwise there
   * is a row for each group, the c with c' beta = 1 over all the vectors' coefficients.
   */
  private readonly scales: Matrix;

  /** `beta` is the estimate from the sample that `johansen` holds. */
  constructor(
    private readonly johansen: Johansen,
    private readonly restrictions: Restrictions,
    beta: Matrix,
  ) {
    const { rank, common, groups } = restrictions;
    const q = beta.columns;
    const axis = (lead: number, length = q) => Float64Array.from({ length }, (_, j) => Number(j === lead));
    if (!common) {
      const leadOf = (a: number) => a * q + leadingSeries(johansen, submatrix(beta, [a]))[0];
      this.scales = toMatrix(groups.map(({ scale, members: [a] }) => scale ?? axis(leadOf(a), rank * q)));
      return;
    }
    const chosen = groups.map(({ scale }, a): Float64Array | undefined => scale?.subarray(a * q, (a + 1) * q));
    const leads = leadingSeries(johansen, beta).map((lead) => axis(lead));
    const isNew = (candidate: Float64Array) =>
      qr(transpose(toMatrix([...chosen.filter((scale) => scale !== undefined), candidate]))).dependent.length === 0;
    for (let a = 0; a < rank; a++) chosen[a] ??= leads.find(isNew);
    this.scales = matrix(rank, q, (a, j) => chosen[a]?.[j] ?? 0);
  }

  apply(beta: Matrix): Failure {
    const { scales } = this;
    const { common, rank, groups } = this.restrictions;
    const sizeOf = (a: number) =>
      dot(
        beta.data,
        rowOf(
          scales,
          groups.findIndex(({ members }) => members.includes(a)),
        ),
      );
    const products = matrix(rank, rank, (a, b) =>
      common ? dot(rowOf(beta, a), rowOf(scales, b)) : a === b ? sizeOf(a) : 0,
    );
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
    const { common, rank, spans } = this.restrictions;
    const { factor, layout } = this.johansen;
    const fixed = common ? kronecker(identity(rank), this.scales) : this.scales;
    const directions = multiply(transpose(spans.beta), nullSpace(multiply(fixed, transpose(spans.beta))));
    const free = { ...directions, data: directions.data.map((value) => (Math.abs(value) < ROUNDING ? 0 : value)) };
    const precision = invertPositive(omega);
    const levels = range(layout.q);
    const moments = crossProduct(submatrix(factor, levels, levels));
    const information = precision && kronecker(sandwich(transpose(alpha), precision), moments);
    const inverse = information && invertPositive(sandwich(transpose(free), information));
    return inverse && sandwich(free, inverse);
  }
}
