import type { Result } from "@smalln/core";
import { describe, expect, it } from "vitest";
import { columnsOf, fixture, jobsOf, reference, rowWhere, warningCodes } from "#fixtures";
import plugin from "../index.js";

const job = jobsOf(plugin);
const { nile_ml: nileFit } = reference("state-space");
const statsmodels = reference("state-space-fits");
const [nile, gas, airline, coal] = ["nile", "uk-gas", "airline-passengers", "coal-yearly"].map(fixture);

function expectEstimates(
  result: Result,
  field: "estimate" | "stdError",
  expected: readonly number[],
  tolerance: number,
): void {
  expect(result.estimates).toHaveLength(expected.length);
  for (const [j, row] of result.estimates.entries())
    expect(Math.abs(Number(row[field]) / expected[j] - 1)).toBeLessThan(tolerance);
}

describe("the local level", () => {
  it.each([1, 1e-8, 1e8])("finds statsmodels' maximum for the Nile in units of %d", async (unit) => {
    const options = { column: `volume * ${unit}` };
    const scaled = (values: number[]) => values.map((value) => value * unit ** 2);
    const result = await job("fit local-level", nile, options);
    expectEstimates(result, "estimate", scaled(nileFit.params), 1e-5);
    expectEstimates(result, "stdError", scaled(nileFit.se_hessian), 1e-3);
    expect(Number(result.summary.aic) - 198 * Math.log(unit)).toBeCloseTo(nileFit.aic, 7);
    const outer = await job("fit local-level", nile, { ...options, se: "outer-product" });
    expectEstimates(outer, "stdError", scaled(nileFit.se_opg), 1e-3);
  });

  it("reaches the same maximum through EM", async () => {
    expectEstimates(
      await job("fit local-level", nile, { column: "volume", estimator: "em", starts: 1 }),
      "estimate",
      nileFit.params,
      1e-5,
    );
  });

  it("gives White's errors for a mean", async () => {
    const { estimates } = await job("fit structural", nile, {
      column: "volume",
      trend: "none",
      se: "sandwich",
    });
    const y = columnsOf(nile).volume.map((value) => (Number(value) - 919.35) ** 2);
    const variance = y.reduce((sum, value) => sum + value) / 100;
    expect(Number(estimates[0].stdError) / Math.hypot(...y.map((value) => (value - variance) / 100))).toBeCloseTo(1, 3);
  });

  it("filters at given parameters, and finds the dam and the outlier", async () => {
    const { tables, plots } = await job("filter local-level", nile, {
      column: "volume",
      fix: "var.irregular = 15099, var.level = 1469.1",
      horizon: 10,
    });
    expect(rowWhere(tables.smoothed, { row: 50 }).estimate).toBeCloseTo(834.763259, 5);
    expect(Number(rowWhere(tables.forecasts, { row: 110 }).stdError) ** 2).toBeCloseTo(33822.157942, 5);
    expect(tables.outliers.map(({ row, disturbance }) => [row, disturbance])).toEqual([
      [43, "irregular.volume"],
      [28, "level"],
    ]);
    for (const { table } of plots.flatMap(({ marks }) => marks)) expect(tables).toHaveProperty(table);
  });

  it("bootstraps a test of a variance on its bound", async () => {
    const result = await job("test local-level", nile, { column: "volume", null: "var.level = 0", bootstrap: 99 });
    expect(rowWhere(result.tests, { test: "lr", correction: "bootstrap" }).pValue).toBe(0.01);
    expect(warningCodes(result)).toEqual(["boundary"]);
  });
});

