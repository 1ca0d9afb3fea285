import type { Likelihood, LogLikelihood, Matrix } from "@smalln/core";
import {
  blockDiagonal,
  cholesky,
  choleskySolve,
  crossProduct,
  identity,
  matrix,
  residents,
  rowOf,
  transpose,
  transposeMultiplyVector,
} from "@smalln/linalg";
import { sortedQuantile } from "@smalln/numerics";
import type { FactoredDesign } from "../regression-data.js";
import type { Family } from "./constants.js";
import type { Kernel } from "./family.js";
import { scatteredStarts, tuneScale } from "./starts.js";

/** A scale this small against the largest response is rounding error: the likelihood has no maximum. */
const COLLAPSED_SCALE = 1e-14;
/** So is one this small against the typical residual or response, when the fit rests on a few points alone. */
const SHRUNKEN_SCALE = 1e-11;
const COLLAPSE =
  "the scale collapses to zero: so many points lie on one plane that this heavy-tailed likelihood has no maximum. Choose lighter tails or fewer terms";
/** Reweighting steps towards the least-absolute-deviations start, which need not be exact. */
const ROBUST_STEPS = 15;

/**
 * The log-likelihood -n log(scale) + sum g(z), with z = (y - offset - Q b) / scale.
 * The working coordinates are b, the coefficients on the orthonormal columns Q of the design, then the scale unless it is known.
 */
class LocationScale implements LogLikelihood {
  private readonly z: Float64Array;
  private readonly g1: Float64Array;
  private readonly g2: Float64Array;
  /** The columns of Q, the offset and the response, as rows, and the multiples of them that make up z. */
  private readonly terms: Matrix;
  private readonly multiples: Float64Array;
  private readonly response: Float64Array;
  private readonly products: Matrix;
  private readonly p: number;
  /** Q with z as a last column: the scale's derivatives are those of one more coefficient, plus a few terms. */
  private readonly extended: Matrix;

  constructor(
    design: FactoredDesign,
    private readonly kernel: Kernel,
    private readonly logConstant: number,
    private readonly knownScale: number | undefined,
  ) {
    const { q } = design.factors;
    const { rows: n, columns: p } = q;
    const size = knownScale === undefined ? p + 1 : p;
    const held = residents([p + 2, n], [n, size], [size, size], [1, p + 2], [1, n], [1, n], [1, n]);
    [this.terms, this.extended, this.products] = held;
    [this.multiples, this.z, this.g1, this.g2] = held.slice(3).map(({ data }) => data);
    const { terms, extended } = this;
    terms.data.set(transpose(q).data);
    terms.data.set(design.offset, p * n);
    this.response = rowOf(terms, p + 1);
    this.p = p;
    for (let i = 0; i < n; i++) for (let j = 0; j < p; j++) extended.data[i * size + j] = q.data[i * p + j];
  }

  scaleAt(x: Float64Array): number {
    return this.knownScale ?? x[this.p];
  }

  /** The residuals over `scale`, in a workspace. */
  residuals(x: Float64Array, y: Float64Array, scale = 1): Float64Array {
    const { multiples, p } = this;
    const inverse = 1 / scale;
    for (let j = 0; j < p; j++) multiples[j] = -inverse * x[j];
    multiples[p] = -inverse;
    multiples[p + 1] = inverse;
    this.response.set(y);
    return transposeMultiplyVector(this.terms, multiples, this.z);
  }

  private evaluate(x: Float64Array, y: Float64Array, withSlopes: boolean): number {
    const { kernel, g1, g2 } = this;
    const scale = this.scaleAt(x);
    if (!(scale > 0)) return -Infinity;
    const z = this.residuals(x, y, scale);
    let sum = z.length * (this.logConstant - Math.log(scale));
    if (kernel.sum) return sum + kernel.sum(z, g1, g2);
    for (let i = 0; i < z.length; i++) {
      sum += kernel.g(z[i]);
      if (!withSlopes) continue;
      g1[i] = kernel.g1(z[i]);
      g2[i] = kernel.g2(z[i]);
    }
    return sum;
  }

  readonly logLik = (x: Float64Array, y: Float64Array): number => this.evaluate(x, y, false);

