// The log-linear solution (Grammig and Küchlin 2017, A-1 to A-12). Its equations are solved for q = 1 - kappa_1, the
// payout share, and theta = (1 - gamma) / (1 - 1/psi) is cancelled out of them, so psi = 1 and gamma = 1 need no cases.
import { findMinimum, findRoot } from "@smalln/numerics";
import { type Economy, faultIn } from "./parameters.js";

/** A log valuation ratio A0 + A1 x + A2 s^2, and the constants of its return k0 + k1 z' - z + growth. */
export interface Claim {
  /** The ratio that the return is linearised around. */
  readonly mean: number;
  /** A0 + A2 sigma^2. It equals `mean` unless that was fixed. */
  readonly impliedMean: number;
  /** A second, larger solution for the mean, which is not used. */
  readonly otherMean?: number;
  readonly k0: number;
  readonly k1: number;
  readonly A0: number;
  readonly A1: number;
  readonly A2: number;
}

export interface Solution {
  readonly solved: true;
  /** The claims to consumption and to dividends. */
  readonly wealth: Claim;
  readonly market: Claim;
  /** The log risk-free rate is A0 + A1 x + A2 s^2. */
  readonly riskFree: Pick<Claim, "A0" | "A1" | "A2">;
  /** The expected log excess return of the market over one decision period, at s = sigma. */
  readonly premium: number;
}

export interface Unsolvable {
  readonly solved: false;
  readonly equation: "parameters" | "wealth" | "market";
  readonly reason: string;
}

/** The mean log price-consumption and price-dividend ratios, to linearise around in place of the model's own. */
export type FixedMeans = readonly [wealth: number, market: number];

/** The operator ** calls a general power function, which would be most of the cost of a solution. */
const square = (x: number) => x * x;
const shareOf = (z: number) => 1 / (1 + Math.exp(z));
const ratioOf = (q: number) => Math.log1p(-q) - Math.log(q);
/** Mean log ratios are sought from -2 to 20: prices from a seventh of one period's payout to 5e8 times it. */
const GRID = Array.from({ length: 45 }, (_, k) => shareOf(k / 2 - 2));
const [MOST_SHARE, LEAST_SHARE] = [GRID[0], GRID[GRID.length - 1]];

/** 1 + (k phi_e / (1 - k rho))^2: the variance of news about all future consumption, in units of s^2. */
const newsVariance = ({ phi_e, rho }: Economy, k: number) => 1 + square((k * phi_e) / (1 - k * rho));

/** The log delta at which the consumption claim's payout share is q. */
export function logDeltaAt(economy: Economy, q: number): number {
  const { mu_c, sigma, nu_1, sigma_w, gamma, psi } = economy;
  const k = 1 - q;
  const news = newsVariance(economy, k);
  const risk = (square(sigma) * news) / 2 + square(((1 - gamma) * sigma_w * k * news) / (1 - k * nu_1)) / 8;
  return Math.log1p(-q) - (1 - 1 / psi) * (mu_c + (1 - gamma) * risk);
}

/**
 * The share at which `logDeltaAt` peaks. The risk term is convex and rising in k, so there is one peak at most. The two
 * roots meet there, and larger shares belong to the smaller root.
 */
export function peakShare(economy: Economy): number {
  const { rho, phi_e, sigma, nu_1, sigma_w, gamma, psi } = economy;
  const slope = (q: number) => {
    const k = 1 - q;
    const news = newsVariance(economy, k);
    const newsSlope = (2 * k * square(phi_e)) / (square(1 - k * rho) * (1 - k * rho));
    const decay = 1 - k * nu_1;
    const volatility = ((k * news) / decay) * (news / square(decay) + (k * newsSlope) / decay);
    const riskSlope = (square(sigma) * newsSlope) / 2 + (square((1 - gamma) * sigma_w) * volatility) / 4;
    return 1 / k - (1 - 1 / psi) * (1 - gamma) * riskSlope;
  };
  if (slope(LEAST_SHARE) >= 0) return LEAST_SHARE;
  return slope(MOST_SHARE) <= 0 ? MOST_SHARE : findRoot(slope, LEAST_SHARE, MOST_SHARE);
}

function wealthShares(economy: Economy): number[] {
  const logDelta = Math.log(economy.delta);
  const gap = (q: number) => logDeltaAt(economy, q) - logDelta;
  const peak = peakShare(economy);
  const first = findRoot(gap, peak, MOST_SHARE);
  if (Number.isNaN(first)) return [];
  return [first, findRoot(gap, LEAST_SHARE, peak)].filter((q) => q > 0);
}

