import { createContext, type Fit, fitWith } from "@smalln/core";
import { matrix, rowOf } from "@smalln/linalg";
import { mean, normal } from "@smalln/numerics";
import { describe, expect, it } from "vitest";
import {
  columnsOf,
  external,
  fixture,
  hasExternal,
  jobsOf,
  prepare,
  reference,
  rowWhere,
  smalln,
  warningCodes,
} from "#fixtures";
import plugin from "../index.js";
import { Arch } from "./arch.js";
import { growthMoments, invertGrowthMoments } from "./gmm.js";
import { Har } from "./har.js";
import { impliedMoments } from "./implied.js";
import { bansalYaron, type Economy, simulateLongRunRisk, solveLongRunRisk } from "./index.js";
import { longRunRisk } from "./model.js";
import { GROWTH, PREFERENCES, valuesOf } from "./parameters.js";
import { priceAuxiliary } from "./prices.js";

const job = jobsOf(plugin);
const known = reference("long-run-risk");
const simulated = columnsOf(fixture("simulated-long-run-risk"));
const constant = { ...bansalYaron, nu_1: 0, sigma_w: 0 };
const published: Economy = { ...constant, ...known.estimates };
const fixing = (economy: Economy, names: readonly (keyof Economy)[] = GROWTH) =>
  names.map((name) => `${name} = ${economy[name]}`).join();

/** Normal quantiles of Park and Miller's generator, which any language can reproduce. */
let state = 12345;
const shocks = matrix(100 + 3 * 20001, 4, () => {
  state = (48271 * state) % 2147483647;
  return normal.quantile(state / 2147483647);
});
const shockTable = (rows = shocks.rows) => ({
  rowCount: rows,
  warnings: [],
  columns: ["eta", "e", "u", "w"].map((name, j) => ({
    name,
    kind: "numeric",
    values: Float64Array.from({ length: rows }, (_, t) => shocks.data[4 * t + j]),
  })),
});

function expectNear(found: ArrayLike<number>, expected: ArrayLike<number>, relative: number) {
  expect(found.length).toBe(expected.length);
  for (let i = 0; i < found.length; i++)
    expect(Math.abs(found[i] / expected[i] - 1), `entry ${i}`).toBeLessThan(relative);
}

async function fit(data: object, options: Record<string, unknown>, estimator = "two-step"): Promise<Fit> {
  const problem = await prepare(longRunRisk, data, options);
  return fitWith(problem, problem.estimators[estimator], problem.observed, createContext());
}
const codes = ({ findings }: Fit) => findings?.warnings?.map(({ code }) => code);
const stdErrors = ({ estimate, covariance }: Fit) =>
  estimate.map((_, i) => Math.sqrt(covariance ? rowOf(covariance, i)[i] : Number.NaN));

function harOf(g: Float64Array, gd: Float64Array, lags: number, aggregates: "block" | "rolling" = "block") {
  const har = new Har(g.length, { lags, horizons: [4, 12], aggregates, skipped: 24 });
  const statistics = new Float64Array(4 * lags + 25);
  expect(har.estimate(g, gd, statistics)).toBeUndefined();
  return { har, statistics };
}

function pricesOf(series: Record<string, ArrayLike<number>>) {
  const out = new Float64Array(8);
  priceAuxiliary(series.g.length).estimate(
    Float64Array.from(["g", "gd", "rm", "rf", "zm"].flatMap((name) => Array.from(series[name]))),
    out,
  );
  return out;
}

