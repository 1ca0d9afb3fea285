import { ComputationError, type Stream } from "@smalln/core";
import {
  cholesky,
  crossProduct,
  invertPositive,
  type Matrix,
  matrix,
  range,
  rowOf,
  solveLower,
  solveLowerTransposed,
  submatrix,
  transpose,
} from "@smalln/linalg";
import { writeCovariance } from "@smalln/models-timeseries/var";
import type { Prior } from "@smalln/numerics";
import { drawChiSquare, drawNormal } from "@smalln/rng";
import type { BayesModel } from "../accuracy/model.js";
import { compress } from "../compress.js";
import { isNormalOrFlat } from "../priors.js";

function definite(result: Matrix | undefined): Matrix {
  if (result) return result;
  throw new ComputationError(
    "collinear",
    "the series and their lags are nearly collinear. Leave one out, or centre them.",
  );
}

/** A Wishart matrix with scale `squares`^-1, by Bartlett's decomposition. Its inverse is inverse Wishart. */
function drawPrecision(squares: Matrix, df: number, stream: Stream): Matrix {
  const factor = definite(cholesky(squares));
  const roots = matrix(squares.rows, squares.rows, (i, j) =>
    j > i ? drawNormal(stream) : j === i ? Math.sqrt(drawChiSquare(stream, df - i)) : 0,
  );
  for (let i = 0; i < roots.rows; i++) solveLowerTransposed(factor, rowOf(roots, i));
  return crossProduct(roots);
}

/**
 * Draws the covariance and the coefficients in turn, or is undefined when the priors are not normal. `data` has the rows
 * (lags, 1, y). The coefficients are measured from least squares, so that the sums of squares involve no cancellation.
 */
export function gibbsSampler(data: Matrix, width: number, priors: readonly Prior[]): BayesModel["sample"] {
  if (!priors.every(isNormalOrFlat)) return undefined;
  const [size, all] = [priors.length, data.columns];
  const count = all - width;
  const regressors = range(count);
  return (counts, { draws, burnIn }, stream) => {
    const r = compress(data, counts);
    const dates = counts.reduce((sum, times) => sum + times);
    const root = submatrix(r, regressors, regressors);
    const [gram, lower] = [crossProduct(root).data, transpose(root)];
    const fitted = matrix(width, count, (i, j) => r.data[j * all + count + i]);
    for (let i = 0; i < width; i++) solveLowerTransposed(lower, rowOf(fitted, i));
    const pull = fitted.data.map((value, k) => priors[k].slope(value));
    // The last rows are the least-squares residuals, and the first what moving the coefficients adds to them.
    const errors = matrix(all, width, (j, i) => (j < count ? 0 : r.data[j * all + count + i]));
    const [joint, move] = [matrix(size, size), new Float64Array(size)];
    const out = matrix(draws, size + (width * (width + 1)) / 2);
    for (let t = -burnIn; t < draws; t++) {
      const precision = drawPrecision(crossProduct(errors), dates, stream);
      for (let a = 0; a < size; a++) {
        const [i, j] = [Math.floor(a / count), a % count];
        for (let k = 0; k <= i; k++)
          for (let l = 0; l < count; l++)
            joint.data[a * size + k * count + l] = precision.data[i * width + k] * gram[j * count + l];
        joint.data[a * size + a] += priors[a].curvature(0);
      }
      definite(cholesky(joint, joint));
      move.set(pull);
      solveLower(joint, move);
      for (let a = 0; a < size; a++) move[a] += drawNormal(stream);
      solveLowerTransposed(joint, move);
      for (let j = 0; j < count; j++) {
        for (let i = 0; i < width; i++) {
          let sum = 0;
          for (let l = j; l < count; l++) sum += root.data[j * count + l] * move[i * count + l];
          errors.data[j * width + i] = sum;
        }
      }
      if (t < 0) continue;
      const theta = rowOf(out, t);
      for (let a = 0; a < size; a++) theta[a] = fitted.data[a] + move[a];
      writeCovariance(definite(invertPositive(precision)), theta);
    }
    return out;
  };
}
