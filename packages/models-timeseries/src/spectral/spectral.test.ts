import type { Result } from "@smalln/core";
import { chiSquare } from "@smalln/numerics";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { column, fixture, jobsOf, reference, rowWhere, smalln, warningCodes } from "#fixtures";
import plugin from "../index.js";
import { armaSpectrum } from "./arma-spectrum.js";
import { processFinder } from "./process.js";

const job = jobsOf(plugin);
const expected = reference("spectral-empirical-likelihood")["independent implementation"];
const lh = Array.from(column(fixture("luteinizing-hormone"), "lh"), Number);
const nile = Array.from(column(fixture("nile"), "volume"), Number);
const ar1 = { column: "x", order: [1, 0], estimator: "whittle" };
const limits = (result: Result, method: string, term?: string) => {
  const { low, high } = rowWhere(result.intervals, { method, ...(term && { term }) });
  return [Number(low), Number(high)];
};
const near = (values: number[], digits: number) => values.map((value) => expect.closeTo(value, digits));
const statistic = (result: Result, test = "el", correction = "none") =>
  Number(rowWhere(result.tests, { test, correction }).statistic);

describe("one parameter", () => {
  it.each([
    ["lh_ar1", lh, [1, 0], "ar1"],
    ["lh_ma1", lh, [0, 1], "ma1"],
    ["nile_ar1", nile, [1, 0], "ar1"],
  ])("matches %s", async (name, x, order, term) => {
    const wanted = expected[name];
    const nulls = Object.keys(wanted.statistic).map((value) => `${term} = ${value}`);
    const result = await job("test arma", { x }, { ...ar1, order, null: nulls, ci: "el,el-bartlett" });
    expect(rowWhere(result.estimates, { term }).estimate).toBeCloseTo(wanted.estimate, 6);
    expect(Number(rowWhere(result.estimates, { term: "sigma2" }).estimate) / wanted.sigma2).toBeCloseTo(1, 6);
    expect(limits(result, "el")).toEqual(near(wanted.ci95, 6));
    expect(limits(result, "el-bartlett")).toEqual(near(wanted.ci95_bartlett, 6));
    const terms = { ...wanted.parts, k11: wanted.k11, k22: wanted.k22, b: wanted.b, kurtosis: wanted.excess_kurtosis };
    for (const [key, value] of Object.entries<number>(terms))
      expect(Number(result.tables["bartlett-terms"][0][key]) / value, key).toBeCloseTo(1, 4);
    for (const [k, value] of Object.values<number>(wanted.statistic).entries()) {
      const where = { hypothesis: nulls[k], test: "el" };
      expect(rowWhere(result.tests, { ...where, correction: "none" }).statistic).toBeCloseTo(value, 6);
      expect(rowWhere(result.tests, { ...where, recommended: true }).statistic).toBeCloseTo(value / wanted.factor, 4);
      expect(result.tables["signed-roots"][k].root).toBeCloseTo((k === 0 ? 1 : -1) * Math.sqrt(value), 6);
    }
  });

  it("runs from the command", () => {
    const line = "fit arma luteinizing-hormone.csv --column lh --order 1,0 --estimator whittle --ci el,el-bartlett";
    const { stdout, status } = smalln(line.split(" "));
    expect(status).toBe(0);
    expect(stdout).toMatch(/0\.42386.*0\.73785[\s\S]*0\.36167.*0\.76878/);
  });

  it("does not depend on the units, the mean or the direction of time", async () => {
    const options = { ...ar1, null: "ar1 = 0.3", ci: "el-bartlett" };
    for (const scale of [1e-8, -1e8]) {
      const result = await job("test arma", { x: lh.map((value) => scale * (value + 5)) }, options);
      expect(limits(result, "el-bartlett")).toEqual(near(expected.lh_ar1.ci95_bartlett, 6));
    }
    expect(statistic(await job("test arma", { x: lh.toReversed() }, options))).toBeCloseTo(8.99942906, 6);
  });

  it("gives AR(1) and MA(1) one statistic at zero, and the known factor there", async () => {
    const x = nile.slice(0, 50);
    const ar = await job("test arma", { x }, { ...ar1, null: "ar1", factorAt: "ar1 = 0, kurtosis = 0" });
    const ma = await job("test arma", { x }, { ...ar1, order: [0, 1], null: "ma1" });
    expect(statistic(ar)).toBeCloseTo(statistic(ma), 9);
    expect(ar.tables["bartlett-terms"][0].b).toBeCloseTo(5.319471, 6);
  });

  it("has intervals whose ends its tests just reject, and a likelihood ratio like Whittle's sum", async () => {
    const fit = await job("fit arma", { x: lh }, { ...ar1, estimator: "el", ci: "el-bootstrap,whittle" });
    expect(fit.estimates[0].estimate).toBeCloseTo(expected.lh_ar1.estimate, 6);
    const at = (value: number) => job("test arma", { x: lh }, { ...ar1, null: `ar1 = ${value}`, bootstrap: 500 });
    expect(fit.intervals[0].lowMcError).toSatisfy((error) => error > 0.002 && error < 0.015);
    const critical = chiSquare(1).quantile(0.95);
    expect(statistic(await at(limits(fit, "el-bootstrap")[0]), "el", "bootstrap-bartlett")).toBeCloseTo(critical, 5);
    const deviance = (phi: number) => {
      const rows = fit.tables.spectrum.map((row) => [
        Number(row.periodogram),
        1 - 2 * phi * Math.cos(Number(row.frequency)) + phi ** 2,
      ]);
      return (
        46 * Math.log(rows.reduce((sum, [I, D]) => sum + I * D, 0)) -
        2 * rows.reduce((sum, [, D]) => sum + Math.log(D), 0)
      );
    };
    for (const end of limits(fit, "whittle"))
      expect(deviance(end) - deviance(expected.lh_ar1.estimate)).toBeCloseTo(critical, 5);
  });

  it("gives one-sided limits", async () => {
    const result = await job("fit arma", { x: lh }, { ...ar1, ci: "el", side: "lower", level: 0.975 });
    expect(limits(result, "el")).toEqual(near([expected.lh_ar1.ci95[0], 1], 6));
  });

  it("flags a unit root", async () => {
    const x = lh.map((value, t) => value + 100 * Math.sin((2 * Math.PI * t) / lh.length));
    const result = await job("fit arma", { x }, { ...ar1, ci: "el-bartlett" });
    expect(warningCodes(result)).toEqual(expect.arrayContaining(["boundary", "factor-capped", "open-interval"]));
    expect(result.tables["bartlett-terms"][0].at).toBe(0.99);
    expect(limits(result, "el-bartlett")[1]).toBe(1);
  });
});

