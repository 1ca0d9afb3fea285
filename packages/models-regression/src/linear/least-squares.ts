import type { Estimator, Fit } from "@smalln/core";
import { blockDiagonal, dot, multiplyVector, sandwich, toMatrix, transposeMultiplyVector } from "@smalln/linalg";
import { LOG_SQRT_TWO_PI, mean } from "@smalln/numerics";
import { likelihoodSummary } from "@smalln/tests";
import type { FactoredDesign } from "../regression-data.js";
import type { CovarianceEstimator } from "./covariance.js";

/** Least squares on a design that is factorised once. `solve` allocates nothing. */
export class LeastSquares {
  /** The coefficients on the orthonormal columns, and the residuals, of the last sample. */
  readonly coordinates: Float64Array;
  readonly residuals: Float64Array;
  private readonly shifted: Float64Array;

  constructor(readonly design: FactoredDesign) {
    this.coordinates = new Float64Array(design.matrix.columns);
    this.residuals = new Float64Array(design.matrix.rows);
    this.shifted = new Float64Array(design.matrix.rows);
  }

  /** Returns the residual sum of squares. */
  solve(y: Float64Array): number {
    const { coordinates, residuals, shifted } = this;
    const { offset, factors } = this.design;
    for (let i = 0; i < y.length; i++) shifted[i] = y[i] - offset[i];
    multiplyVector(factors.q, transposeMultiplyVector(factors.q, shifted, coordinates), residuals);
    for (let i = 0; i < y.length; i++) residuals[i] = shifted[i] - residuals[i];
    return dot(residuals, residuals);
  }
}

/** Least squares as an estimator. The scale is the residual standard error, on n - p degrees of freedom. */
export function leastSquaresEstimator(
  design: FactoredDesign,
  errors: CovarianceEstimator,
): Required<Pick<Estimator, "estimate">> & { fit(y: Float64Array): Fit } {
  const solver = new LeastSquares(design);
  const { rows: n, columns: p } = design.matrix;
  function estimate(y: Float64Array, out: Float64Array) {
    out[p] = Math.sqrt(solver.solve(y) / (n - p));
    multiplyVector(design.factors.rInverse, solver.coordinates, out);
    return undefined;
  }
  return {
    estimate,
    fit(y) {
      const out = new Float64Array(p + 1);
      estimate(y, out);
      const squares = out[p] ** 2 * (n - p);
      const intercept = design.names[0] === "(Intercept)";
      const shifted = y.map((value, i) => value - design.offset[i]);
      const centre = intercept ? mean(shifted) : 0;
      const unexplained = squares / shifted.reduce((sum, value) => sum + (value - centre) ** 2, 0);
      const { summary, warnings } = likelihoodSummary(
        -n * (LOG_SQRT_TWO_PI + (1 + Math.log(squares / n)) / 2),
        p + 1,
        n,
      );
      // The scale's standard error rests on normal errors of one variance, which robust errors do not assume.
      const scaleVariance = errors.name ? Number.NaN : out[p] ** 2 / (2 * (n - p));
      const fitSummary = {
        rSquared: 1 - unexplained,
        adjustedRSquared: 1 - (unexplained * (n - Number(intercept))) / (n - p),
      };
      return {
        estimate: out,
        covariance: blockDiagonal(
          sandwich(design.factors.rInverse, errors.compute(solver.residuals)),
          toMatrix([[scaleVariance]]),
        ),
        df: errors.df,
        findings: { summary: { ...fitSummary, ...summary, ...(errors.name && { errors: errors.name }) }, warnings },
      };
    },
  };
}
