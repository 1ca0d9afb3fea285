import { logBeta, polygamma } from "@smalln/numerics";
import { drawGamma, drawNormal } from "@smalln/rng";
import { requireRange } from "../../family-range.js";
import type { Generator } from "../family.js";

const sechSquared = (x: number) => 1 / Math.cosh(x) ** 2;

/** Lighter tails than the normal. */
export const logistic1: Generator = {
  name: "logistic1",
  g: (z) => -z * z - 2 * Math.log1p(Math.exp(-z * z)),
  g1: (z) => -2 * z * Math.tanh((z * z) / 2),
  g2: (z) => -2 * Math.tanh((z * z) / 2) - 2 * z * z * sechSquared((z * z) / 2),
  g3: (z) => z * sechSquared((z * z) / 2) * (4 * z * z * Math.tanh((z * z) / 2) - 6),
  draw(stream) {
    for (;;) {
      const z = drawNormal(stream) * Math.SQRT1_2;
      if (stream.uniform() * (1 + Math.exp(-z * z)) ** 2 < 1) return z;
    }
  },
};

/** The usual logistic law. */
export const logistic2: Generator = {
  name: "logistic2",
  g: (z) => -Math.abs(z) - 2 * Math.log1p(Math.exp(-Math.abs(z))),
  g1: (z) => -Math.tanh(z / 2),
  g2: (z) => -0.5 * sechSquared(z / 2),
  g3: (z) => 0.5 * sechSquared(z / 2) * Math.tanh(z / 2),
  draw(stream) {
    const u = stream.uniform();
    return Math.log(u / (1 - u));
  },
  logConstant: 0,
  variance: Math.PI ** 2 / 3,
};

/** The logit of a Beta(m, m) variable, whose density is the logistic one to the power m. */
export function generalisedLogistic(m: number): Generator {
  requireRange("generalized-logistic", "m", m, m > 0 && m < Infinity, "positive");
  const { g, g1, g2, g3 } = logistic2;
  return {
    name: `generalized-logistic(${m})`,
    g: (z) => m * g(z),
    g1: (z) => m * g1(z),
    g2: (z) => m * g2(z),
    g3: (z) => m * g3(z),
    draw: (stream) => Math.log(drawGamma(stream, m) / drawGamma(stream, m)),
    logConstant: -logBeta(m, m),
    variance: 2 * polygamma(1, m),
  };
}
