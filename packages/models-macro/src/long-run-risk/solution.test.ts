import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { reference } from "#fixtures";
import {
  aggregateGrowth,
  bansalYaron,
  type Economy,
  exAnteRealRate,
  movingMean,
  simulateLongRunRisk,
  solveLongRunRisk,
} from "./index.js";

const known = reference("long-run-risk");
const constant = { ...bansalYaron, nu_1: 0, sigma_w: 0 };
const published: Economy = { ...constant, ...known.estimates };

function solved(...args: Parameters<typeof solveLongRunRisk>) {
  const solution = solveLongRunRisk(...args);
  if (!solution.solved) throw new Error(solution.reason);
  return solution;
}

describe("the solution", () => {
  it.each([
    ["calibration", bansalYaron],
    ["constantVariance", constant],
    ["estimates", published],
  ])("has the reference coefficients: %s", (name, economy) => {
    const { wealth, market, riskFree, premium } = solved(economy);
    const found: Record<string, number> = { zbar: wealth.mean, zmbar: market.mean, premium };
    for (const key of ["k0", "k1", "A0", "A1", "A2"] as const)
      Object.assign(found, { [key]: wealth[key], [`${key}m`]: market[key] });
    for (const key of ["A0", "A1", "A2"] as const) found[`${key}f`] = riskFree[key];
    for (const [key, value] of Object.entries(found)) expect(value / known.solutions[name][key], key).toBeCloseTo(1, 8);
  });

  it("satisfies the three Euler equations in any state", () => {
    const between = (min: number, max: number) => fc.double({ min, max, noNaN: true });
    const property = fc.property(
      between(2, 14),
      between(1.2, 3),
      between(-0.004, 0.004),
      between(1e-5, 2e-4),
      (gamma, psi, x, v) => {
        const e = { ...bansalYaron, delta: 0.997, gamma, psi };
        const { wealth, market, riskFree } = solved(e);
        const theta = (1 - gamma) / (1 - 1 / psi);
        const s = Math.sqrt(v);
        const logPayoffs = ([eta, shock, u, w]: number[]) => {
          const [g, gd] = [e.mu_c + x + s * eta, e.mu_d + e.phi * x + e.phi_d * s * u];
          const [nextX, nextV] = [
            e.rho * x + e.phi_e * s * shock,
            e.sigma ** 2 + e.nu_1 * (v - e.sigma ** 2) + e.sigma_w * w,
          ];
          const returnOf = ({ k0, k1, A0, A1, A2 }: typeof wealth, growth: number) =>
            k0 + k1 * (A0 + A1 * nextX + A2 * nextV) - (A0 + A1 * x + A2 * v) + growth;
          const m = theta * Math.log(e.delta) - (theta * g) / psi + (theta - 1) * returnOf(wealth, g);
          return [returnOf(wealth, g), returnOf(market, gd), riskFree.A0 + riskFree.A1 * x + riskFree.A2 * v].map(
            (r) => m + r,
          );
        };
        // Each is linear in the normal shocks, so its log expectation is its mean plus half its variance.
        const shocked = [0, 1, 2, 3].map((j) => logPayoffs([0, 0, 0, 0].with(j, 1)));
        for (const [k, centre] of logPayoffs([0, 0, 0, 0]).entries())
          expect(Math.abs(shocked.reduce((sum, at) => sum + (at[k] - centre) ** 2 / 2, centre))).toBeLessThan(1e-12);
      },
    );
    fc.assert(property, { seed: 1 });
  });

  it("takes the limits at psi = 1 and gamma = 1", () => {
    const { wealth, market } = solved({ ...bansalYaron, psi: 1 });
    // The formulas with theta, at psi = 1 + 1e-25, in mpmath with 80 digits.
    expect([wealth.mean, market.mean]).toEqual([expect.closeTo(6.21260609575, 9), expect.closeTo(5.46726149462, 9)]);
    expect(solved({ ...bansalYaron, gamma: 1 }).premium).toBeCloseTo(
      solved({ ...bansalYaron, gamma: 1 + 1e-8 }).premium,
      9,
    );
  });

  it("says which equation has no root, and takes the smaller of two", () => {
    expect(solveLongRunRisk({ ...bansalYaron, gamma: 30, psi: 0.5 })).toMatchObject({ equation: "wealth" });
    expect(solveLongRunRisk({ ...bansalYaron, delta: 0.999, gamma: 2 })).toMatchObject({ equation: "market" });
    expect(solveLongRunRisk({ ...bansalYaron, rho: 1 })).toMatchObject({ equation: "parameters" });
    const { wealth, market } = solved({ ...published, delta: 0.9997, gamma: 13.35, psi: 0.2155 });
    expect([wealth.mean, wealth.otherMean, market.mean]).toEqual(
      [6.4647298405, 6.9861929871, 4.6048249643].map((z) => expect.closeTo(z, 8)),
    );
  });

  it("shows the means that fixed ones imply", () => {
    const { wealth, market } = solved(bansalYaron, [6.96, 5.95]);
    expect([wealth.impliedMean, market.impliedMean]).toEqual([
      expect.closeTo(5.8714597115, 8),
      expect.closeTo(5.1846301519, 8),
    ]);
  });
});

