import {
  add,
  crossProduct,
  type Matrix,
  matrix,
  multiply,
  multiplySparse,
  multiplyVector,
  type Qr,
  resolventOf,
  transpose,
  transposeMultiplyVector,
} from "@smalln/linalg";
import type { Weights } from "../weights/scaling.js";

/** What the estimating equations need of G = W (I - lambda W)^-1 and Q = M G. None of it depends on the response. */
export interface Profile {
  readonly diagonal: Float64Array;
  /** The squared length of each column of Q. */
  readonly columnSquares: Float64Array;
  /** (Q B)' (Q B), for the orthonormal basis B of the regressors. */
  readonly gram: Matrix;
  readonly trace: number;
}

/**
 * The grid is even in atanh of lambda's place in its range, out to 0.995 of the way. There the profile's poles stay at
 * least pi / 4 from the real line, so a polynomial through ten points is good to about 1e-6.
 */
const GRID_STEP = 0.2;
const GRID_REACH = 15;
const STENCIL = 10;

/** The spatial multiplier of fixed weights and regressors, at any lambda. */
export class Multiplier {
  readonly grid: readonly number[];
  readonly n: number;
  private readonly invert: (lambda: number, out: Matrix) => number;
  private readonly inverse: Matrix;
  private readonly g: Matrix;
  private readonly basisRows: Matrix;
  private readonly nodes = new Map<number, Float64Array>();
  private held = { lambda: Number.NaN, logDeterminant: 0 };

  constructor(
    readonly weights: Weights,
    readonly factors: Qr,
  ) {
    const [low, high] = weights.range;
    this.n = weights.size;
    this.grid = Array.from(
      { length: 2 * GRID_REACH + 1 },
      (_, k) => (low + high + (high - low) * Math.tanh((k - GRID_REACH) * GRID_STEP)) / 2,
    );
    this.invert = resolventOf(weights);
    this.inverse = matrix(this.n, this.n);
    this.g = matrix(this.n, this.n);
    this.basisRows = transpose(factors.q);
  }

  /** M v: what the regressors leave of v. */
  annihilate(v: Float64Array): Float64Array {
    return multiplyVector(this.factors.q, transposeMultiplyVector(this.factors.q, v)).map((fitted, i) => v[i] - fitted);
  }

  /** M A, as a new matrix. */
  annihilateColumns(a: Matrix): Matrix {
    const out = multiply(this.factors.q, multiply(this.basisRows, a));
    for (let k = 0; k < out.data.length; k++) out.data[k] = a.data[k] - out.data[k];
    return out;
  }

  lag(v: Float64Array): Float64Array {
    return multiplySparse(this.weights, v);
  }

  /** (I - lambda W)^-1, in a workspace, with the log determinant of I - lambda W. */
  at(lambda: number): { inverse: Matrix; logDeterminant: number } {
    if (lambda !== this.held.lambda) this.held = { lambda, logDeterminant: this.invert(lambda, this.inverse) };
    return { inverse: this.inverse, logDeterminant: this.held.logDeterminant };
  }

  /** G, in a workspace. */
  spillover(lambda: number): Matrix {
    const { n, g } = this;
    const { data } = this.at(lambda).inverse;
    // The inverse is I + lambda G. Dividing by a small lambda would lose digits, so the product is formed there.
    if (Math.abs(lambda) > 0.01 * this.weights.range[1]) {
      for (let k = 0; k < data.length; k++) g.data[k] = data[k] / lambda;
      for (let i = 0; i < n; i++) g.data[i * n + i] = (data[i * n + i] - 1) / lambda;
      return g;
    }
    const { starts, columns, values } = this.weights;
    g.data.fill(0);
    for (let i = 0; i < n; i++)
      for (let k = starts[i]; k < starts[i + 1]; k++)
        for (let j = 0; j < n; j++) g.data[i * n + j] += values[k] * data[columns[k] * n + j];
    return g;
  }

  private packed(lambda: number): Float64Array {
    const { n } = this;
    const { q: basis } = this.factors;
    const p = basis.columns;
    const g = this.spillover(lambda);
    const projected = multiply(this.basisRows, g);
    const out = new Float64Array(2 * n + p * p + 1);
    for (let i = 0; i < n; i++) {
      out[i] = g.data[i * n + i];
      out[out.length - 1] += out[i];
      for (let j = 0; j < n; j++) out[n + j] += g.data[i * n + j] ** 2;
      for (let j = 0; j < p; j++) {
        out[i] -= basis.data[i * p + j] * projected.data[j * n + i];
        out[n + i] -= projected.data[j * n + i] ** 2;
      }
    }
    out.set(add(crossProduct(multiply(g, basis)), crossProduct(multiply(projected, basis)), -1).data, 2 * n);
    return out;
  }

  private node(k: number): Float64Array {
    const values = this.nodes.get(k) ?? this.packed(this.grid[k]);
    this.nodes.set(k, values);
    return values;
  }

  private interpolated(lambda: number): Float64Array {
    const [low, high] = this.weights.range;
    const place = Math.atanh((2 * lambda - low - high) / (high - low)) / GRID_STEP + GRID_REACH;
    const first = Math.min(Math.max(Math.ceil(place) - STENCIL / 2, 0), this.grid.length - STENCIL);
    const out = new Float64Array(this.node(first).length);
    for (let k = first; k < first + STENCIL; k++) {
      let weight = 1;
      for (let other = first; other < first + STENCIL; other++)
        if (other !== k) weight *= (place - other) / (k - other);
      const values = this.node(k);
      for (let i = 0; i < out.length; i++) out[i] += weight * values[i];
    }
    return out;
  }

  /** Grid points are computed once. Between them an exact profile costs an inversion; replicates interpolate. */
  profile(lambda: number, exact: boolean): Profile {
    const { n } = this;
    const k = this.grid.indexOf(lambda);
    const values = k >= 0 ? this.node(k) : exact ? this.packed(lambda) : this.interpolated(lambda);
    const p = this.factors.q.columns;
    return {
      diagonal: values.subarray(0, n),
      columnSquares: values.subarray(n, 2 * n),
      gram: { rows: p, columns: p, data: values.subarray(2 * n, -1) },
      trace: values[values.length - 1],
    };
  }
}