describe("several parameters", () => {
  // R 4.2: the dual maximised by optim, on scores from fft, and profiled by optimize.
  const outside = reference("spectral-vector");
  const ar2 = { ...ar1, order: [2, 0] };

  it("matches joint, profiled and unprofiled statistics", async () => {
    const at = (options: object) => job("test arma", { x: lh }, { ...ar2, ...options });
    expect(statistic(await at({ null: "ar1 = 0.5, ar2 = -0.1" }))).toBeCloseTo(outside.joint, 5);
    const profiled = await at({ null: "ar2 = 0" });
    expect(statistic(profiled)).toBeCloseTo(outside.profiled, 5);
    expect(profiled.estimates.slice(0, 2).map(({ estimate }) => estimate)).toEqual(near(outside.estimate, 5));
    const free = await at({ ...ar1, null: "ar1 = 0.4, sigma2 = 0.25" });
    expect(statistic(free, "el-unprofiled")).toBeCloseTo(outside.unprofiled, 5);
    expect(warningCodes(free)).toContain("needs-normal-errors");
    expect(statistic(await at({ ...ar1, null: "ar1 = 0.4", fix: "sigma2 = 0.25" }), "el-unprofiled")).toBeCloseTo(
      outside.known,
      5,
    );
  });

  it("gives profiled intervals and a region, but no analytic factor", async () => {
    const result = await job("fit arma", { x: lh }, { ...ar2, ci: "el,el-bartlett,el-bootstrap", replicates: 40 });
    expect(limits(result, "el", "ar2")).toEqual(near(outside.interval, 4));
    expect(rowWhere(result.intervals, { method: "el-bartlett" }).low).toBeNull();
    expect(warningCodes(result)).toContain("no-correction");
    expect(result.tables.region.length).toBeGreaterThan(100);
  });

  it("fits the differences of a seasonal model", async () => {
    const options = {
      column: "log(passengers)",
      order: [0, 1, 1],
      seasonalOrder: [0, 1, 1],
      period: 12,
      estimator: "whittle",
    };
    const { estimates } = await job("fit arma", fixture("airline-passengers"), options);
    expect(estimates.slice(0, 2).map(({ estimate }) => estimate)).toEqual(near(outside.airline, 4));
  });
});

