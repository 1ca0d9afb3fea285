import { ComputationError } from "@smalln/core";
import { cholesky, crossProduct, dot, type Matrix, matrix, rowOf, scale, solveLower } from "@smalln/linalg";
import { NelderMead } from "@smalln/numerics";
import type { Auxiliary } from "./auxiliary.js";

const START = [0.1, 0.1, 0.8];
/** A positive share of the mean square keeps every date's covariance positive definite. */
const BOUNDS = { lower: [1e-6, 0, 0], upper: [2, 1, 1] };

/**
 * Gives an auxiliary model the covariances S[t] = c S + a e[t-1] e[t-1]' + b S[t-1], where S is the residuals' mean
 * square and also S[0]. The three numbers maximise the normal likelihood.
 */
export function withGarch(auxiliary: Auxiliary): Auxiliary {
  const { residuals } = auxiliary;
  const { rows: n, columns: p } = residuals;
  const average = scale(crossProduct(residuals), 1 / n).data;
  const [current, whitened] = [matrix(p, p), new Float64Array(p)];
  function deviance([c, a, b]: Float64Array, factors?: Matrix[]): number {
    current.data.set(average);
    let sum = 0;
    for (let t = 0; t < n; t++) {
      const [factor, e] = [cholesky(current), rowOf(residuals, t)];
      if (!factor) return Infinity;
      factors?.push(factor);
      whitened.set(e);
      solveLower(factor, whitened);
      sum += dot(whitened, whitened);
      for (let i = 0; i < p; i++) {
        sum += Math.log(factor.data[i * (p + 1)] ** 2 / average[i * (p + 1)]);
        for (let j = 0; j < p; j++)
          current.data[i * p + j] = c * average[i * p + j] + a * e[i] * e[j] + b * current.data[i * p + j];
      }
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
  return { ...auxiliary, factors };
}
