import { type Matrix, matrix } from "@smalln/linalg";
import { eigenvalues } from "@smalln/linalg/spectral";
import type { Var, VarDynamics } from "@smalln/state-space/var";

export type { Var, VarDynamics };

/** The transition matrix of (y_t, ..., y_(t-p+1)). */
export function companionMatrix({ lags, coefficients }: VarDynamics): Matrix {
  const { rows: width, columns, data } = coefficients;
  return matrix(width * lags, width * lags, (i, j) => (i < width ? data[i * columns + j] : Number(i - width === j)));
}

/**
 * The companion matrix's eigenvalues, largest modulus first. The process is stationary when all are inside the unit circle.
 * @example companionRoots(fitVar(series, { lags: 2 }))[0].modulus
 */
export function companionRoots(model: VarDynamics): ReturnType<typeof eigenvalues> {
  if (model.lags === 0) return [];
  const { rows: size, data } = companionMatrix(model);
  // Balancing (Osborne 1960) keeps series in very different units from costing accuracy.
  for (let moved = true; moved; ) {
    moved = false;
    for (let i = 0; i < size; i++) {
      let inward = 0;
      let outward = 0;
      for (let j = 0; j < size; j++) {
        if (j === i) continue;
        inward += Math.abs(data[i * size + j]);
        outward += Math.abs(data[j * size + i]);
      }
      const factor = 2 ** Math.round(Math.log2(inward / outward) / 2);
      if (!(outward * factor + inward / factor < 0.9 * (inward + outward))) continue;
      moved = true;
      for (let j = 0; j < size; j++) {
        data[i * size + j] /= factor;
        data[j * size + i] *= factor;
      }
    }
  }
  return eigenvalues({ rows: size, columns: size, data });
}