  readonly derivatives = (x: Float64Array, y: Float64Array, score: Float64Array, observed?: Matrix): number => {
    const value = this.evaluate(x, y, true);
    if (!Number.isFinite(value)) return value;
    const { z, g1, g2, extended, p } = this;
    const { rows: n, columns: size } = extended;
    const inverse = 1 / this.scaleAt(x);
    if (size > p) for (let i = 0; i < n; i++) extended.data[i * size + p] = z[i];
    transposeMultiplyVector(extended, g1, score);
    if (size > p) score[p] += n;
    for (let j = 0; j < size; j++) score[j] *= -inverse;
    if (!observed) return value;

    const { data } = observed;
    const products = crossProduct(extended, g2, this.products).data;
    const factor = -inverse * inverse;
    for (let k = 0; k < size * size; k++) data[k] = factor * products[k];
    if (size === p) return value;
    for (let j = 0; j < size; j++) {
      data[p * size + j] += inverse * score[j];
      data[j * size + p] += inverse * score[j];
    }
    data[p * size + p] += n * inverse * inverse;
    return value;
  };
}

/** The likelihood of a linear model with symmetric errors. */
export function symmetricLikelihood(design: FactoredDesign, family: Family, knownScale?: number): Likelihood {
  const { q, rInverse } = design.factors;
  const { rows: n, columns: p } = q;
  const size = knownScale === undefined ? p + 1 : p;
  const surface = new LocationScale(design, family, family.logConstant, knownScale);
  const manyMaxima = family.tailIndex !== undefined || family.multimodal;

  function retune(x: Float64Array, y: Float64Array): void {
    if (knownScale === undefined) tuneScale(x, y, surface.residuals(x, y), surface);
  }

  const [spare, weights, gram] = [new Float64Array(n), new Float64Array(n), matrix(p, p)];

  function medianSize(values: Float64Array): number {
    for (let i = 0; i < n; i++) spare[i] = Math.abs(values[i]);
    return sortedQuantile(spare.sort(), 0.5);
  }

  /** Least squares, with the current weights if `weighted`. */
  function startFrom(y: Float64Array, weighted = false): Float64Array {
    const x = new Float64Array(size);
    for (let i = 0; i < n; i++) spare[i] = (y[i] - design.offset[i]) * (weighted ? weights[i] : 1);
    transposeMultiplyVector(q, spare, x);
    if (!weighted) return x;
    const factor = cholesky(crossProduct(q, weights, gram), gram);
    return factor ? choleskySolve(factor, x) : x.fill(0);
  }

  function starts(y: Float64Array): Float64Array[] {
    const leastSquares = startFrom(y);
    retune(leastSquares, y);
    if (family.rugged)
      return [leastSquares, ...scatteredStarts(leastSquares, identity(p), surface.residuals(leastSquares, y))];
    if (!manyMaxima) return [leastSquares];
    let robust = leastSquares;
    for (let step = 0; step < ROBUST_STEPS; step++) {
      const residuals = surface.residuals(robust, y);
      const floor = 1e-3 * medianSize(residuals) || 1;
      for (let i = 0; i < n; i++) weights[i] = floor / Math.max(Math.abs(residuals[i]), floor);
      robust = startFrom(y, true);
    }
    retune(robust, y);
    // A small scale favours the maximum that ignores outliers.
    return [leastSquares, robust, robust.map((value, j) => (j === p ? value / 4 : value))];
  }

  const information: Likelihood["information"] = (x, _, { data }) => {
    const precision = 1 / surface.scaleAt(x) ** 2;
    data.fill(0);
    for (let j = 0; j < size; j++)
      data[j * size + j] = precision * (j < p ? family.locationInformation : n * family.scaleInformation);
  };

  return {
    logLik: surface.logLik,
    derivatives: surface.derivatives,
    basis: blockDiagonal(rInverse, identity(size - p)),
    stages: family.stages?.map((kernel) => new LocationScale(design, kernel, family.logConstant, knownScale)),
    starts,
    retune,
    information: family.locationInformation < Infinity ? information : undefined,
    // With a contaminated normal, warm starts miss the highest maximum so often that a 5% bootstrap Wald test rejects 7%.
    rugged: family.rugged || family.multimodal,
    diagnose(x, y) {
      if (knownScale !== undefined) return undefined;
      let largest = 0;
      for (let i = 0; i < n; i++) largest = Math.max(largest, Math.abs(y[i]));
      if (x[p] > SHRUNKEN_SCALE * largest) return undefined;
      const floor = Math.max(
        COLLAPSED_SCALE * largest,
        SHRUNKEN_SCALE * medianSize(surface.residuals(startFrom(y), y)),
      );
      return x[p] > floor ? undefined : COLLAPSE;
    },
    // Changing the free coefficients shifts the response, and changing the scale stretches it. Neither moves a statistic.
    isPivotal: ({ matrix: { rows, data } }) => {
      const touches = (k: number, j: number) => data[k * size + j] !== 0;
      return Array.from({ length: rows }).every(
        (_, k) => size === p || !touches(k, p) || design.names.every((_, j) => !touches(k, j)),
      );
    },
  };
}
