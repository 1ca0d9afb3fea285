import { COUNTS, type Family, POSITIVE } from "../family.js";

// Efron's (1986) double exponential families: the variance is about that of the ordinary family over phi. Their
// normalising constant is taken as 1 in fitting, and put back for simulation.

const SHARED = {
  support: COUNTS,
  dispersion: { name: "(phi)", range: POSITIVE, scalesDeviance: true, isExact: (_: number, phi: number) => phi > 1e8 },
  incomplete: "constant",
  form: "divided",
} as const;

/** `statistic` is the T(y) that phi multiplies. */
export function doublePoisson(statistic = "-y * log(y)"): Family {
  return {
    ...SHARED,
    name: "double-poisson",
    means: POSITIVE,
    link: "log",
    logDensity: `phi * (y * (1 + log(mu)) - mu + (${statistic})) + log(phi) / 2 + y * log(y) - y - lfactorial(y)`,
    canonical: ["phi * (1 + log(mu))", "phi"],
    expected: ["mu", "-mu * log(mu) - 1 / (2 * phi)"],
  };
}

const ENTROPY = "-y * log(y / size) - (size - y) * log(1 - y / size)";

export function doubleBinomial(statistic = ENTROPY): Family {
  return {
    ...SHARED,
    name: "double-binomial",
    trials: true,
    means: [0, 1],
    link: "logit",
    logDensity: `phi * (y * log(mu) + (size - y) * log(rest) + (${statistic})) + log(phi) / 2
      + lchoose(size, y) - (${ENTROPY})`,
    canonical: ["phi * (log(mu) - log(rest))", "phi"],
    expected: ["size * mu", "-size * (mu * log(mu) + rest * log(rest)) - 1 / (2 * phi)"],
  };
}
