import { betaPrime as law } from "@smalln/numerics";
import { drawGamma } from "@smalln/rng";
import { type Family, HALF_LINE, POSITIVE } from "../family.js";

const [A, B] = ["(mu * (1 + phi))", "(phi + 2)"];

/** The beta prime law by its mean and precision (Bourguignon, Santos-Neto and de Castro 2021). */
export const betaPrime: Family = {
  name: "beta-prime",
  support: HALF_LINE,
  means: POSITIVE,
  link: "log",
  dispersion: {
    name: "(precision)",
    range: POSITIVE,
    isExact: (mu, phi) => (phi * mu) / (1 + mu) > 1e9,
    atZero: "the data spread more widely than a beta prime law with a finite variance can. Try the gamma family",
  },
  logDensity: `-${A} * log1p(1 / y) - ${B} * log1p(y) - lbeta(${A}, ${B}) - log(y)`,
  canonical: [A, B],
  expected: [`digamma${A} - digamma(${A} + ${B})`, `digamma${B} - digamma(${A} + ${B})`],
  variance: "mu * (1 + mu) / phi",
  form: "multiplied",
  law: (mu, phi) => law(mu * (1 + phi), phi + 2),
  draw: (stream, mu, phi) => drawGamma(stream, mu * (1 + phi)) / drawGamma(stream, phi + 2),
};
