import type { Failure } from "@smalln/core";
import {
  add,
  cholesky,
  choleskySolve,
  identity,
  invertPositive,
  type Matrix,
  matrix,
  multiply,
  residents,
  sandwich,
  transpose,
  triangularise,
} from "@smalln/linalg";
import { type Layout, loadVariables } from "./layout.js";
import type { Vecm } from "./parameters.js";
import { ReducedRank } from "./reduced-rank.js";

export const COLLINEAR = "the series, their lags and the deterministic terms are collinear";

/** The regression of dY on all of Z1. */
export function unrestrictedRegression({ p, q }: Layout): ReducedRank {
  return new ReducedRank(q, p, q).place(0, identity(q), "levels").place(q, identity(p), "changes");
}

/** Johansen's (1995) analysis of one sample after another, from a single QR factorisation of (Z2, Z1, dY). */
export class Johansen {
  /** The triangular factor of (Z2, Z1, dY), and its corner for (Z1, dY) given Z2. */
  readonly r: Matrix;
  readonly factor: Matrix;
  readonly free: ReducedRank;
  private readonly variables: Matrix;
  private readonly relations: Float64Array;
  private readonly left: Float64Array;
  private readonly grams: Matrix[];
  private readonly spare: Float64Array;

  constructor(readonly layout: Layout) {
    const { n, p, q, m } = layout;
    [this.variables, this.r] = residents([m + q + p, n], [m + q + p, m + q + p]);
    this.factor = matrix(q + p, q + p);
    this.free = unrestrictedRegression(layout);
    this.relations = new Float64Array(p * (m + q));
    this.left = new Float64Array(p * (m + q + p));
    this.grams = Array.from({ length: p + 1 }, (_, rank) => matrix(rank, rank));
    this.spare = new Float64Array(p);
  }

  load(y: Float64Array): Failure {
    const { layout, factor } = this;
    const { rows: size, data: r } = this.r;
    if (triangularise(loadVariables(layout, y, this.variables), this.r) >= 0) return COLLINEAR;
    for (let i = 0; i < factor.rows; i++)
      for (let j = i; j < factor.rows; j++) factor.data[i * factor.rows + j] = r[(layout.m + i) * size + layout.m + j];
    this.free.solveFactored(factor);
    return undefined;
  }

  /** -n log(1 - lambda) for root `index`: the maximum-eigenvalue statistic of that rank. */
  rootStatistic(index: number): number {
    return this.layout.n * Math.log1p(this.free.odds[index]);
  }

  traceStatistic(rank: number): number {
    let sum = 0;
    for (let i = rank; i < this.layout.p; i++) sum += this.rootStatistic(i);
    return sum;
  }

  /**
   * Given `out.beta`, writes the other estimates. The rows of `exogenous` are combinations of dY that do not adjust.
   * Without them nothing is allocated.
   */
  complete(out: Vecm, exogenous?: Matrix): Failure {
    const { p, q, m } = this.layout;
    const { rows: size, data: r } = this.r;
    const { relations, spare } = this;
    const rank = out.beta.rows;
    const length = m + q;
    const gram = this.grams[rank];
    for (let a = 0; a < rank; a++) {
      for (let i = 0; i < length; i++) {
        let sum = 0;
        for (let j = Math.max(i - m, 0); j < q; j++) sum += r[i * size + m + j] * out.beta.data[a * q + j];
        relations[a * length + i] = sum;
      }
      for (let b = 0; b <= a; b++) {
        let sum = 0;
        for (let i = m; i < length; i++) sum += relations[a * length + i] * relations[b * length + i];
        gram.data[a * rank + b] = sum;
      }
    }
    if (!cholesky(gram, gram)) return "the cointegrating vectors are not independent";
    for (let e = 0; e < p; e++) {
      for (let a = 0; a < rank; a++) {
        let sum = 0;
        for (let i = m; i < length; i++) sum += relations[a * length + i] * r[i * size + length + e];
        spare[a] = sum;
      }
      choleskySolve(gram, spare);
      for (let a = 0; a < rank; a++) out.alpha.data[e * rank + a] = spare[a];
    }
    this.regressRest(out);
    if (!exogenous?.rows) return undefined;
    // Given beta, the restricted alpha is the generalised least squares projection of the free one.
    const weight = invertPositive(sandwich(exogenous, out.omega));
    if (!weight) return COLLINEAR;
    const gain = multiply(multiply(out.omega, transpose(exogenous)), weight);
    const projected = add(out.alpha, multiply(gain, multiply(exogenous, out.alpha)), -1);
    // The second projection changes rounding error only, and makes the zeros exact.
    out.alpha.data.set(add(projected, multiply(transpose(exogenous), multiply(exogenous, projected)), -1).data);
    this.regressRest(out);
    return undefined;
  }

  /** The same when alpha is given too, with a vector in each row. */
  completeWith(out: Vecm, alpha: Matrix): Failure {
    const failure = this.complete(out);
    if (failure) return failure;
    out.alpha.data.set(transpose(alpha).data);
    this.regressRest(out);
    return undefined;
  }

  /** Least squares of dY - alpha beta' Z1 on Z2. */
  private regressRest({ alpha, short, omega }: Vecm): void {
    const { n, p, q, m } = this.layout;
    const { rows: size, data: r } = this.r;
    const { relations, left } = this;
    const rank = alpha.columns;
    const length = m + q;
    for (let e = 0; e < p; e++) {
      for (let i = 0; i < size; i++) left[e * size + i] = r[i * size + length + e];
      for (let a = 0; a < rank; a++)
        for (let i = 0; i < length; i++) left[e * size + i] -= alpha.data[e * rank + a] * relations[a * length + i];
      for (let i = m - 1; i >= 0; i--) {
        let sum = left[e * size + i];
        for (let j = i + 1; j < m; j++) sum -= r[i * size + j] * short.data[e * m + j];
        short.data[e * m + i] = sum / r[i * size + i];
      }
      for (let f = 0; f <= e; f++) {
        let sum = 0;
        for (let i = m; i < size; i++) sum += left[e * size + i] * left[f * size + i];
        omega.data[e * p + f] = sum / n;
        omega.data[f * p + e] = sum / n;
      }
    }
  }

  /** Writes the unrestricted estimates at the rank of `out`. */
  estimate(out: Vecm): Failure {
    for (let a = 0; a < out.beta.rows; a++) this.free.vector(a, out.beta);
    return this.complete(out);
  }
}
