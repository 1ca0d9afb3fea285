import { gamma, LOG_SQRT_TWO_PI, logGamma } from "@smalln/numerics";
import { drawNormal } from "@smalln/rng";
import { requireRange } from "../../family-range.js";
import type { Generator } from "../family.js";

/** The derivatives of a normal scale mixture follow from the moments E[s^k | z] of its precision s. */
function derivativesFrom(moment: (k: number, z: number) => number): Pick<Generator, "g1" | "g2" | "g3"> {
  return {
    g1: (z) => -z * moment(1, z),
    g2: (z) => z * z * (moment(2, z) - moment(1, z) ** 2) - moment(1, z),
    g3(z) {
      const [m1, m2, m3] = [moment(1, z), moment(2, z), moment(3, z)];
      return 3 * z * (m2 - m1 * m1) - z ** 3 * (m3 - 3 * m1 * m2 + 2 * m1 ** 3);
    },
  };
}

/** Standard normal, except that a `share` of the errors has standard deviation `sd`. */
export function contaminatedNormal(share: number, sd: number): Generator {
  requireRange("contaminated-normal", "share", share, share > 0 && share < 1, "between 0 and 1");
  requireRange("contaminated-normal", "sd", sd, sd > 1 && sd < Infinity, "above 1");
  const precision = 1 / (sd * sd);
  /** The odds that an error of this size is not contaminated. */
  const cleanOdds = (z: number) => (((1 - share) * sd) / share) * Math.exp(-0.5 * z * z * (1 - precision));
  return {
    name: `contaminated-normal(${share}, ${sd})`,
    g: (z) => Math.log(share / sd) - 0.5 * precision * z * z + Math.log1p(cleanOdds(z)),
    ...derivativesFrom((k, z) => 1 - (1 - precision ** k) / (1 + cleanOdds(z))),
    draw: (stream) => (stream.uniform() < share ? sd : 1) * drawNormal(stream),
    multimodal: true,
    logConstant: -LOG_SQRT_TWO_PI,
    variance: 1 - share + share * sd * sd,
  };
}

/** A standard normal divided by U^(1/nu), with U uniform. */
export function slash(nu: number): Generator {
  requireRange("slash", "nu", nu, nu > 0 && nu <= 100, "above 0 and at most 100");
  const shapes = [0, 1, 2, 3].map((k) => (nu + 1) / 2 + k).map((a) => ({ a, law: gamma(a), logSize: logGamma(a) }));
  /** The log of the integral of u^(nu + 2k) exp(-u^2 z^2 / 2) over (0, 1). */
  function logIntegral(k: number, z: number): number {
    const { a, law, logSize } = shapes[k];
    const x = (z * z) / 2;
    if (x > 1) return Math.log(law.cdf(x) / 2) + logSize - a * Math.log(x);
    let sum = 0;
    for (let j = 1, term = 1 / a; term > 1e-17 * sum; term *= x / (a + j++)) sum += term;
    return Math.log(sum / 2) - x;
  }
  return {
    name: `slash(${nu})`,
    g: (z) => logIntegral(0, z),
    ...derivativesFrom((k, z) => Math.exp(logIntegral(k, z) - logIntegral(0, z))),
    draw: (stream) => drawNormal(stream) / stream.uniform() ** (1 / nu),
    tailIndex: nu,
    logConstant: Math.log(nu) - LOG_SQRT_TWO_PI,
    variance: nu > 2 ? nu / (nu - 2) : Infinity,
  };
}