it.each([
  ["dummy", gas, { column: "100 * log(gas)", period: 4 }],
  [
    "trigonometric",
    airline,
    { column: "100 * log(passengers)", trend: "drift", period: 12, harmonics: 4, irregular: "no" },
  ],
  ["regression", nile, { formula: "I(volume / 100) ~ cos(year)", trend: "level" }],
])("matches statsmodels' %s structural model", async (name, data, options) => {
  const { summary, estimates, tables } = await job("filter structural", data, options);
  const expected = statsmodels[name];
  expect(summary.logLik).toBeCloseTo(expected.logLik, 5);
  for (const [j, value] of Object.values<number>(expected.parameters).entries())
    expect(estimates[j].estimate).toBeCloseTo(value, 3);
  for (const [k, row] of [1, 51].entries())
    expect(rowWhere(tables.smoothed, { state: "level", row }).estimate).toBeCloseTo(expected.level[k], 3);
  if (!expected.seasonal) return;
  expect(rowWhere(tables.smoothed, { state: "seasonal", row: 51 })).toMatchObject({
    estimate: expect.closeTo(expected.seasonal[0], 3),
    stdError: expect.closeTo(expected.seasonal[1], 3),
  });
});

it("has a cycle that is an AR(1) once its period is very long", async () => {
  const options = { column: "volume", trend: "none" };
  const wave = await job("fit structural", nile, { ...options, cycle: 10, fix: "cycle.period = 1e9" });
  const autoregression = await job("fit structural", nile, { ...options, order: "1,0", irregular: "yes" });
  expect(wave.summary.logLik).toBeCloseTo(Number(autoregression.summary.logLik), 7);
});

it.each([1e-8, 1e8])("tracks a drifting coefficient alike in units of %d", async (unit) => {
  const run = async (scale: number) => {
    const data = {
      y: columnsOf(nile).volume,
      x: columnsOf(nile).year.map((year) => scale * (2 + Math.sin(Number(year)))),
    };
    const { tables } = await job("filter structural", data, { formula: "y ~ x", trend: "level", drifting: "x" });
    return [tables.smoothed, tables.filtered].flatMap((rows) => {
      const { estimate, stdError } = rowWhere(rows, { state: "x", row: 2 });
      return [Number(estimate) * scale, Number(stdError) * scale];
    });
  };
  const [plain, scaled] = [await run(1), await run(unit)];
  for (const [k, value] of scaled.entries()) expect(value / plain[k]).toBeCloseTo(1, 4);
});

describe("non-Gaussian observations", () => {
  const data = { y: [2, 0, 5, 3, 9, 4, 12, 7], x: [1, 2, 3, 4, 5, 6, 7, 8], n: [9, 9, 12, 12, 15, 15, 15, 15] };

  // From R: glm(y ~ x, poisson, offset = log(n)) and glm(cbind(y, n - y) ~ x, binomial).
  it.each([
    [{ formula: "y ~ x + offset(log(n))", family: "poisson" }, [-1.7694509, 0.16647153, -17.5300605]],
    [{ formula: "y ~ x", family: "binomial", trials: "n" }, [-1.79213547, 0.284565512, -18.4671569]],
  ])("give a GLM when no state moves: %j", async (options, [intercept, slope, logLik]) => {
    const result = await job("fit structural", data, { ...options, trend: "none", starts: 1 });
    expectEstimates(result, "estimate", [intercept, slope], 1e-5);
    expect(result.summary.logLik).toBeCloseTo(logLik, 6);
  });

  it("follow the fall in coal-mining disasters, and forecast counts", async () => {
    const options = { column: "count", family: "poisson", starts: 1, horizon: 1, replicates: 400 };
    const { tables, summary } = await job("filter local-level", coal, options);
    // The yearly means are 3.1 before 1891 and 0.9 after.
    expect(rowWhere(tables.fitted, { row: 20 }).estimate).toBeGreaterThan(2.7);
    expect(rowWhere(tables.fitted, { row: 70 }).estimate).toBeLessThan(1);
    expect(tables.forecasts[0]).toMatchObject({ low: 0, high: expect.toSatisfy((high) => high === 2 || high === 3) });
    expect(Math.abs(Number(summary.sampledLogLik) - Number(summary.logLik))).toBeLessThan(0.2);
  });

  it("must lie in the family's support", async () => {
    await expect(job("fit local-level", data, { column: "y", family: "gamma" })).rejects.toThrow(/row 2: y is 0/);
    await expect(job("fit local-level", data, { column: "y", family: "binomial" })).rejects.toThrow(/row 1: y is 2/);
  });
});
