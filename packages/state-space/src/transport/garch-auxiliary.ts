import { ComputationError } from "@smalln/core";
import { cholesky, crossProduct, dot, type Matrix, matrix, scale, solveLower } from "@smalln/linalg";
import { NelderMead } from "@smalln/numerics";
import type { Auxiliary } from "./auxiliary.js";

const START = [0.1, 0.1, 0.8];
/** A positive share of the mean square keeps every date's covariance positive definite. */
const BOUNDS = { lower: [1e-6, 0, 0], upper: [2, 1, 1] };

/** Moves `covariance` on by one date, given that date's error `e`. */
export function garchStep(weights: Float64Array, average: Matrix, e: Float64Array, { data }: Matrix): void {
  const p = e.length;
  for (let i = 0, k = 0; i < p; i++)
    for (let j = 0; j < p; j++, k++)
      data[k] = weights[0] * average.data[k] + weights[1] * e[i] * e[j] + weights[2] * data[k];
}

/**
 * Gives an auxiliary model the covariances S[t] = c S + a e[t-1] e[t-1]' + b S[t-1], where S is the residuals' mean
 * square and also S[0]. The three numbers maximise the normal likelihood.
 */
export function withGarch(auxiliary: Auxiliary): Auxiliary {
  const { residuals } = auxiliary;
  const { rows: n, columns: p } = residuals;
  const average = scale(crossProduct(residuals), 1 / n);
  const [current, spare, e, whitened] = [matrix(p, p), matrix(p, p), new Float64Array(p), new Float64Array(p)];
  function deviance(weights: Float64Array, factors?: Matrix[]): number {
    current.data.set(average.data);
    let sum = 0;
    for (let t = 0; t < n; t++) {
      const factor = cholesky(current, factors ? undefined : spare);
      if (!factor) return Infinity;
      factors?.push(factor);
      for (let i = 0; i < p; i++) e[i] = residuals.data[t * p + i];
      whitened.set(e);
      solveLower(factor, whitened);
      sum += dot(whitened, whitened);
      for (let i = 0; i < p; i++) sum += Math.log(factor.data[i * (p + 1)] ** 2 / average.data[i * (p + 1)]);
      garchStep(weights, average, e, current);
    }
    return sum;
  }
  const x = Float64Array.from(START);
  const factors: Matrix[] = [];
  const status = new NelderMead((point) => deviance(point), x.length, BOUNDS).minimise(x);
  if (status !== "converged" || !Number.isFinite(deviance(x, factors)))
    throw new ComputationError(
      "not-converged",
      "the auxiliary GARCH could not be fitted. Use --auxiliary-variance constant, or give --auxiliary-residuals.",
    );
  return { ...auxiliary, factors, garch: x };
}
