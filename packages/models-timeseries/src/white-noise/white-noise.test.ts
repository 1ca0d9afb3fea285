import type { Result } from "@smalln/core";
import fc from "fast-check";
import { expect, it } from "vitest";
import { fixture, jobsOf, reference, rowWhere, smalln } from "#fixtures";
import plugin from "../index.js";

const job = jobsOf(plugin);
const expected = reference("irregular-serial-correlation");
const row = (result: Result, test: string, correction = "none") => rowWhere(result.tests, { test, correction });
const statistic = (result: Result, test: string) => Number(row(result, test).statistic);

it.each([
  ["uk_gas", "uk-gas", "gas", 4],
  ["airline", "airline-passengers", "passengers", 12],
])("matches %s", async (name, file, series, period) => {
  const wanted = expected[name];
  const options = { column: `diff(diff(log(${series})), ${period})`, period };
  const result = await job("test white-noise", fixture(file), { ...options, lr: true });
  const ma = await job("test white-noise", fixture(file), { ...options, against: "ma" });
  expect(result.n).toBe(wanted.T);
  for (const [test, key] of Object.entries({
    get: "GET",
    moment: "MT",
    "lm(1)": "LM1",
    [`lm(${period})`]: "LMs",
    lr: "LR",
  }))
    expect(statistic(result, test)).toBeCloseTo(wanted[key], 5);
  expect(Number(row(result, "get").pValue) / wanted.p).toBeCloseTo(1, 6);
  expect(Number(row(ma, "get").pValue) / wanted.p_MA).toBeCloseTo(1, 6);
  for (const [k, root] of wanted.roots.entries())
    expect(result.tables.alternative[k + 2].estimate).toBeCloseTo(root, 3);
  for (const { size, criticalValue } of result.tables["critical-values"])
    expect(criticalValue).toBeCloseTo(expected.mixture_critical_values[Number(size).toFixed(2)], 5);
  const higher = await job("test white-noise", fixture(file), { ...options, order: [3, 4], lr: true });
  expect(statistic(higher, "get")).toBe(statistic(result, "get"));
  expect(statistic(higher, "lr")).toBeGreaterThan(wanted.LR - 1e-3);
});

it("runs from the command", () => {
  const { stdout } = smalln([
    "test",
    "white-noise",
    "uk-gas.csv",
    "--column",
    "diff(diff(log(gas)), 4)",
    "--period",
    "4",
  ]);
  expect(stdout).toMatch(/get .*45\.478/);
});

it("keeps its identities, in any units and in either direction of time", async () => {
  const series = fc.uniqueArray(fc.integer({ min: -999, max: 999 }), { minLength: 12, maxLength: 40 });
  await fc.assert(
    fc.asyncProperty(series, fc.constantFrom(1e-8, -1e8), async (x, scale) => {
      const ar = await job("test white-noise", { x }, { period: 3 });
      const ma = await job(
        "test white-noise",
        { x: x.toReversed().map((v) => scale * (v + 3)) },
        { period: 3, against: "ma" },
      );
      const rest = statistic(ar, "moment") + statistic(ar, "lm(1)") + statistic(ar, "lm(3)");
      expect(statistic(ar, "get") + statistic(ma, "get")).toBeCloseTo(rest, 8);
    }),
    { seed: 1, numRuns: 20 },
  );
});

it.each(["parametric", "residual"])(
  "simulates a p-value near the asymptotic one in a long series (%s)",
  async (scheme) => {
    const options = { column: "diff(log(DAX))", bootstrap: 499, scheme, lr: false };
    const result = await job("test white-noise", fixture("eu-stock-markets"), options);
    const { pValue, mcError = 0 } = row(result, "moment", "bootstrap");
    expect(Math.abs(Number(pValue) - Number(row(result, "moment").pValue))).toBeLessThan(4 * mcError);
  },
);

it.each(["ar", "ma"])("recovers the roots that it simulates (%s)", async (against) => {
  const truth = "(Intercept) = 3, sigma2 = 4, root1 = 0.6, root2 = -0.3, seasonalRoot1 = 0.5";
  const options = {
    column: "x",
    period: 4,
    order: [2, 1],
    against,
    estimator: "least-squares",
    n: 1000,
    truth,
    replicates: 8,
  };
  const { tables } = await job("calibrate fit white-noise", undefined, options);
  for (const { term, bias } of tables.estimators)
    expect(Math.abs(Number(bias))).toBeLessThan(String(term).includes("oot") ? 0.05 : 0.3);
});

const noise = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8];
it.each([
  [noise, { period: 2 }, "3 or more"],
  [noise, { period: 5 }, "at least 13"],
  [noise.with(4, Number.NaN), {}, "row 5"],
  [noise.with(2, 0), { column: "log(x)" }, "row 3"],
  [noise.map(() => 0.1), {}, "constant"],
])("refuses bad input (%#)", async (x, options, message) => {
  await expect(job("test white-noise", { x }, options)).rejects.toThrow(message);
});
