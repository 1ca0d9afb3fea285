import { describe, expect, it } from "vitest";
import { column, fixture, fixturePath, jobsOf, rowWhere, smalln, warningCodes } from "#fixtures";
import timeseries from "../index.js";

const job = jobsOf(timeseries);
const flow = Array.from(column(fixture("nile"), "volume"), (volume: number) => volume / 100);
const nile = { flow };
const growth = fixture("us-gdp-consumption");
const estimator = "transport";
const spec = (text: string) => ({ text: `observed: [flow]\nstart: stationary\n${text}` });
const movingAverage = spec(`
parameters: { mu: 9, lambda: 0.2, sigma: 1 }
d: mu
Z: [[1, lambda]]
T: [[0, 0], [1, 0]]
R: [[1], [0]]
Q: sigma^2`);
const autoregression = spec("parameters: { mu: 9, rho: 0.2, sigma: 1 }\nd: mu\nZ: 1\nT: rho\nQ: sigma^2");

describe("the transport estimator", () => {
  it.each([
    [
      movingAverage,
      [9.217978, 0.384886, 1.420992],
      18.102917,
      [0.201663, 0.080214, 0.104779],
      [0.284206, 0.076729, 0.104505],
      0.0025537,
      8.79473,
    ],
    [
      autoregression,
      [9.206222, 0.637073, 1.284565],
      5.121447,
      [0.354044, 0.09351, 0.116081],
      [0.353639, 0.132496, 0.165386],
      0.163291,
      9.506863,
    ],
  ])(
    "matches an independent implementation on the Nile, case %#",
    async (model, theta, loss, correct, robust, p, critical) => {
      const result = await job("fit state-space", nile, { model, estimator, longRun: "hac" });
      for (const [j, row] of result.tables["standard-errors"].entries()) {
        expect(result.estimates[j].estimate).toBeCloseTo(theta[j], 4);
        expect(Number(row.correct) / correct[j]).toBeCloseTo(1, 2);
        expect(Number(row.robust) / robust[j]).toBeCloseTo(1, 2);
      }
      const [test] = result.tests;
      expect(test.statistic).toBeCloseTo(loss, 4);
      expect(Number(test.pValue) / p).toBeCloseTo(1, 2);
      expect(Number(test.criticalValue) / critical).toBeCloseTo(1, 2);
    },
  );

  it("serves arma in any units, and bootstraps its specification test", async () => {
    const options = { column: "1e6 * flow", order: [0, 1], estimator, bootstrap: 19 };
    const result = await job("test arma", nile, options);
    expect(rowWhere(result.estimates, { term: "ma1" }).estimate).toBeCloseTo(0.384886, 4);
    expect(rowWhere(result.estimates, { term: "ma1" }).stdError).toBeCloseTo(0.0802, 3);
    expect(result.tests.map(({ correction }) => correction)).toEqual(["none", "bootstrap"]);
    expect(result.tests[1].pValue).toBe(0.05);
  });

  it("has nothing to test when the model nests the auxiliary one", async () => {
    const result = await job("fit arma", nile, { order: [2, 0], estimator, lags: 2 });
    expect(result.summary.loss).toBeLessThan(1e-12);
    expect(result.summary.populationLoss).toBeLessThan(1e-12);
    expect(warningCodes(result)).toContain("nothing-to-test");
  });

  it("follows a prior, and names parameters that the loss does not determine", async () => {
    const prior = "rho = beta(mean = 0.3, sd = 0.001)";
    const held = await job("fit state-space", nile, { model: autoregression, estimator, prior });
    expect(held.estimates[1].estimate).toBeCloseTo(0.3, 3);
    const model = spec("parameters: { a: 4, b: 5, rho: 0.2 }\nd: a + b\nZ: 1\nT: rho\nQ: 2");
    const result = await job("fit state-space", nile, { model, estimator });
    expect(result.estimates.map(({ stdError }) => stdError === null)).toEqual([true, true, false]);
    expect(rowWhere(result.warnings, { code: "not-identified" }).message).toMatch(/a, b/);
  });

  it("fits a singular model, which maximum likelihood refuses", async () => {
    const model = fixturePath("singular-factor.yaml");
    await expect(job("fit state-space", growth, { model })).rejects.toThrow(/impossible.*--estimator transport/);
    const args = ["filter", "state-space", "us-gdp-consumption.csv", "--model", model, "--method", "transport"];
    const { tables, estimates, summary, tests } = JSON.parse(smalln([...args, "--format", "json"]).stdout);
    const [gdp, consumption, loading] = estimates.map(({ estimate }: { estimate: number }) => estimate);
    const n = tables.filtered.length;
    expect(summary.innovationRank).toBe(1);
    expect(tables.coupling).toHaveLength(2 * n);
    expect(tables.coupling[n + 9].coupling - consumption).toBeCloseTo(
      loading * (tables.coupling[9].coupling - gdp),
      10,
    );
    expect(tables.shocks[9].estimate).toBeCloseTo(
      tables.filtered[9].estimate - estimates[3].estimate * tables.filtered[8].estimate,
      10,
    );
    expect(tests[1].statistic + tests[2].statistic).toBeCloseTo(tests[0].statistic, 8);
    expect(summary.populationLoss / (summary.loss / n)).toBeCloseTo(1, 1);
  });

  it("gives no standard errors at a unit root", async () => {
    const result = await job("filter local-level", nile, { method: "transport" });
    expect(result.summary.auxiliaryModel).toBe("trend and VAR(4)");
    expect(result.estimates.every(({ stdError }) => stdError === null)).toBe(true);
    expect(warningCodes(result)).toContain("no-standard-errors");
  });

  it("needs the user's residuals for a model that changes with the date", async () => {
    const w = flow.map((_, t) => 1 + (t % 3));
    const model = spec("parameters: { scale: 1 }\nd: 9\nZ: 1\nT: 0\nQ: 0\nH: scale * w");
    await expect(job("fit state-space", { flow, w }, { model, estimator })).rejects.toThrow(/--auxiliary-residuals/);
    const residuals = { e: flow.map((x) => x - 9), variance: w.map((x) => 2.5 * x) };
    const result = await job("fit state-space", { flow, w }, { model, estimator, auxiliaryResiduals: residuals });
    expect(result.estimates[0].estimate).toBeCloseTo(2.5, 7);
  });

  it("runs on particles, near the linear filter", async () => {
    const short = { flow: flow.slice(0, 40) };
    const options = { model: autoregression, estimator, fix: "rho = 0.6, sigma = 1.3", lags: 1 };
    const [linear, particles] = [
      await job("filter state-space", short, { ...options, method: "transport" }),
      await job("filter state-space", short, { ...options, method: "transport-particle", particles: 200 }),
    ];
    expect(Math.abs(Number(particles.estimates[0].estimate) - Number(linear.estimates[0].estimate))).toBeLessThan(0.3);
    const gaps = linear.tables.coupling.map(
      ({ coupling }, t) => Number(coupling) - Number(particles.tables.coupling[t].coupling),
    );
    expect(Math.hypot(...gaps) / Math.sqrt(40)).toBeLessThan(0.4);
  });

  it("carries counts to counts", async () => {
    const counts = { y: flow.map(Math.round) };
    await expect(job("filter local-level", counts, { family: "poisson", method: "transport" })).rejects.toThrow(
      /transport-particle/,
    );
    const result = await job("filter local-level", counts, {
      family: "poisson",
      method: "transport-particle",
      particles: 100,
    });
    expect(result.tables.coupling.every(({ coupling }) => Number.isInteger(coupling))).toBe(true);
  });
});
