import type { Result } from "@smalln/core";
import { describe, expect, it } from "vitest";
import { column, columnsOf, fixture, jobsOf, prepare, reference, rowWhere, smalln, warningCodes } from "#fixtures";
import plugin from "../index.js";
import { arma } from "./model.js";

const job = jobsOf(plugin);
const r = reference("arma");
const [nile, hormone, airline] = ["nile", "luteinizing-hormone", "airline-passengers"].map(fixture);
const airlineModel = { column: "log(passengers)", order: "0,1,1", seasonalOrder: "0,1,1", period: 12 };
const gapped = {
  passengers: columnsOf(airline).passengers.map((value, t) => ((t >= 29 && t < 33) || t === 99 ? null : value)),
};
const estimatesOf = ({ estimates }: Result) => estimates.map(({ estimate }) => Number(estimate));

describe("against R's arima", () => {
  it.each([
    ["hormone", hormone, { column: "lh", order: "1,1" }],
    ["hormoneAr3", hormone, { column: "lh", order: "3,0,0" }],
    ["airline", airline, airlineModel],
    ["seasonalAr", airline, { ...airlineModel, order: "2,1,0", seasonalOrder: "1,1,0" }],
    ["gapped", gapped, { ...airlineModel, starts: 1 }],
    [
      "regression",
      nile,
      { formula: "volume ~ year + I(year > 1898)", order: "1,0", predict: { year: [1971, 1972, 1973] } },
    ],
    ["drift", airline, { column: "log(passengers)", order: "1,1,0", drift: true }],
  ])("%s", async (name, data, options) => {
    const result = await job("fit arma", data, { ...options, horizon: 3 });
    const expected = r[name];
    // R lists the variance last.
    const rows = result.estimates.toSorted((a, b) => Number(a.term === "sigma2") - Number(b.term === "sigma2"));
    rows.forEach(({ estimate, stdError }, j) => {
      expect(Math.abs(Number(estimate) - expected.estimates[j])).toBeLessThan(1e-3 * Number(stdError));
      // R's errors come from a coarse numerical Hessian.
      if (j < rows.length - 1) expect(Math.abs(Number(stdError) / expected.stdErrors[j] - 1)).toBeLessThan(0.01);
    });
    expect(result.summary.logLik).toBeCloseTo(expected.logLik, 3);
    expect(result.summary.aic).toBeCloseTo(expected.aic, 2);
    result.tables.forecasts.forEach(({ estimate, stdError }, h) => {
      expect(Number(estimate) / expected.forecasts[h]).toBeCloseTo(1, 4);
      expect(Number(stdError) / expected.forecastErrors[h]).toBeCloseTo(1, 3);
    });
  });
});

it.each([1e-8, 1e8])("gives the same fit and tests in units of %d", async (unit) => {
  const run = (scale: number) =>
    job("test arma", nile, { formula: `I(volume * ${scale}) ~ I(year / ${scale})`, order: "1,1", null: "ma1 = 0" });
  const [plain, scaled] = [await run(1), await run(unit)];
  const powers = [0, 0, 2, 1, 2];
  scaled.estimates.forEach(({ estimate, stdError }, j) => {
    expect(Number(estimate) / unit ** powers[j] / estimatesOf(plain)[j]).toBeCloseTo(1, 4);
    expect(Number(stdError) / unit ** powers[j] / Number(plain.estimates[j].stdError)).toBeCloseTo(1, 3);
  });
  expect(rowWhere(scaled.tests, { test: "lr" }).statistic).toBeCloseTo(
    Number(rowWhere(plain.tests, { test: "lr" }).statistic),
    7,
  );
});

it("has the score test of white noise that theory gives", async () => {
  // With a known mean, the statistic is (sum y[t] y[t-1])^2 / (sigma2 sum y[t-1]^2), sigma2 being the mean square.
  const y = columnsOf(hormone).lh.map((value) => Number(value) - 2.4);
  const products = (a: number[], b: number[]) => a.reduce((sum, value, t) => sum + value * b[t], 0);
  const lagged = y.slice(0, -1);
  const expected = products(lagged, y.slice(1)) ** 2 / ((products(y, y) / 48) * products(lagged, lagged));
  const { tests } = await job("test arma", { y }, { formula: "y ~ 0", order: "1,0", null: "ar1" });
  expect(rowWhere(tests, { test: "score" }).statistic).toBeCloseTo(expected, 3);
});

it("reports the invertible moving average, from a start that is not", async () => {
  const options = { column: "lh", order: "0,2", starts: 1 };
  const usual = estimatesOf(await job("fit arma", hormone, options));
  const outside = estimatesOf(
    await job("fit arma", hormone, { ...options, start: "ma1 = 1.8, ma2 = 2.7, sigma2 = 0.03" }),
  );
  for (const [j, value] of outside.entries()) expect(value).toBeCloseTo(usual[j], 5);
});