describe("simulation and statistics", () => {
  it("solves a calibration without data, and gives the path of the user's shocks", async () => {
    const { summary, tables } = await job("solve long-run-risk", undefined, {
      frequency: "monthly",
      noise: shockTable(104),
    });
    expect([tables.solution[0].mean, tables.solution[1].mean, summary.premium]).toBeNear(
      [6.24175542, 5.48839745, 0.00347495],
      2e-6,
    );
    expect(tables.data.slice(0, 3).map(({ rm }) => rm)).toBeNear(known.firstMonths.rm, 1e-8);
    expect((await job("solve long-run-risk", undefined, { fix: "gamma = 30, psi = 0.5" })).summary.solution).toBe(
      "none",
    );
    await expect(job("solve long-run-risk", undefined, { decisions: "quarterly" })).rejects.toThrow(
      "default values are monthly",
    );
  });

  it("gives the reference path and statistics from given shocks", () => {
    for (const [name, values] of Object.entries(simulateLongRunRisk(bansalYaron, { shocks, n: 3 })))
      expectNear(values, known.firstMonths[name], 1e-8);
    const series = simulateLongRunRisk(published, { shocks, periods: 3 });
    expectNear(harOf(series.g, series.gd, 1).statistics, known.simulated.har, 1e-6);
    expectNear(pricesOf(series), known.simulated.prices, 1e-6);
  });

  it("has zm exactly linear in rf without stochastic variance or aggregation", () => {
    const solution = solveLongRunRisk(constant);
    expect(pricesOf(simulateLongRunRisk(constant, { n: 50 }))[1]).toBeCloseTo(
      solution.solved ? 1.5 * solution.market.A1 : 0,
      7,
    );
  });

  it("implies the published moments at the published estimates", () => {
    const out = new Float64Array(10);
    impliedMoments({ periods: 3, burnIn: 100, dividendWindow: 1, smoothing: 1 })(published, out);
    // The table's order is g, gd, zm, rm, rf.
    expectNear(
      [0, 1, 4, 2, 3, 5, 6, 9, 7, 8].map((i) => out[i]),
      known.table6,
      0.08,
    );
  });

  it("fits the AR-ARCH regression as R's lm does, with influences that sum to zero", () => {
    const g = Float64Array.from(simulated.g);
    const arch = new Arch(g.length, 2, 24);
    const out = new Float64Array(4);
    arch.estimate(g, out, 0);
    expectNear(out, [0.000110617826424, -0.00394672621992, -0.0155768981018, 0.000162605096822], 1e-8);
    const { rows, data } = arch.influence(g);
    const column = (j: number) => Array.from({ length: rows }, (_, t) => data[4 * t + j]);
    for (let j = 0; j < 4; j++) expect(Math.abs(mean(column(j)) / out[j])).toBeLessThan(1e-8);
  });

  it("inverts the population moments by GMM, and refuses rho >= 1", () => {
    const out = new Float64Array(7);
    const moments = growthMoments(valuesOf(bansalYaron, GROWTH));
    invertGrowthMoments(moments, out);
    expectNear(out, valuesOf(bansalYaron, GROWTH), 1e-10);
    expect(invertGrowthMoments(moments.with(6, moments[5] * 1.1), out)).toMatch(/outside \(0, 1\)/);
  });
});

describe("estimation", () => {
  const own = simulateLongRunRisk(constant, { shocks, periods: 3, n: 400 });
  const exact = { noise: shockTable(100 + 3 * 401), lags: 2, starts: 1 };
  const quick = { simulations: 4, lags: 1, starts: 1 };

  it.each([
    ["two-step", {}],
    ["two-step", { layout: "paths", macroWeight: "optimal", preferenceWeight: "optimal", archLags: 1 }],
    ["one-step", {}],
  ])("recovers the parameters from the estimator's own shocks: %s %o", async (estimator, options) => {
    const found = await fit(own, { ...exact, ...options }, estimator);
    expectNear(found.estimate, valuesOf(constant, [...GROWTH, ...PREFERENCES]), 1e-5);
    expect(codes(found)).not.toContain("not-converged");
  });

  it("recovers a stochastic variance from its own shocks, and cautions", async () => {
    const data = simulateLongRunRisk(bansalYaron, { shocks, periods: 3, n: 400 });
    const found = await fit(data, {
      ...exact,
      columns: "g, gd",
      volatility: "stochastic",
      fix: fixing(bansalYaron),
      start: "nu_1 = 0.98, sigma_w = 2e-6",
    });
    expectNear(found.estimate, [0.987, 2.3e-6], 1e-5);
    expect(codes(found)).toContain("weak-volatility");
  });

  it("keeps asset prices out of the first step", async () => {
    const [both, alone] = [await fit(simulated, quick), await fit(simulated, { ...quick, columns: "g, gd" })];
    expect(both.estimate.subarray(0, 7)).toEqual(alone.estimate);
  });

  it("bootstraps both steps, and counts what it discards", async () => {
    const options = {
      ...quick,
      simulations: 2,
      fix: "rho = 0.979, phi = 3",
      ci: "percentile",
      replicates: 12,
      discard: 1.5,
      level: 0.5,
      derive: "ies = 1/psi",
    };
    const result = await job("fit long-run-risk", simulated, options);
    const { low, high } = rowWhere(result.intervals, { term: "ies" });
    expect(low).toBeLessThan(high);
    expect(rowWhere(result.warnings, { code: "replicates-failed" }).message).toMatch(/of 12 .* over 1.5 times/);
    expect(result.summary.replicates).toBeLessThan(12);
  });

  it.each([
    [{ fix: `${fixing(bansalYaron)}, delta = 0.9995, gamma = 2, psi = 1.5` }, /no mean price-dividend ratio/],
    [{ fix: `${fixing(bansalYaron)}, delta = 1.5` }, /no mean price-consumption ratio/],
    [{ columns: "100*g, gd, rm, rf, zm" }, /percentage/],
    [{ fix: "rho = 1" }, /below 1/],
    [{ estimator: "gmm" }, /--decisions quarterly/],
    [{ aggregateLengths: "4, 60" }, /need 300 rows/],
    [{ lags: 51, macroWeight: "optimal" }, /more rows than its 229 statistics/],
  ])("refuses %o", async (options, message) => {
    await expect(job("fit long-run-risk", simulated, { ...quick, ...options })).rejects.toThrow(message);
  });

  it("runs as a command", () => {
    const { stdout, status } = smalln([
      "fit",
      "long-run-risk",
      "simulated-long-run-risk.csv",
      "--simulations",
      "3",
      "--format",
      "json",
      "--threads",
      "1",
    ]);
    expect(status).toBe(0);
    const result = JSON.parse(stdout);
    const { estimate, stdError } = rowWhere(result.estimates, { term: "sigma" });
    expect(Math.abs(estimate - bansalYaron.sigma)).toBeLessThan(3 * stdError);
    expect(result.summary).toMatchObject({ frequency: "quarterly", "macro.starts": 4 });
    expect(warningCodes(result)).not.toContain("frequency-assumed");
  });
});

