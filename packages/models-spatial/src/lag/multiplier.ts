import {
  crossProduct,
  type Matrix,
  multiply,
  multiplySparse,
  multiplyVector,
  type Qr,
  type Resolvent,
  resolventOf,
  scale,
  transpose,
  transposeMultiplyVector,
} from "@smalln/linalg";
import type { Weights } from "../weights/scaling.js";
import { addTo } from "./forms.js";

/** What the estimating equations need of G = W (I - lambda W)^-1 and Q = M G. None of it depends on the response. */
export interface Profile {
  readonly diagonal: Float64Array;
  /** The squared length of each column of Q. */
  readonly columnSquares: Float64Array;
  /** (Q B)' (Q B), for the orthonormal basis B of the regressors. */
  readonly gram: Matrix;
  /** The trace of G, as the one entry. */
  readonly trace: Float64Array;
  /** All of these, end to end. */
  readonly values: Float64Array;
}

function emptyProfile(n: number, p: number): Profile {
  const values = new Float64Array(2 * n + p * p + 1);
  return {
    diagonal: values.subarray(0, n),
    columnSquares: values.subarray(n, 2 * n),
    gram: { rows: p, columns: p, data: values.subarray(2 * n, -1) },
    trace: values.subarray(-1),
    values,
  };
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
  private readonly resolvent: Resolvent;
  private readonly basisRows: Matrix;
  private readonly nodes: Profile[] = [];
  /** The profile between grid points. */
  private readonly between: Profile;
  private readonly coordinates: Float64Array;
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
    this.resolvent = resolventOf(weights);
    this.basisRows = transpose(factors.q);
    this.between = emptyProfile(this.n, factors.q.columns);
    this.coordinates = new Float64Array(factors.q.columns);
  }

  /** M v: what the regressors leave of v. */
  annihilate(v: Float64Array, out: Float64Array = new Float64Array(this.n)): Float64Array {
    multiplyVector(this.factors.q, transposeMultiplyVector(this.factors.q, v, this.coordinates), out);
    for (let i = 0; i < out.length; i++) out[i] = v[i] - out[i];
    return out;
  }

  /** M A, as a new matrix. */
  annihilateColumns(a: Matrix): Matrix {
    return addTo(multiply(this.factors.q, scale(multiply(this.basisRows, a), -1)), a);
  }

  lag(v: Float64Array, out?: Float64Array): Float64Array {
    return multiplySparse(this.weights, v, false, out);
  }

  /** G at lambda, until the next call. */
  at(lambda: number): Resolvent {
    if (lambda !== this.held.lambda) this.held = { lambda, logDeterminant: this.resolvent.factorise(lambda) };
    return this.resolvent;
  }

  /** Of I - lambda W. */
  logDeterminant(lambda: number): number {
    this.at(lambda);
    return this.held.logDeterminant;
  }

  /** G v. */
  spill(lambda: number, v: Float64Array, out: Float64Array = new Float64Array(this.n)): Float64Array {
    return this.at(lambda).multiplyVector(v, out);
  }

  /** The diagonal of G: how much of a unit's own shock returns to it. */
  feedback(lambda: number): Float64Array {
    const diagonal = new Float64Array(this.n);
    this.at(lambda).diagonals(diagonal, diagonal.slice());
    return diagonal;
  }

  private computed(lambda: number, out: Profile): Profile {
    const { q: basis } = this.factors;
    const p = basis.columns;
    const { diagonal, columnSquares } = out;
    const g = this.at(lambda);
    g.diagonals(diagonal, columnSquares);
    out.trace[0] = diagonal.reduce((sum, value) => sum + value);
    const projected = g.multiply(basis, true).data;
    for (let i = 0; i < this.n; i++) {
      for (let j = i * p; j < (i + 1) * p; j++) {
        diagonal[i] -= basis.data[j] * projected[j];
        columnSquares[i] -= projected[j] ** 2;
      }
    }
    crossProduct(this.annihilateColumns(g.multiply(basis)), undefined, out.gram);
    return out;
  }

  private node(k: number): Profile {
    this.nodes[k] ??= this.computed(this.grid[k], emptyProfile(this.n, this.factors.q.columns));
    return this.nodes[k];
  }

  private interpolated(lambda: number): Profile {
    const [low, high] = this.weights.range;
    const place = Math.atanh((2 * lambda - low - high) / (high - low)) / GRID_STEP + GRID_REACH;
    const first = Math.min(Math.max(Math.ceil(place) - STENCIL / 2, 0), this.grid.length - STENCIL);
    const out = this.between.values.fill(0);
    for (let k = first; k < first + STENCIL; k++) {
      let weight = 1;
      for (let other = first; other < first + STENCIL; other++)
        if (other !== k) weight *= (place - other) / (k - other);
      const { values } = this.node(k);
      for (let i = 0; i < out.length; i++) out[i] += weight * values[i];
    }
    return this.between;
  }

  /**
   * Grid points are computed once. Between them an exact profile costs a factorisation, replicates interpolate, and the
   * result lasts until the next call.
   */
  profile(lambda: number, exact: boolean): Profile {
    const k = this.grid.indexOf(lambda);
    return k >= 0 ? this.node(k) : exact ? this.computed(lambda, this.between) : this.interpolated(lambda);
  }
}
