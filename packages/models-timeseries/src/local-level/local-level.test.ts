import type { Result } from "@smalln/core";
import { matrix } from "@smalln/linalg";
import { gradientOf } from "@smalln/numerics";
import { expect, it } from "vitest";
import { column, fixture, jobsOf, reference, rowWhere, smalln, warningCodes } from "#fixtures";
import plugin from "../index.js";
import { ucarimaAutocovariances, ucarimaShape } from "./alternative.js";

const job = jobsOf(plugin);
const expected = reference("irregular-serial-correlation");
const nile = Array.from(column(fixture("nile"), "volume"), Number);
const row = (result: Result, test: string, correction = "none") => rowWhere(result.tests, { test, correction });

it.each([
  ["nile", false],
  ["nile_drift", true],
])("matches %s", async (name, drift) => {
  const wanted = expected[name];
  const result = await job("test local-level", { x: nile }, { drift, bootstrap: 999, estimator: "whittle" });
  for (const [test, key] of Object.entries({
    get: "GET",
    "lag-2": "M2",
    "lags-2-3": "M23",
    autocorrelation: "GET_time",
  }))
    expect(Number(row(result, test).statistic) / wanted[key]).toBeCloseTo(1, 5);
  expect(Number(rowWhere(result.estimates, { term: "var.level" }).estimate) / wanted.sf2).toBeCloseTo(1, 5);
  expect(Number(rowWhere(result.estimates, { term: "var.irregular" }).estimate) / wanted.sv2).toBeCloseTo(1, 5);
  expect(result.summary.whittleLogLik).toBeCloseTo(wanted.loglik, 5);
  const q = wanted.sf2 / wanted.sv2;
  expect(result.summary.ma1).toBeCloseTo((Math.sqrt(q * q + 4 * q) - 2 - q) / 2, 5);
  const { pValue, mcError = 0 } = row(result, "get", "bootstrap");
  expect(Math.abs(Number(pValue) - wanted.p_boot)).toBeLessThan(3 * mcError);
});

it.each([1, 1e-8, -1e8])("finds the likelihood ratio at scale %s, with time reversed", async (scale) => {
  const result = await job(
    "test local-level",
    { x: nile.toReversed().map((value) => scale * (value + 50)) },
    { lr: true },
  );
  expect(row(result, "get").statistic).toBeCloseTo(expected.nile.GET, 4);
  expect(row(result, "lr").statistic).toBeCloseTo(expected.nile.LR, 3);
  for (const [term, value] of Object.entries<number>(expected.nile.LR_at))
    expect(result.tables.alternative[0][term]).toBeCloseTo(value, 2);
});

it("runs from the command", () => {
  expect(smalln(["test", "local-level", "nile.csv", "--column", "volume"]).stdout).toMatch(/get .*4\.1125/);
});

it("is the sum of squared circular autocorrelations when the noise has no variance", async () => {
  const y = nile.map((value) => value - 900);
  const result = await job("test local-level", {
    x: [0, ...y.map((_, t) => y.slice(0, t + 1).reduce((a, b) => a + b))],
  });
  const circular = (lag: number) => y.reduce((sum, value, t) => sum + value * y[(t + lag) % y.length], 0);
  const sum = [2, 3, 4].reduce((total, lag) => total + (circular(lag) / circular(0)) ** 2, 0);
  expect(row(result, "get").statistic).toBeCloseTo(100 * sum, 8);
  expect(result.summary.whittleOnBound).toBe(true);
});

it("warns when the level does not move", async () => {
  const result = await job("test local-level", { x: nile.slice(30).with(0, nile[99]) });
  expect(result.tables["whittle-fit"][0]["var.level"]).toBe(0);
  expect(row(result, "get").pValue).toBeGreaterThan(0);
  expect(warningCodes(result)).toContain("boundary");
});

it("tabulates critical values near chi-square's, with either information", async () => {
  for (const information of ["expected", "outer-product"]) {
    const { tables } = await job("test local-level", { x: nile }, { tabulate: [0.3], replicates: 400, information });
    const critical = Number(rowWhere(tables["critical-values"], { test: "lag-2", noiseShare: 0.3 }).size10);
    expect(Math.abs(Math.log(critical / 2.7055))).toBeLessThan(0.4);
  }
});

it.each([
  ["ucarima_Ha1", [2 / 3, 0.5, -0.5 / 1.4, -0.4]],
  ["ucarima_Ha2", [2 / 3, -0.5, 0.1 / 1.5, -0.5]],
  ["equal roots", [0.4, 0.2, 0.8, -0.25]],
])("has autocovariances and slopes that agree with the spectrum: %s", (name, values) => {
  const point = Float64Array.from(values);
  const frequencies = new Float64Array(256).map((_, j) => (2 * Math.PI * j) / 256);
  const [shapeAt, shape, slopes] = [ucarimaShape(frequencies), new Float64Array(256), matrix(256, 4)];
  const numerical = gradientOf((x) => (shapeAt(x, shape) ? Math.log(shape[40]) : Number.NaN), point) ?? [];
  shapeAt(point, shape, slopes);
  for (let a = 0; a < 4; a++) expect(slopes.data[160 + a]).toBeCloseTo(numerical[a], 6);
  const gamma = ucarimaAutocovariances(point, new Float64Array(5));
  for (const [lag, value] of gamma.entries())
    expect(shape.reduce((sum, g, j) => sum + (g * Math.cos(lag * frequencies[j])) / 256, 0)).toBeCloseTo(value, 10);
  for (const [k, rho] of (expected.population_autocorrelations[name] ?? []).entries())
    expect(gamma[k + 1] / gamma[0]).toBeCloseTo(rho, 3);
});

it("lists ucarima's autocovariances, which its moving-average weights give too, at a repeated root", async () => {
  // The signal's polynomial is (1 - L / 2)^2. The differenced noise has weights 1, then (alpha - 1) alpha^(k - 1).
  const fix = "alpha = 0.3, psi1 = 1, psi2 = -0.25, var.level = 200";
  const { estimates, tables } = await job("fit ucarima", { x: nile }, { fix });
  const signal = (k) => (k + 1) * 0.5 ** k;
  const noise = (k) => (k === 0 ? 1 : -0.7 * 0.3 ** (k - 1));
  const sum = (weight, lag) =>
    Array.from({ length: 100 }, (_, k) => weight(k) * weight(k + lag)).reduce((a, b) => a + b);
  const variance = Number(rowWhere(estimates, { term: "var.irregular" }).estimate);
  expect(tables["difference-autocovariances"].map(({ autocovariance }) => autocovariance)).toBeNear(
    Array.from({ length: 21 }, (_, lag) => 200 * sum(signal, lag) + variance * sum(noise, lag)),
    1e-9,
  );
});

it("is nested in ucarima", async () => {
  const { estimates } = await job("fit ucarima", { x: nile }, { fix: "alpha = 0, psi1 = 0, psi2 = 0" });
  expect(Number(rowWhere(estimates, { term: "var.level" }).estimate) / expected.nile_kalman_fit.sf2).toBeCloseTo(1, 3);
});

it.each([
  [nile.with(11, Number.NaN), {}, "row 12"],
  [nile.slice(0, 9), {}, "at least 12"],
  [nile, { fix: "var.level = 1" }, "--fix"],
  [nile, { family: "poisson" }, "--family"],
])("refuses bad input (%#)", async (x, options, message) => {
  await expect(job("test local-level", { x }, options)).rejects.toThrow(message);
});
