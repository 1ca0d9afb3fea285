// How the auxiliary autoregression's sampling error reaches the coupling. Its parameters are, in order: the means, the
// coefficients row by row, and the lower triangle of the residual covariance.
import {
  add,
  blockDiagonal,
  cholesky,
  diagonalOf,
  dot,
  identity,
  invert,
  invertPositive,
  kronecker,
  lowerPairs,
  type Matrix,
  matrix,
  multiply,
  rowOf,
  sandwich,
  scale,
  solve,
  solveLyapunov,
  transpose,
  transposeMultiplyVector,
} from "@smalln/linalg";
import type { VarFit } from "../../var/fit.js";
import { centred, propagate, type Step } from "../innovations.js";
import type { Coupled } from "../linear.js";
import { mapBetweenRoots } from "../map.js";

/** Central differences in the covariance take this share of the partial variances, which keeps it positive definite. */
const COVARIANCE_STEP = 1e-4;

/** I less the sum of the first `lags` coefficient matrices. */
function levelEffect({ coefficients: { rows: p, columns, data } }: VarFit, lags: number): Matrix {
  return matrix(p, p, (i, j) => {
    let sum = Number(i === j);
    for (let lag = 0; lag < lags; lag++) sum -= data[i * columns + lag * p + j];
    return sum;
  });
}

/** One row for each date, whose column means are the parameters' errors to first order. Undefined at a unit root. */
export function influenceOf(fit: VarFit): Matrix | undefined {
  const { residuals, design, unscaled, covariance } = fit;
  const { rows: n, columns: p, data: e } = residuals;
  const inverse = invert(levelEffect(fit, fit.lags));
  if (!inverse) return undefined;
  const [means, leverage] = [multiply(residuals, transpose(inverse)), multiply(design, scale(unscaled, n))];
  const [pairs, width] = [lowerPairs(p), design.columns];
  return matrix(n, p + p * width + pairs.length, (t, k) => {
    if (k < p) return means.data[t * p + k];
    if (k < p + p * width) return e[t * p + Math.floor((k - p) / width)] * leverage.data[t * width + ((k - p) % width)];
    const [i, j] = pairs[k - p - p * width];
    return e[t * p + i] * e[t * p + j] - covariance.data[i * p + j];
  });
}

/** The long-run covariance of that influence if the model is true and normal. Undefined when its innovations are singular. */
export function impliedCovariance({ Z, T, gain, root }: Step, lags: number): Matrix | undefined {
  const p = Z.rows;
  const F = multiply(root, transpose(root));
  const [states, total] = [solveLyapunov(T, sandwich(gain, F)), solve(add(identity(T.rows), T, -1), gain)];
  if (root.columns < p || !states || !total) return undefined;
  const autocovariances = [add(sandwich(Z, states), F)];
  let carried = add(multiply(multiply(T, states), transpose(Z)), multiply(gain, F));
  for (let h = 1; h < lags; h++, carried = multiply(T, carried)) autocovariances.push(multiply(Z, carried));
  const precision = invertPositive(
    matrix(p * lags, p * lags, (a, b) => {
      const h = Math.floor(b / p) - Math.floor(a / p);
      return autocovariances[Math.abs(h)].data[h < 0 ? (b % p) * p + (a % p) : (a % p) * p + (b % p)];
    }),
  );
  if (!precision) return undefined;
  const pairs = lowerPairs(p);
  const squares = matrix(pairs.length, pairs.length, (first, second) => {
    const [[i, j], [a, b]] = [pairs[first], pairs[second]];
    return F.data[i * p + a] * F.data[j * p + b] + F.data[i * p + b] * F.data[j * p + a];
  });
  return blockDiagonal(sandwich(add(identity(p), multiply(Z, total)), F), kronecker(F, precision), squares);
}

/** Derivatives of the coupling in the auxiliary parameters. None needs the model to be solved again. */
export class AuxiliaryEffects {
  /** The derivatives of the residuals in each mean and coefficient. */
  private readonly shifts: Matrix[];
  /** For each entry of the covariance, its factors a step up and a step down. */
  private readonly nudges: { step: number; up: Matrix; down: Matrix }[];

  constructor(private readonly fit: VarFit) {
    const { lags, design, covariance, residuals } = fit;
    const { rows: n, columns: p } = residuals;
    const width = design.columns;
    const levels = Array.from({ length: lags + 1 }, (_, reach) => levelEffect(fit, reach).data);
    this.shifts = Array.from({ length: p + p * width }, (_, k) =>
      matrix(n, p, (t, i) => {
        if (k < p) return -levels[Math.min(t, lags)][i * p + k];
        return i === Math.floor((k - p) / width) ? -design.data[t * width + ((k - p) % width)] : 0;
      }),
    );
    const precisions = diagonalOf(invertPositive(covariance) as Matrix);
    this.nudges = lowerPairs(p).map(([i, j]) => {
      const step = COVARIANCE_STEP / Math.sqrt(precisions[i] * precisions[j]);
      const entry = matrix(p, p, (a, b) => Number((a === i && b === j) || (a === j && b === i)));
      const [up, down] = [step, -step].map((by) => cholesky(add(covariance, entry, by)) as Matrix);
      return { step, up, down };
    });
  }

  private mapSlopes({ root }: Step): Matrix[] {
    return this.nudges.map(({ step, up, down }) =>
      scale(add(mapBetweenRoots(up, root), mapBetweenRoots(down, root), -1), 0.5 / step),
    );
  }

  /** The coupling's derivative in each parameter. */
  paths({ form, maps }: Coupled): Matrix[] {
    const innovations = [
      ...this.shifts.map((shift) => multiply(shift, maps[0])),
      ...this.mapSlopes(form.steps[0]).map((slope) => multiply(this.fit.residuals, slope)),
    ];
    return innovations.map((moved) => propagate(centred(form), moved));
  }

  /** The inner product of each of those paths with `pull`, from one backward pass. */
  gradient({ form, maps }: Coupled, pull: Matrix): Float64Array {
    const [step] = form.steps;
    const adjoint = matrix(pull.rows, pull.columns);
    let carried: Float64Array = new Float64Array(step.T.rows);
    for (let t = pull.rows - 1; t >= 0; t--) {
      const now = rowOf(pull, t);
      rowOf(adjoint, t).set(transposeMultiplyVector(step.gain, carried).map((value, i) => value + now[i]));
      const direct = transposeMultiplyVector(step.Z, now);
      carried = transposeMultiplyVector(step.T, carried).map((value, j) => value + direct[j]);
    }
    const [mapped, moments] = [multiply(adjoint, maps[0]), multiply(transpose(adjoint), this.fit.residuals)];
    return Float64Array.from([
      ...this.shifts.map((shift) => dot(shift.data, mapped.data)),
      ...this.mapSlopes(step).map((slope) => dot(slope.data, moments.data)),
    ]);
  }
}
