import type { Failure } from "@smalln/core";
import {
  add,
  cholesky,
  invert,
  invertPositive,
  type Matrix,
  matrix,
  multiply,
  sandwich,
  solveLower,
  transpose,
} from "@smalln/linalg";
import { movingAverage, type Var } from "@smalln/models-timeseries/var";
import type { ImpliedVar } from "./implied.js";

/** A VAR as the criterion sees it. */
export interface VarStatistics extends Var {
  /** B(0), ..., B(lags) of its moving-average form. */
  readonly weights: readonly Matrix[];
  /** The Cholesky factor and the inverse of the lags' second moments, for the finite-order weight. */
  readonly design?: { readonly root: Matrix; readonly inverse: Matrix };
}

export function statisticsOf({ lags, coefficients, covariance }: Var, moments?: Matrix): VarStatistics {
  const [root, inverse] = [moments && cholesky(moments), moments && invertPositive(moments)];
  const weights = movingAverage({ lags, coefficients }, lags);
  return { lags, coefficients, covariance, weights, design: root && inverse && { root, inverse } };
}

/** Which responses are matched, by position, and whether the errors' covariance is. */
export interface Selection {
  readonly series: readonly number[];
  readonly shocks: readonly number[];
  readonly horizons: readonly number[];
  readonly covariance: boolean;
  /** What defines the VAR's shocks, if not the model's own impact matrix. */
  readonly impact?: Matrix | "cholesky";
}

/** The gaps between a sample's VAR and a model's, as residuals whose sum of squares is the criterion. */
export class Criterion {
  readonly count: number;
  private readonly responses: { horizon: number; i: number; s: number }[];
  private readonly pairs: [number, number][] = [];
  private readonly last: number;
  /** Whether all responses up to the last horizon are matched, so that the weight factorises. */
  private readonly whole: boolean;

  constructor(
    private readonly width: number,
    private readonly selection: Selection,
  ) {
    const { series, shocks, horizons, covariance } = selection;
    this.responses = horizons.flatMap((horizon) => series.flatMap((i) => shocks.map((s) => ({ horizon, i, s }))));
    for (const i of covariance ? series : []) for (const j of series) if (j <= i) this.pairs.push([i, j]);
    this.count = this.responses.length + this.pairs.length;
    this.last = Math.max(...horizons);
    this.whole = covariance && this.responses.length === this.last * width * width;
  }

  impactOf(model: ImpliedVar): Matrix {
    const { impact } = this.selection;
    return impact === "cholesky" ? model.root : (impact ?? model.impact ?? model.root);
  }

  /** The gaps in the responses and in the covariance, unweighted. */
  raw(sample: VarStatistics, model: ImpliedVar, out: Float64Array): Failure {
    const n = this.width;
    const impact = this.impactOf(model);
    const gaps = movingAverage(model, this.last).map((weight, j) =>
      multiply(add(sample.weights[j], weight, -1), impact),
    );
    let at = 0;
    for (const { horizon, i, s } of this.responses) out[at++] = gaps[horizon].data[i * n + s];
    for (const [i, j] of this.pairs) out[at++] = sample.covariance.data[i * n + j] - model.covariance.data[i * n + j];
    return undefined;
  }

  /**
   * T times the covariance of the raw gaps. An error dA in the coefficients moves B(j) by the sum over a of
   * B(a) dA F(j-1-a), where F(b) stacks B(b), B(b-1), ... At infinite order the F(b) are orthogonal, which gives
   * equation (19) of Theodoridis (2011).
   */
  covariance({ design, lags }: VarStatistics, model: ImpliedVar): Matrix {
    const { width: n, responses, pairs, last, count } = this;
    const weights = movingAverage(model, last - 1);
    const impact = this.impactOf(model);
    const left = weights.map((first) =>
      weights.map((second) => multiply(multiply(first, model.covariance), transpose(second)).data),
    );
    const stacked = weights.map((_, b) => {
      const stack = matrix(n * lags, n, (row, j) => weights[b - Math.floor(row / n)]?.data[(row % n) * n + j] ?? 0);
      return multiply(stack, impact);
    });
    const own = sandwich(transpose(impact), invertPositive(model.covariance) ?? matrix(n, n, () => Number.NaN)).data;
    const right = stacked.map((first, b) =>
      stacked.map((second, c) =>
        design ? multiply(multiply(transpose(first), design.inverse), second).data : b === c ? own : undefined,
      ),
    );
    const out = matrix(count, count);
    for (const [row, p] of responses.entries()) {
      for (let column = 0; column <= row; column++) {
        const q = responses[column];
        let sum = 0;
        for (let b = 0; b < p.horizon; b++) {
          for (let c = 0; c < q.horizon; c++) {
            const inner = right[b][c];
            if (inner) sum += left[p.horizon - 1 - b][q.horizon - 1 - c][p.i * n + q.i] * inner[p.s * n + q.s];
          }
        }
        out.data[row * count + column] = sum;
        out.data[column * count + row] = sum;
      }
    }
    const sigma = (i: number, j: number) => model.covariance.data[i * n + j];
    for (const [row, [i, j]] of pairs.entries())
      for (const [column, [k, l]] of pairs.entries())
        out.data[(responses.length + row) * count + responses.length + column] =
          sigma(i, k) * sigma(j, l) + sigma(i, l) * sigma(j, k);
    return out;
  }

  /**
   * The gaps in units of their own standard errors, times 1 / sqrt(T). A subset is selected first and weighted after.
   * The whole set is whitened by the Cholesky factor, which gives the same sum of squares as the model's impact matrix.
   */
  whitened(sample: VarStatistics, model: ImpliedVar, out: Float64Array): Failure {
    const { width: n, last } = this;
    const { design } = sample;
    if (!this.whole || (design && last < sample.lags)) {
      const factor = cholesky(this.covariance(sample, model));
      if (!factor) return "the matched responses have a singular covariance";
      this.raw(sample, model, out);
      solveLower(factor, out);
      return undefined;
    }
    const { root } = model;
    const inverse = invert(root);
    if (!inverse) return "the model's errors have a singular covariance";
    if (design)
      out.set(multiply(multiply(inverse, add(sample.coefficients, model.coefficients, -1)), design.root).data);
    else {
      // Dividing the gap between the moving averages by the model's is multiplying by its VAR: I + Z(L) = A(L) B^(L).
      const { columns, data: a } = model.coefficients;
      const [gap, half, full] = [matrix(n, n), matrix(n, n), matrix(n, n)];
      for (let j = 1; j <= last; j++) {
        gap.data.set(sample.weights[j].data);
        for (let lag = 1; lag <= j; lag++) {
          const b = sample.weights[j - lag].data;
          for (let i = 0; i < n; i++)
            for (let k = 0; k < n; k++)
              for (let s = 0; s < n; s++) gap.data[i * n + s] -= a[i * columns + (lag - 1) * n + k] * b[k * n + s];
        }
        out.set(multiply(multiply(inverse, gap, half), root, full).data, (j - 1) * n * n);
      }
    }
    const { data: e } = sandwich(inverse, sample.covariance);
    let at = last * n * n;
    for (let i = 0; i < n; i++)
      for (let j = 0; j <= i; j++) out[at++] = i === j ? (e[i * n + i] - 1) / Math.SQRT2 : e[i * n + j];
    return undefined;
  }
}
