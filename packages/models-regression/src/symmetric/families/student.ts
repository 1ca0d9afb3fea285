import { LOG_SQRT_TWO_PI, logBeta } from "@smalln/numerics";
import { drawNormal, drawStudent } from "@smalln/rng";
import { requireRange } from "../../family-range.js";
import type { Generator } from "../family.js";
import { rescaled } from "./rescaled.js";

/** A running product is folded into the sum of logs before it can overflow. */
const FOLD_ABOVE = 1e100;
/** With more degrees of freedom each factor is so near 1 that forming it loses digits which log1p keeps. */
const PRODUCT_UP_TO = 200;

export const normal: Generator = {
  name: "normal",
  g: (z) => -0.5 * z * z,
  g1: (z) => -z,
  g2: () => -1,
  g3: () => 0,
  draw: drawNormal,
  logConstant: -LOG_SQRT_TWO_PI,
  variance: 1,
  moment(a, b, c, e) {
    let value = c > 0 || (a + e) % 2 === 1 ? 0 : (-1) ** (a + b);
    for (let k = a + e - 1; k > 1; k -= 2) value *= k;
    return value;
  },
};

export function student(nu: number): Generator {
  requireRange("student", "nu", nu, nu > 0 && nu < Infinity, "positive");
  const power = nu + 1;
  const generator: Generator = {
    name: `student(${nu})`,
    g: (z) => -0.5 * power * Math.log1p((z * z) / nu),
    g1: (z) => (-power * z) / (nu + z * z),
    g2: (z) => (power / (nu + z * z)) * ((z * z - nu) / (nu + z * z)),
    g3: (z) => ((2 * power * z) / (nu + z * z) ** 2) * ((3 * nu - z * z) / (nu + z * z)),
    draw: (stream) => drawStudent(stream, nu),
    tailIndex: nu,
    logConstant: -0.5 * Math.log(nu) - logBeta(0.5, nu / 2),
    variance: nu > 2 ? nu / (nu - 2) : Infinity,
  };
  if (nu > PRODUCT_UP_TO) return generator;
  const inverseNu = 1 / nu;
  return {
    ...generator,
    // One logarithm of a product in place of one for each observation.
    sum(z, g1, g2) {
      let logs = 0;
      let product = 1;
      for (let i = 0; i < z.length; i++) {
        const factor = 1 + z[i] * z[i] * inverseNu;
        const inverse = 1 / factor;
        const weight = power * inverseNu * inverse;
        g1[i] = -weight * z[i];
        g2[i] = weight * (1 - 2 * inverse);
        product *= factor;
        if (product > FOLD_ABOVE) {
          logs += Math.log(product);
          product = 1;
        }
      }
      return -0.5 * power * (logs + Math.log(product));
    },
  };
}

/** Density proportional to (s + z^2)^(-(r + 1) / 2): Student's t on r degrees of freedom, rescaled. */
export function generalisedStudent(s: number, r: number): Generator {
  requireRange("generalized-t", "s", s, s > 0 && s < Infinity, "positive");
  requireRange("generalized-t", "r", r, r > 0 && r < Infinity, "positive");
  return rescaled(student(r), Math.sqrt(s / r), `generalized-t(${s}, ${r})`);
}
