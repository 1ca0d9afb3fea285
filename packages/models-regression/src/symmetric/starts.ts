import type { LogLikelihood, Matrix } from "@smalln/core";
import { dot, multiplyVector } from "@smalln/linalg";
import { drawNormal, Stream } from "@smalln/rng";

/** How many further starts a likelihood gets that has a maximum for each pattern of the residuals' signs. */
const SCATTERED_STARTS = 60;

/** Sets the scale, the last of the coordinates x, to its best value for these residuals, within a factor of 2. */
export function tuneScale(x: Float64Array, y: Float64Array, residuals: Float64Array, { logLik }: LogLikelihood): void {
  const p = x.length - 1;
  x[p] = Math.sqrt(dot(residuals, residuals) / residuals.length);
  let best = logLik(x, y);
  for (const factor of [2, 0.5]) {
    for (let tries = 0; tries < 40; tries++) {
      x[p] *= factor;
      const value = logLik(x, y);
      if (!(value > best)) {
        x[p] /= factor;
        break;
      }
      best = value;
    }
  }
}

/**
 * Points about a least-squares fit, one to three standard errors away. They are the same every time.
 * `root` times its transpose is the coefficients' covariance for errors of variance 1.
 */
export function scatteredStarts(centre: Float64Array, root: Matrix, residuals: Float64Array): Float64Array[] {
  const stream = new Stream("starts");
  const spread = Math.sqrt(dot(residuals, residuals) / residuals.length);
  return Array.from({ length: SCATTERED_STARTS }, (_, k) => {
    const shift = multiplyVector(
      root,
      Array.from({ length: root.columns }, () => (1 + (k % 3)) * spread * drawNormal(stream)),
    );
    return centre.map((value, j) => value + (shift[j] ?? 0));
  });
}
