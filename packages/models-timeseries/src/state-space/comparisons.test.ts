import { createContext } from "@smalln/core";
import { chiSquare } from "@smalln/numerics";
import { ConfidenceSet } from "@smalln/state-space/stationary";
import { describe, expect, it } from "vitest";
import { column, fixture, fixturePath, jobsOf, prepare, rowWhere, smalln, warningCodes } from "#fixtures";
import plugin from "../index.js";
import { stateSpace } from "./model.js";

const job = jobsOf(plugin);
const nile = fixture("nile");
const spec = (parameters: object, T: string, Q: string, H = "0") => ({
  name: "spec.json",
  text: JSON.stringify({
    observed: ["volume / 100"],
    parameters,
    Z: [[1]],
    H: [[H]],
    T: [[T]],
    Q: [[Q]],
    start: "stationary",
  }),
});
const ar1 = { model: spec({ rho: 0.5, sigma: 1 }, "rho", "sigma^2"), demean: true, starts: 1 };
const near = (values: readonly number[], digits = 4) => values.map((value) => expect.closeTo(value, digits));
const statistics = ({ tests }: { tests: { statistic: number }[] }) => tests.map(({ statistic }) => statistic);

describe("test --versus", () => {
  it("matches an independent implementation on the Nile", async () => {
    const result = await job("test state-space", nile, {
      ...ar1,
      versus: "state-space",
      firstState: "zero",
      null: "rho = 0.5, sigma = 1.5",
    });
    expect([result.summary.modelLogLik, result.summary.unrestrictedLogLik]).toEqual(near([-179.53045, -176.92041]));
    expect(statistics(result)).toEqual(near([5.22007, 4.9984, 5.38831, 5.31159, 0.16824, 0.16838]));
    expect(result.tests.map(({ df }) => df)).toEqual([1, 1, 3, 3, 2, 2]);
    expect(result.tests[1].pValue).toBeCloseTo(0.02537, 5);
    expect(warningCodes(result)).toContain("means-removed");
  });

  it("and on a factor model, through the command", () => {
    const flags = [
      "--model",
      fixturePath("one-factor.yaml"),
      "--demean",
      "--versus",
      "state-space",
      "--first-state",
      "zero",
    ];
    const result = JSON.parse(
      smalln(["test", "state-space", "us-gdp-consumption.csv", ...flags, "--format", "json"]).stdout,
    );
    expect(statistics(result)).toEqual(near([21.01505, 19.84142]));
    const [{ b, bAlternative, bNull }] = result.tables.corrections;
    expect([b, bAlternative, bNull]).toEqual(near([11.948, 4.11, 0.975], 2));
  });

  it("uses the exact likelihood by default, in any units", async () => {
    // An order of 1 holds exactly the ARMA(1, 1) models, and a VAR(2) of one series is an AR(2).
    const volume = [...column(nile, "volume")].map((value) => value / 100);
    const wider = await job(
      "fit state-space",
      { volume: volume.map((value) => 100 * value - 919.35) },
      { model: spec({ rho: 0.8, q: 1, h: 1 }, "rho", "q", "h") },
    );
    const results = [];
    for (const unit of [1, 1e-8, 1e8])
      results.push(
        await job(
          "test arma",
          { x: volume.map((value) => value * unit) },
          { order: "1,0", versus: "state-space,var(2)", starts: 2 },
        ),
      );
    expect(results[0].summary.unrestrictedLogLik).toBeCloseTo(wider.summary.logLik, 6);
    for (const result of results) expect(statistics(result)).toEqual(near(statistics(results[0])));
    // R: twice the gap between the logLik of lm on two lags and on one, over the same 98 dates.
    expect(results[0].tests[2]).toMatchObject({ df: 1, statistic: expect.closeTo(3.93527, 4) });
  });

  it("gives the factor by simulation too", async () => {
    const result = await job("test state-space", nile, {
      ...ar1,
      versus: "model",
      null: "rho = 0.4, sigma = 1.5",
      bootstrap: 199,
    });
    const [exact, simulated] = ["bartlett", "bootstrap-bartlett"].map(
      (correction) => rowWhere(result.tests, { correction }).statistic,
    );
    // The mean of 199 chi-squares on 2 df has a relative error of 0.07.
    expect(Math.abs(simulated / exact - 1)).toBeLessThan(0.21);
  });

  it("says why it cannot test", async () => {
    const test = (model: string, options: object, data: object = nile) =>
      job(`test ${model}`, data, { versus: "state-space", ...options });
    const volume = { column: "volume" };
    await expect(test("local-level", volume)).rejects.toThrow(/start diffuse/);
    await expect(test("arma", { ...volume, order: "1,1" })).rejects.toThrow(/nothing to test/);
    await expect(test("arma", { ...volume, order: "1,0", versus: "var" })).rejects.toThrow(/var\(4\)/);
    await expect(test("arma", { ...volume, order: "1,0", null: "(Intercept) = 0" })).rejects.toThrow(
      /only sets a mean/,
    );
    await expect(test("state-space", ar1, { volume: [...column(nile, "volume")].with(6, null) })).rejects.toThrow(
      /row 7/,
    );
    await expect(test("state-space", { model: spec({ a: 0.7, b: 0.7 }, "a * b", "2") })).rejects.toThrow(/rank 1/);
  });
});

describe("confidence sets", () => {
  it("end where the likelihood ratio meets its critical value", async () => {
    const set = new ConfidenceSet(await prepare(stateSpace, nile, ar1), { demean: true, initial: "zero" });
    const context = createContext();
    const [plain, adjusted] = [
      await set.project(0.95, false, context, { grid: 15 }),
      await set.project(0.95, true, context, { candidates: 5 }),
    ];
    // With a zero start, sigma concentrates out of an AR(1) in closed form.
    const { y } = set.fits;
    const point = (rho: number) =>
      Float64Array.of(rho, Math.sqrt(y.reduce((sum, value, t) => sum + (value - rho * (y[t - 1] ?? 0)) ** 2, 0) / 100));
    for (const side of [0, 1]) {
      const [end, wider] = [plain, adjusted].map(({ ranges }) => Number(ranges?.[0][side]));
      expect(set.statistic(point(end))).toBeCloseTo(chiSquare(3).quantile(0.95), 1);
      const between = point((end + wider) / 2);
      expect([set.contains(between, 0.95, false), set.contains(between, 0.95)]).toEqual([false, true]);
    }
    expect(plain.findings.tables?.["confidence-set"]).toHaveLength(225);
  });

  it("are unbounded in what is not identified, and empty for a rejected model", async () => {
    const options = { ...ar1, ci: "projection", candidates: 5, starts: 2 };
    const loose = await job("fit state-space", nile, {
      ...options,
      model: spec({ rho: 0.5, a: 1, b: 1 }, "rho", "a + b"),
    });
    const tight = await job("fit state-space", nile, options);
    expect(loose.intervals[0].low).toBeCloseTo(tight.intervals[0].low, 3);
    expect(loose.intervals[1]).toMatchObject({ low: "-Infinity", high: "Infinity" });
    const rejected = await job("fit state-space", nile, { ...options, level: 0.5 });
    expect(rejected.intervals[0].low).toBeNull();
    expect(warningCodes(rejected)).toContain("empty-set");
  });
});
