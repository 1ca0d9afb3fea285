import { negativeBinomial as law } from "@smalln/numerics";
import { requireRange } from "../../family-range.js";
import { COUNTS, type Family, POSITIVE } from "../family.js";
import { log1pRatio, SMALL, stirlingRising } from "./poisson-limit.js";

/** A law with more counts than this in its bulk is quicker to integrate. */
const MAX_SPREAD = 3000;

/** The variance of the score for phi, whose steps from count to count are (y - mu) / ((1 + phi y) (1 + phi mu)). */
function information(mu: number, phi: number): number | undefined {
  if (mu > 500 || 40 * (1 + phi * mu) > MAX_SPREAD) return undefined;
  const inflation = 1 + phi * mu;
  let mass = Math.exp(phi > 0 ? -Math.log1p(phi * mu) / phi : -mu);
  let [score, sum, squares] = [0, 0, 0];
  for (let y = 0; y <= mu + 2 || mass * score * score > 1e-15 * squares; y++) {
    sum += mass * score;
    squares += mass * score * score;
    score += (y - mu) / ((1 + phi * y) * inflation);
    mass *= (mu * (1 + phi * y)) / ((y + 1) * inflation);
  }
  return squares - sum * sum;
}

const SHARED = { support: COUNTS, weights: true, means: POSITIVE, link: "log", expected: ["size * mu"] };

/** One unit's count, and its log mass less log P(0): near the Poisson, and in a form where large counts do not cancel. */
const Y = "(y / size)";
const NEAR_POISSON = `${Y} * log(mu / (1 + phi * mu)) + ${stirlingRising(Y, "phi")} - lfactorial${Y}`;
const FAR = `-${Y} * log1p(1 / (phi * mu)) - lbeta(1 / phi, ${Y} + 1) - log(${Y} + 1 / phi)`;

/** The variance is mu + phi mu^2. Estimating phi, not its inverse theta, makes the Poisson an ordinary boundary point. */
const estimated: Family = {
  ...SHARED,
  name: "negative-binomial",
  dispersion: { name: "(dispersion)", range: POSITIVE, closed: true, information },
  logDensity: `size * (ifelse(phi < ${SMALL} & phi * ${Y} < 1, ${NEAR_POISSON}, ${FAR}) - mu * ${log1pRatio("phi * mu")})`,
  canonical: ["log(mu) - log1p(phi * mu)"],
  law: (mu, phi) => law(mu, 1 / phi),
};

/** The variance is mu + mu^2 / theta. A theta that is NaN is estimated. */
export function negativeBinomial(theta: number): Family {
  if (Number.isNaN(theta)) return estimated;
  requireRange("negative-binomial", "its constant", theta, theta > 0 && theta < Infinity, "positive and finite");
  return {
    ...SHARED,
    name: `negative-binomial(${theta})`,
    logDensity: `-y * log1p(${theta} / mu) - size * ${theta} * log1p(mu / ${theta})
      - lbeta(size * ${theta}, y + 1) - log(y + size * ${theta})`,
    canonical: [`log(mu) - log1p(mu / ${theta})`],
    law: (mu, _, size) => law(size * mu, size * theta),
  };
}
