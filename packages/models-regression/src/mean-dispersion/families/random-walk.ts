import { drawNormal } from "@smalln/rng";
import { type Family, HALF_LINE, POSITIVE } from "../family.js";

const ROOT = "sqrt(-phi)";
/** sqrt(2 mu - phi) - sqrt(-phi), without the cancellation. */
const D = `(2 * mu / (sqrt(2 * mu - phi) + ${ROOT}))`;

/** The law of the reciprocal of an inverse Gaussian variate (Wasan 1968), by its mean. Its phi is negative. */
export const randomWalk: Family = {
  name: "random-walk",
  support: HALF_LINE,
  means: POSITIVE,
  link: "log",
  dispersion: { name: "(phi)", range: [-Infinity, 0], isExact: (mu, phi) => -phi > 1e10 * mu },
  logDensity: `-(y / ${D} - ${ROOT})^2 / y - log${D} - log(pi * y) / 2`,
  canonical: [`-1 / ${D}^2`, "phi"],
  expected: ["mu", `1 / (${D} * ${ROOT})`],
  form: "divided",
  draw(stream, mu, phi) {
    const d = (2 * mu) / (Math.sqrt(2 * mu - phi) + Math.sqrt(-phi));
    const centre = d * Math.sqrt(-phi);
    // The two roots of Michael, Schucany and Haas (1976), for an inverse Gaussian of mean 1 / centre and shape 2 / d^2.
    const half = (drawNormal(stream) ** 2 * d * d) / (4 * centre);
    const ratio = 1 + half + Math.sqrt(half * (2 + half));
    return stream.uniform() * (1 + ratio) <= ratio ? centre * ratio : centre / ratio;
  },
};
