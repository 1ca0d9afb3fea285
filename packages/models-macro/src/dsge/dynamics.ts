import {
  add,
  diagonalOf,
  type Matrix,
  matrix,
  multiply,
  sandwich,
  solveLyapunov,
  submatrix,
  transpose,
} from "@smalln/linalg";
import { semidefiniteRoot } from "@smalln/state-space/expectations";
import { accumulators, type DsgeSolver } from "./solver.js";

/** A variance this small against the largest is rounding error: the variable is constant. */
const NO_VARIANCE = 1e-26;

/** The effects of shocks of one standard deviation, made orthogonal by the Cholesky factor in their order of declaration. */
function orthogonalImpact({ impact, covariance }: DsgeSolver): Matrix {
  return multiply(impact, semidefiniteRoot(covariance) ?? matrix(covariance.rows, covariance.rows, () => Number.NaN));
}

/** Entry (i, j) of matrix h is the response of variable i to shock j after h periods, at the values last solved. */
export function responsesOf(solver: DsgeSolver, steps: number): Matrix[] {
  const responses = [orthogonalImpact(solver)];
  for (let h = 0; h < steps; h++)
    responses.push(multiply(solver.transition, submatrix(responses[h], solver.model.timing.lagged)));
  return responses;
}

/** Unconditional moments. They are NaN for a variable that has none, and correlations are so for a constant one. */
export interface Moments {
  readonly covariance: Matrix;
  readonly correlation: Matrix;
  /** A row for each variable, and a column for each lag from 1. */
  readonly autocorrelation: Matrix;
  /** A row for each variable, and each orthogonal shock's share in its variance. */
  shares(): Matrix;
}

/** At the values last solved. */
export function momentsOf(solver: DsgeSolver, lags: number): Moments {
  const { model } = solver;
  const n = model.variables.length;
  const impact = orthogonalImpact(solver);
  function partWithout(dropped: readonly number[]) {
    const { lagged } = model.timing;
    const rows = lagged.filter((j) => !dropped.includes(j));
    const rule = submatrix(
      solver.transition,
      undefined,
      rows.map((j) => lagged.indexOf(j)),
    );
    const covarianceFrom = (shocks: Matrix) => {
      const noise = multiply(shocks, transpose(shocks));
      const states = solveLyapunov(submatrix(rule, rows), submatrix(noise, rows, rows));
      return states && add(sandwich(rule, states), noise);
    };
    return { dropped, rows, rule, covarianceFrom, total: covarianceFrom(impact) };
  }
  const whole = partWithout([]);
  const { dropped, rows, rule, covarianceFrom, total } = whole.total ? whole : partWithout(accumulators(solver, []));
  const covariance = matrix(n, n, (i, j) =>
    !total || dropped.includes(i) || dropped.includes(j) ? Number.NaN : total.data[i * n + j],
  );
  const floor = NO_VARIANCE * Math.max(...diagonalOf(covariance).filter(Number.isFinite));
  const variances = diagonalOf(covariance).map((value) => (value > floor ? value : Number.NaN));
  const later: Float64Array[] = [];
  for (let lag = 0, cross = covariance; lag < lags; lag++) {
    cross = multiply(rule, submatrix(cross, rows));
    later.push(diagonalOf(cross));
  }
  return {
    covariance,
    correlation: matrix(n, n, (i, j) => covariance.data[i * n + j] / Math.sqrt(variances[i] * variances[j])),
    autocorrelation: matrix(n, lags, (i, lag) => later[lag][i] / variances[i]),
    shares() {
      const parts = model.shocks.map((_, j) => covarianceFrom(submatrix(impact, undefined, [j])));
      return matrix(n, parts.length, (i, j) => (parts[j]?.data[i * n + i] ?? Number.NaN) / variances[i]);
    },
  };
}
