// Whether a value without noise of its own has any variance is decided in floating point, and can go either way.
import type { SparseRows } from "./sparse-rows.js";

/** A variance this small against the terms that cancelled to give it is zero. */
export const ZERO_VARIANCE = 1e-13;
/** In random singular systems exact zeros came out as large as 3e-10, so a variance kept below this share is in doubt. */
const DOUBTFUL_VARIANCE = 1e-9;
/** A variance this small against the terms that cancelled to give it, at this date or the last, has under four digits. */
export const FEW_DIGITS = 1e-12;
/** Between these shares the innovation is asked whether it bears the decision out. */
const SURELY_POSITIVE = 1e-7;
const SURELY_ZERO = 1e-15;
/** A true variance gives a squared innovation below this share of itself once in 10,000 times, and a false one nearly always. */
const NO_INNOVATION = 1e-8;

export const isNoInnovation = (innovation: number, variance: number): boolean =>
  innovation * innovation < NO_INNOVATION * variance;

/** The spread of the terms that the last transition summed into element i, from the states' variances at that date. */
export function carriedSpread(
  loadings: SparseRows,
  i: number,
  transition: SparseRows,
  variances: Float64Array,
): number {
  let spread = 0;
  for (let k = loadings.first[i]; k < loadings.first[i + 1]; k++) {
    const j = loadings.column[k];
    for (let l = transition.first[j]; l < transition.first[j + 1]; l++)
      spread +=
        Math.abs(loadings.value[k] * transition.value[l]) * Math.sqrt(Math.abs(variances[transition.column[l]]));
  }
  return spread;
}

/**
 * Whether rounding could have put a computed variance on the wrong side of `ZERO_VARIANCE`. `spread` is the scale of this
 * date's terms, `carried` that of the date before, and `own` the noise that earlier series explained away.
 */
export function isDoubtful(
  variance: number,
  innovation: number,
  spread: number,
  carried: number,
  own: number,
): boolean {
  const scale = spread * spread;
  if (variance > ZERO_VARIANCE * scale)
    return (
      variance < DOUBTFUL_VARIANCE * scale ||
      (isNoInnovation(innovation, variance) && variance < SURELY_POSITIVE * Math.max(scale, carried * carried))
    );
  if (variance < -DOUBTFUL_VARIANCE * scale || (own > 0 && !isNoInnovation(innovation, own))) return true;
  return variance > SURELY_ZERO * scale && !isNoInnovation(innovation, variance);
}
