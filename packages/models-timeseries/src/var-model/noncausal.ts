import { add, identity, invert, type Matrix, matrix, multiply, multiplyVector, submatrix } from "@smalln/linalg";
import { realEigen } from "@smalln/linalg/spectral";
import { polynomialOf } from "../autoregression/polynomials.js";
import { companionMatrix, type VarDynamics } from "../autoregression/process.js";

/** Starts invert every subset of at most this many of the largest roots, counting a conjugate pair as one. */
const MOST_INVERTED = 4;
/** A smaller root has an inverse too large to be a useful start. */
const SMALLEST_INVERTED = 0.05;

/** The companion matrix as V D V^-1 with real blocks in D, and the modulus of the root at each position. */
function modesOf(model: VarDynamics) {
  const { vectors, blocks } = realEigen(companionMatrix(model));
  const size = blocks.rows;
  const moduli = Array.from({ length: size }, (_, i) => Math.hypot(...blocks.data.subarray(i * size, (i + 1) * size)));
  return { vectors, blocks, size, moduli };
}

/** The lag coefficients with the same modes as a causal fit, but with some roots inverted. The first inverts none. */
export function invertedRootStarts(model: VarDynamics): Float64Array[] {
  const { lags, coefficients } = model;
  const width = coefficients.rows;
  const { vectors, blocks, size, moduli } = modesOf(model);
  const largest = [...new Set(moduli)]
    .filter((modulus) => modulus > SMALLEST_INVERTED)
    .sort((a, b) => b - a)
    .slice(0, MOST_INVERTED);
  const modes = submatrix(
    vectors,
    Array.from({ length: width }, (_, i) => size - width + i),
  );
  const others = Array.from({ length: 2 ** largest.length - 1 }, (_, subset) => {
    const inverted = largest.filter((_, k) => ((subset + 1) >> k) & 1);
    const roots = matrix(
      size,
      size,
      (i, j) => blocks.data[i * size + j] / (inverted.includes(moduli[i]) ? moduli[i] ** 2 : 1),
    );
    // A mode v with root z solves the recursion when v z^p = A_1 v z^(p-1) + ... + A_p v.
    const powers = [modes];
    while (powers.length <= lags) powers.unshift(multiply(powers[0], roots));
    const inverse = invert(
      matrix(size, size, (i, j) => powers[1 + Math.floor(i / width)].data[(i % width) * size + j]),
    );
    return inverse ? [polynomialOf({ lags, coefficients: multiply(powers[0], inverse) })] : [];
  });
  return [polynomialOf(model), ...others.flat()];
}

/**
 * The bounded solution of a recursion with roots on both sides of the unit circle. Modes inside it run forward from the
 * first dates of `y`, and those outside run backward from its last. Undefined when the modes cannot be separated.
 */
export function twoSidedSolver(model: VarDynamics): ((errors: Float64Array, y: Float64Array) => void) | undefined {
  const { lags } = model;
  const width = model.coefficients.rows;
  const { vectors, size, moduli } = modesOf(model);
  const transition = companionMatrix(model);
  let outside = matrix(size, size);
  if (moduli.some((modulus) => modulus > 1)) {
    const inverse = invert(vectors);
    if (!inverse) return undefined;
    outside = multiply(
      matrix(size, size, (i, j) => (moduli[j] > 1 ? vectors.data[i * size + j] : 0)),
      inverse,
    );
  }
  const inside = add(identity(size), outside, -1);
  const undo = invert(add(multiply(transition, outside), inside));
  if (!undo) return undefined;
  const backward: Matrix = multiply(undo, outside);
  const stateAt = (y: Float64Array, t: number) =>
    Float64Array.from({ length: size }, (_, k) => y[(t - Math.floor(k / width)) * width + (k % width)]);
  return (errors, y) => {
    const dates = y.length / width;
    const early = multiplyVector(inside, stateAt(y, lags - 1));
    const late = multiplyVector(outside, stateAt(y, dates - 1));
    const next = new Float64Array(size);
    for (let k = 0; k < size; k++) y[(lags - 1 - Math.floor(k / width)) * width + (k % width)] = early[k];
    for (let t = lags; t < dates; t++) {
      multiplyVector(transition, early, next);
      for (let i = 0; i < width; i++) next[i] += errors[(t - lags) * width + i];
      multiplyVector(inside, next, early);
      for (let i = 0; i < width; i++) y[t * width + i] = early[i];
    }
    for (let t = dates - 1; t >= lags; t--) {
      next.set(late);
      for (let i = 0; i < width; i++) {
        y[t * width + i] += late[i];
        next[i] -= errors[(t - lags) * width + i];
      }
      multiplyVector(backward, next, late);
    }
    for (let k = 0; k < size; k++) y[(lags - 1 - Math.floor(k / width)) * width + (k % width)] += late[k];
  };
}
