import { poisson as poissonLaw } from "@smalln/numerics";
import { COUNTS, type Family, POSITIVE } from "../family.js";

export const poisson: Family = {
  name: "poisson",
  support: COUNTS,
  weights: true,
  means: POSITIVE,
  link: "log",
  // The first bracket is minus half the deviance, which stays small however large the counts are.
  logDensity: "I(y * log(size * mu / (y + (y == 0))) + y - size * mu) + y * log(y) - y - lfactorial(y)",
  canonical: ["log(mu)"],
  expected: ["size * mu"],
  law: (mu, _, size) => poissonLaw(size * mu),
};