/** The roots of `gap`, largest share first. Two may lie within one cell of the grid, so its humps are examined too. */
function sharesOnGrid(gap: (q: number) => number): number[] {
  const values = GRID.map(gap);
  const roots: number[] = [];
  for (let k = 1; k < GRID.length; k++) {
    if (values[k - 1] < 0 !== values[k] < 0) roots.push(findRoot(gap, GRID[k], GRID[k - 1]));
    else if (values[k] < 0 && values[k] > values[k - 1] && values[k] > values[k + 1]) {
      const top = findMinimum((q) => -gap(q), GRID[k + 1], GRID[k - 1]);
      if (gap(top) >= 0) roots.push(findRoot(gap, top, GRID[k - 1]), findRoot(gap, GRID[k + 1], top));
    }
  }
  return values[0] < 0 ? roots.filter((q) => q > 0) : [];
}

/** `gap` is q times the excess of the mean over the implied mean. */
function claim([q, other]: readonly number[], gap: number, A1: number, A2: number, sigma: number): Claim {
  const mean = ratioOf(q);
  const impliedMean = mean - gap / q;
  const otherMean = other === undefined ? undefined : ratioOf(other);
  return {
    mean,
    impliedMean,
    otherMean,
    k0: q * mean - Math.log1p(-q),
    k1: 1 - q,
    A0: impliedMean - A2 * square(sigma),
    A1,
    A2,
  };
}

const NO_WEALTH: Unsolvable = {
  solved: false,
  equation: "wealth",
  reason: "no mean price-consumption ratio solves the model, so the claim to consumption has no price",
};
const NO_MARKET: Unsolvable = {
  solved: false,
  equation: "market",
  reason: "no mean price-dividend ratio solves the model, so the claim to dividends has no price",
};

/**
 * Solves the long-run risk model, or says which of its equations has no root. Of two roots it takes the smaller.
 * @example const solution = solveLongRunRisk(bansalYaron); if (solution.solved) console.log(solution.premium)
 */
export function solveLongRunRisk(economy: Economy, fixedMeans?: FixedMeans): Solution | Unsolvable {
  const fault = faultIn(economy);
  if (fault) return { solved: false, equation: "parameters", reason: fault };
  const { mu_c, mu_d, rho, phi_e, sigma, phi, phi_d, nu_1, sigma_w, delta, gamma, psi } = economy;
  const shares = fixedMeans ? [shareOf(fixedMeans[0])] : wealthShares(economy);
  if (shares.length === 0) return NO_WEALTH;
  const k = 1 - shares[0];
  // A2 is (1 - 1/psi) times this, theta A2 is (1 - gamma) times it, and (1 - theta) A2 is (gamma - 1/psi) times it.
  const scaledA2 = ((1 - gamma) * newsVariance(economy, k)) / (2 * (1 - k * nu_1));
  const growthPrice = ((gamma - 1 / psi) * k * phi_e) / (1 - k * rho);
  const variancePrice = (gamma - 1 / psi) * k * scaledA2;
  // The mean of the log discount factor is this, less x / psi, plus `varianceSlope` times s^2.
  const discount = Math.log(delta) - mu_c / psi + (variancePrice * (1 - gamma) * k * scaledA2 * square(sigma_w)) / 2;
  const varianceSlope = (gamma - 1 / psi) * scaledA2 * (1 - k * nu_1);

  const marketA1 = (km: number) => (phi - 1 / psi) / (1 - km * rho);
  // prints the market's k in `varianceSlope`, with which the Euler equation fails.
  const marketA2 = (km: number) =>
    (varianceSlope + (square(gamma) + square(km * marketA1(km) * phi_e - growthPrice) + square(phi_d)) / 2) /
    (1 - km * nu_1);
  const marketGap = (q: number) => {
    const km = 1 - q;
    const A2 = marketA2(km);
    const risk = A2 * square(sigma) * (1 - km * nu_1) + square((km * A2 - variancePrice) * sigma_w) / 2;
    return Math.log1p(-q) - discount - mu_d - risk;
  };
  const marketShares = fixedMeans ? [shareOf(fixedMeans[1])] : sharesOnGrid(marketGap);
  if (marketShares.length === 0) return NO_MARKET;

  const km = 1 - marketShares[0];
  const wealthGap = fixedMeans ? logDeltaAt(economy, shares[0]) - Math.log(delta) : 0;
  const market = claim(marketShares, fixedMeans ? marketGap(marketShares[0]) : 0, marketA1(km), marketA2(km), sigma);
  const [growthExposure, varianceExposure] = [km * market.A1 * phi_e, km * market.A2];
  return {
    solved: true,
    wealth: claim(shares, wealthGap, (1 - 1 / psi) / (1 - k * rho), (1 - 1 / psi) * scaledA2, sigma),
    market,
    riskFree: {
      A0: -discount - square(variancePrice * sigma_w) / 2,
      A1: 1 / psi,
      A2: -varianceSlope - (square(gamma) + square(growthPrice)) / 2,
    },
    premium:
      (growthExposure * (growthPrice - growthExposure / 2) - square(phi_d) / 2) * square(sigma) +
      varianceExposure * (variancePrice - varianceExposure / 2) * square(sigma_w),
  };
}