describe("a spectrum of the user's", () => {
  const own = { shape: "(3 + phi)/(1 - 2*phi*cos(w) + phi^2)", start: "phi = 0", bounds: "phi > -1, phi < 1" };

  it("equals AR(1), whatever factor its shape has", async () => {
    const result = await job("fit spectrum", { x: lh }, { ...own, ci: "el-bartlett" });
    expect(limits(result, "el-bartlett")).toEqual(near(expected.lh_ar1.ci95_bartlett, 6));
    expect(result.summary.innovationVariance).toBeCloseTo(expected.lh_ar1.sigma2, 6);
  });

  it("simulates its process", async () => {
    const truth = "phi = 0.5, sigma2 = 2, (Intercept) = 7";
    const result = await job("calibrate fit spectrum", undefined, {
      ...own,
      column: "x",
      n: 200,
      truth,
      replicates: 40,
    });
    for (const row of result.tables.estimators)
      expect(Math.abs(Number(row.bias))).toBeLessThan(4 * Number(row.biasMcError));
  });

  it("recovers the weights and autocovariances of any ARMA(1,1)", () => {
    const root = fc.double({ min: -0.95, max: 0.95, noNaN: true });
    const processAt = processFinder(armaSpectrum({ p: 1, q: 1 }), 8);
    fc.assert(
      fc.property(root, root, (phi, theta) => {
        const { weights = [], inverse = [], autocovariances = [] } = processAt(Float64Array.of(phi, theta)) ?? {};
        expect([weights[3] ?? 0, inverse[2] ?? 0, autocovariances[0]]).toEqual(
          near([(phi + theta) * phi ** 2, (phi + theta) * theta, 1 + (phi + theta) ** 2 / (1 - phi ** 2)], 7),
        );
      }),
      { seed: 1, numRuns: 20 },
    );
  });
});

it.each([
  ["fit arma", lh.with(6, Number.NaN), ar1, "row 7"],
  ["fit arma", lh.with(6, Number.NaN), { ...ar1, estimator: "ml", ci: "el" }, "row 7"],
  ["fit arma", lh.slice(2, 8), ar1, "at least 7"],
  ["test spectrum", lh, { shape: "1 + b*cos(w)", start: "b = 0", null: "b = 2" }, "inside the model"],
  ["fit spectrum", lh.map(() => 2), { shape: "exp(b*cos(w))", start: "b = 0" }, "constant"],
  ["fit spectrum", lh, { shape: "b*cos(w)", start: "b = 1" }, "starting point"],
])("%s refuses bad input (%#)", async (command, x, options, message) => {
  await expect(job(command, { x }, options)).rejects.toThrow(message);
});
