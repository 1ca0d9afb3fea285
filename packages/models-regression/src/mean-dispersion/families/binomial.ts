import { binomial as binomialLaw } from "@smalln/numerics";
import { COUNTS, type Family } from "../family.js";

export const binomial: Family = {
  name: "binomial",
  support: COUNTS,
  trials: true,
  weights: true,
  means: [0, 1],
  link: "logit",
  logDensity: "y * log(mu) + (size - y) * log(rest) + lchoose(size, y)",
  canonical: ["log(mu) - log(rest)"],
  expected: ["size * mu"],
  law: (mu, _, size) => binomialLaw(size, mu),
};