describe.skipIf(!hasExternal)("US quarterly data", () => {
  const us = () => columnsOf(external("us-long-run-risk-quarterly"));

  it("has the reference statistics and GMM estimates", async () => {
    const data = us();
    for (const aggregates of ["block", "rolling"] as const)
      expectNear(
        harOf(Float64Array.from(data.g), Float64Array.from(data.gd), 6, aggregates).statistics,
        known.us[aggregates],
        1e-6,
      );
    expectNear(pricesOf(data), known.us.prices, 1e-6);
    expectNear((await fit(data, { decisions: "quarterly" }, "gmm")).estimate, Object.values(known.us.gmm), 1e-6);
  });

  it("prepares raw dividends and nominal rates", async () => {
    const data = us();
    const { observed, n } = await prepare(longRunRisk, data, {
      columns: "g, gd_raw, rm, tbill, zm",
      smoothDividends: 4,
      inflation: "inflation",
    });
    expect([...observed.subarray(n, 2 * n)]).toEqual(data.gd.slice(3).map((value: number) => expect.closeTo(value, 7)));
    // The file's own forecast is fitted on a few more quarters.
    expect(mean(observed.subarray(3 * n, 4 * n))).toBeCloseTo(mean(data.rf.slice(3)), 3);
  });

  it("has the reference estimates and standard errors, and calls them weak", async () => {
    const found = await fit(us(), { noise: shockTable(), lags: 1, starts: 1, start: "rho = 0.8" });
    expectNear(found.estimate, Object.values(known.us.twoStep), 1e-3);
    // With the printed sign of C, those of delta and gamma are off by 0.7%.
    expectNear(stdErrors(found), Object.values(known.us.stdErrors), 2e-3);
    expect(rowWhere(found.findings?.warnings ?? [], { code: "weakly-identified" }).message).toMatch(/rho.*gamma/);
  });

  it("finds the second step's optimum beside the double root", async () => {
    const found = await fit(us(), { noise: shockTable(), fix: fixing(published) });
    expect(found.findings?.summary?.["preference.distance"]).toBeLessThan(0.16537);
    expect(Math.abs(found.estimate[1] - 13.3)).toBeLessThan(0.2);
    expect(found.estimate[2]).toBeCloseTo(0.2155, 3);
    expect(codes(found)).toContain("several-roots");
  });

  it("gives no standard errors where the price-consumption ratio runs off", async () => {
    const fix =
      "mu_c = 0.001861, mu_d = 0.001793, rho = 0.3897, phi_e = 1.1191, sigma = 0.001725, phi = 5.1975, phi_d = 4.517";
    const found = await fit(us(), { noise: shockTable(), fix, starts: 1 });
    expect(codes(found)).toContain("boundary");
    expect(stdErrors(found).every(Number.isNaN)).toBe(true);
  });
});
