import type { Likelihood } from "@smalln/core";
import {
  blockDiagonal,
  cholesky,
  choleskySolve,
  crossProduct,
  identity,
  matrix,
  transposeMultiplyVector,
} from "@smalln/linalg";
import { sortedQuantile } from "@smalln/numerics";
import type { FactoredDesign } from "../regression-data.js";
import type { Family } from "./constants.js";
import { scatteredStarts, tuneScale } from "./starts.js";
import { LocationScale } from "./surface.js";

/** A scale this small against the largest response is rounding error: the likelihood has no maximum. */
const COLLAPSED_SCALE = 1e-14;
/** So is one this small against the typical residual or response, when the fit rests on a few points alone. */
const SHRUNKEN_SCALE = 1e-11;
const COLLAPSE =
  "the scale collapses to zero: so many points lie on one plane that this heavy-tailed likelihood has no maximum. Choose lighter tails or fewer terms";
/** Reweighting steps towards the least-absolute-deviations start, which need not be exact. */
const ROBUST_STEPS = 15;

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
