import { crossProduct, dot, invertPositive, multiplyVector, rowOf } from "@smalln/linalg";
import { normal } from "@smalln/numerics";
import { scaleOf } from "./family.js";
import { splitLogDensity } from "./formulas.js";
import type { Laws } from "./laws.js";
import { Moments } from "./moments.js";
import type { State } from "./state.js";

/** A mean this far inside the end of its range has the saturated log-likelihood, to rounding. */
const INSIDE = 1e-15;
/** A tail that has underflowed gives the largest normal deviate that a double can, about 38. */
const LEAST_TAIL = 1e-320;

/** Each observation's share of the deviance, at the state's point. It needs a family whose score in mu is zero at mu = y. */
export function deviances(state: State): Float64Array {
  const { specification, inputs, n } = state;
  const { family } = specification;
  const [low, high] = family.means;
  const kernel = state.tape(splitLogDensity(family).kernel);
  const phi = family.dispersion?.scalesDeviance ? new Float64Array(n).fill(1) : inputs.phi;
  const fitted = kernel.at({ ...inputs, phi }, n, 0).value.slice();
  const mu = inputs.y.map((y, i) => {
    const value = y / scaleOf(family, inputs.size[i]);
    if (value === low) return low + INSIDE * (low || INSIDE);
    return value === high ? high * (1 - INSIDE) : value;
  });
  const saturated = kernel.at({ ...inputs, phi, mu, rest: mu.map((value) => 1 - value) }, n, 0).value;
  return mu.map((_, i) => Math.max(0, 2 * (saturated[i] - fitted[i])));
}

/** Pearson residuals, at the estimated dispersion, and the diagonal of the hat matrix of the mean. The state needs order 1. */
export function pearsonAndLeverage(state: State): { pearson: Float64Array; leverage?: Float64Array } {
  const { specification, inputs, parts } = state;
  const { y, mu, size } = inputs;
  const moments = new Moments(state);
  const pearson = moments
    .variances()
    .map((variance, i) => (y[i] - scaleOf(specification.family, size[i]) * mu[i]) / Math.sqrt(variance));
  moments.update(1);
  const weights = parts[0].d1.map((slope, i) => moments.information(i, 0, 0) * slope * slope);
  const jacobian = parts[0].jacobian();
  const inverse = invertPositive(crossProduct(jacobian, weights));
  const leverage =
    inverse &&
    weights.map((weight, i) => weight * dot(rowOf(jacobian, i), multiplyVector(inverse, rowOf(jacobian, i))));
  return { pearson, leverage };
}

/**
 * Quantile residuals (Dunn and Smyth 1996), which are standard normal under the model. A count is placed within its
 * step of the distribution function by its entry of `uniforms`.
 */
export function quantileResiduals(
  laws: Laws,
  y: Float64Array,
  uniforms: Float64Array,
  out: Float64Array,
): Float64Array {
  const { integer } = laws.state.specification.family.support;
  for (let i = 0; i < y.length; i++) {
    const law = laws.of(i);
    const tail = (side: "cdf" | "upperTail") =>
      integer ? uniforms[i] * law[side](y[i]) + (1 - uniforms[i]) * law[side](y[i] - 1) : law[side](y[i]);
    const below = tail("cdf");
    out[i] =
      below < 0.5
        ? normal.quantile(Math.max(below, LEAST_TAIL))
        : -normal.quantile(Math.max(tail("upperTail"), LEAST_TAIL));
  }
  return out;
}
