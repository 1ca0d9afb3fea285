import { gamma as gammaLaw } from "@smalln/numerics";
import { drawGamma } from "@smalln/rng";
import { type Family, HALF_LINE, POSITIVE } from "../family.js";

const SHAPE = "(size * phi)";

/** The variance is mu^2 / phi. A weight multiplies the shape, as it does for a mean of that many responses. */
export const gamma: Family = {
  name: "gamma",
  support: HALF_LINE,
  weights: true,
  means: POSITIVE,
  link: "log",
  dispersion: { name: "(shape)", range: POSITIVE, scalesDeviance: true, isExact: (_, phi) => phi > 1e10 },
  logDensity: `${SHAPE} * (log(y / mu) - y / mu + 1) + I(${SHAPE} * (log${SHAPE} - 1) - lgamma${SHAPE}) - log(y)`,
  canonical: [`-${SHAPE} / mu`, SHAPE],
  expected: ["mu", `log(mu) + digamma${SHAPE} - log${SHAPE}`],
  law: (mu, phi, size) => gammaLaw(size * phi, mu / (size * phi)),
  draw: (stream, mu, phi, size) => (mu * drawGamma(stream, size * phi)) / (size * phi),
};