describe("time aggregation", () => {
  it("is the log ratio of summed levels", () => {
    const growth = fc.array(fc.double({ min: -0.5, max: 0.5, noNaN: true }), { minLength: 15, maxLength: 80 });
    const property = fc.property(growth, fc.integer({ min: 2, max: 7 }), (g, h) => {
      const levels = g.map((_, t) => Math.exp(g.slice(0, t + 1).reduce((a, b) => a + b)));
      const total = (k: number) => levels.slice(k * h, (k + 1) * h).reduce((a, b) => a + b);
      const expected = Array.from({ length: Math.floor(g.length / h) - 1 }, (_, k) =>
        Math.log(total(k + 1) / total(k)),
      );
      expect([...aggregateGrowth(g, h)]).toEqual(expected.map((value) => expect.closeTo(value, 11)));
      expect([...aggregateGrowth(g, 1)]).toEqual(g);
    });
    fc.assert(property, { seed: 1, numRuns: 30 });
    expect(aggregateGrowth(new Array(3000).fill(0.5), 3).at(-1)).toBeCloseTo(1.5, 12);
  });

  it("takes the price over a window of dividends, and smooths their growth", () => {
    const monthly = simulateLongRunRisk(bansalYaron, { n: 30 });
    const quarterly = simulateLongRunRisk(bansalYaron, { n: 6, periods: 3, dividendWindow: 4, smoothing: 4 });
    const levels = monthly.gd.map((_, t) => Math.exp(monthly.gd.subarray(0, t + 1).reduce((a, b) => a + b)));
    expect(quarterly.zm[5]).toBeCloseTo(
      monthly.zm[29] + Math.log(levels[29] / levels.subarray(18).reduce((a, b) => a + b)),
      12,
    );
    expect(quarterly.rm[5]).toBeCloseTo(monthly.rm[27] + monthly.rm[28] + monthly.rm[29], 12);
    expect([...quarterly.gd]).toEqual(
      [...movingMean(aggregateGrowth(monthly.gd, 3), 4)].map((value) => expect.closeTo(value, 12)),
    );
  });
});

it("restarts a negative variance from zero", () => {
  const shocks = [
    [0, 0, 0, -1000],
    [1, 0, 0, 0],
    [1, 0, 0, 0],
  ];
  const { g } = simulateLongRunRisk(bansalYaron, { shocks, burnIn: 0 });
  expect([g[1], g[2]]).toEqual([0.0015, expect.closeTo(0.0015 + 0.0078 * Math.sqrt(1 - 0.987), 14)]);
});

it("recovers a real rate that is exactly predictable", () => {
  const nominal = Array.from({ length: 20 }, (_, t) => 0.01 + 0.004 * Math.sin(t * t));
  const inflation = nominal.map((_, t) => 0.6 * (nominal[t - 1] ?? 0));
  expect([...exAnteRealRate(nominal, inflation, 4)]).toEqual(
    nominal.slice(3).map((rate) => expect.closeTo(0.4 * rate, 12)),
  );
});