it("warns of a series that was differenced too often", async () => {
  expect(warningCodes(await job("fit arma", hormone, { column: "lh", order: "0,2,1" }))).toContain("not-invertible");
});

it("resamples residuals by the autoregression's own recursion", async () => {
  const { resampling, observed } = await prepare(arma, hormone, { column: "lh", order: "1,0" });
  const residuals = resampling?.residuals?.(observed, Float64Array.of(0.5, 0.25, 2.4));
  if (!residuals) throw new Error("no residuals");
  const y = observed.slice();
  residuals.rebuild(residuals.values, y);
  for (const [t, value] of y.entries()) expect(value).toBeCloseTo(column(hormone, "lh")[t], 12);
  const shuffled = residuals.values.toReversed();
  residuals.rebuild(shuffled, y);
  for (let t = 1; t < y.length; t++) expect(y[t]).toBeCloseTo(2.4 + 0.5 * (y[t - 1] - 2.4) + 0.5 * shuffled[t], 12);
});

it.each([
  [{ column: "volume", order: "1" }, /two numbers/],
  [{ column: "volume", order: "1,0", seasonalOrder: "1,0" }, /needs --period/],
  [{ column: "volume", order: "1,0", fix: "ar1 = 1.2" }, /matrix T has a unit or explosive root/],
  [{ column: "volume", order: "1,0", fix: "ar2 = 0" }, /no free parameter "ar2"/],
  [{ column: "year", order: "0,2,1" }, /exact trend/],
  [{ formula: "volume ~ year", order: "0,2,1" }, /"year" is collinear/],
  [{ formula: "volume ~ year", order: "1,0", horizon: 2 }, /--predict/],
])("refuses %j", async (options, message) => {
  await expect(job("fit arma", nile, options)).rejects.toThrow(message);
});

it("names the row of a gap in a regressor", async () => {
  const data = { y: [1, 3, 2, 5, 4, 6, 9, 7], x: [1, 2, null, 1, 0, 3, 1, 2] };
  await expect(job("fit arma", data, { formula: "y ~ x", order: "1,0" })).rejects.toThrow(/row 3 has no value for "x"/);
});

it("runs from the command, with a recursive bootstrap", () => {
  const line =
    "fit arma luteinizing-hormone.csv --column lh --order 1,0 --ci percentile --replicates 199 --threads 1 --format json";
  const { low, high } = rowWhere((JSON.parse(smalln(line.split(" ")).stdout) as Result).intervals, { term: "ar1" });
  // The estimate is 0.574, with a standard error of 0.116 and a downward bias.
  expect(low).toBeGreaterThan(0.1);
  expect(low).toBeLessThan(0.4);
  expect(high).toBeGreaterThan(0.6);
  expect(high).toBeLessThan(0.85);
});

it("says that a hypothesis is not stationary", () =>
  expect(job("test arma", fixture("nile"), { column: "volume", order: "1,0", null: "ar1 = 1" })).rejects.toThrow(
    /not stationary.*unit-root/,
  ));

it("simulates fewer rows than it could fit", async () => {
  const options = { column: "y", order: "1,1" };
  const { tables } = await job("simulate arma", undefined, {
    ...options,
    n: 3,
    truth: "ar1 = 0.5, ma1 = 0.2, sigma2 = 1, `(Intercept)` = 0",
  });
  expect(tables.data).toHaveLength(3);
  await expect(job("fit arma", { y: [1, 3, 2] }, options)).rejects.toThrow(/only 3 values/);
});

it("adds a Wald test that rests on the standard errors of --se", async () => {
  const options = { column: "lh", order: "1,0", null: "sigma2 = 0.15", se: "sandwich", starts: 1 };
  const { estimates, tests } = await job("test arma", hormone, options);
  const { estimate, stdError } = rowWhere(estimates, { term: "sigma2" });
  expect(rowWhere(tests, { test: "wald (ml)" }).statistic).toBeNear(((estimate - 0.15) / stdError) ** 2, 1e-9);
});

it("tries more starts for a larger mixed model", async () => {
  expect((await job("fit arma", hormone, { column: "lh", order: "2,2" })).tables.starts).toHaveLength(8);
});

it("warns that Whittle's fit leaks when a persistent series ends far from its start", async () => {
  const codesFor = async (data, column) =>
    warningCodes(await job("fit arma", data, { column, order: "1,0", estimator: "whittle" }));
  expect(await codesFor(airline, "log(passengers)")).toContain("leakage");
  expect(await codesFor(hormone, "lh")).not.toContain("leakage");
});
