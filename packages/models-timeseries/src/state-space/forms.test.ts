import { readFileSync } from "node:fs";
import type { Result, TableRow } from "@smalln/core";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { fixture, fixturePath, jobsOf, reference, rowWhere, smalln, warningCodes } from "#fixtures";
import plugin from "../index.js";

const job = jobsOf(plugin);
const expected = reference("state-space-forms");
const macro = fixture("us-gdp-consumption");
const curve = (i: number) =>
  Array.from({ length: 40 }, (_, k) => 4 + Math.sin((k + 1) / 5) / i + 0.1 * Math.cos((k + 1) ** 2 * i));
const yields = { m3: curve(1), y1: curve(2), y5: curve(3) };

/** A file of test-fixtures/forms with some entries changed, and `fix`, which holds its parameters at their starts. */
function file(name: string, change: object = {}) {
  const document = { ...parse(readFileSync(fixturePath(`forms/${name}.yaml`), "utf8")), ...change };
  const starts = Object.entries<number | { start: number }>(document.parameters);
  return {
    model: { name, text: JSON.stringify(document) },
    fix: starts.map(([term, given]) => `${term} = ${typeof given === "number" ? given : given.start}`).join(", "),
  };
}
const entries = (table: readonly TableRow[], name: string) =>
  table.filter(({ entry }) => String(entry).startsWith(`${name}[`)).map(({ value }) => Number(value));
const white = { errorTransition: undefined, parameters: { rho: 0.6, q: 0.1, h1: 0.3, h2: 0.2 } };

describe("a model file in a stationary form", () => {
  it.each([
    ["lagged", "lagged", {}],
    ["dsge", "dsge", {}],
    ["white", "dsge", white],
    ["correlated", "dsge", { ...white, S: [[0.05, -0.04]] }],
    ["dynamic-factor", "dynamic-factor", {}],
    ["varma", "varma", {}],
    ["affine", "affine", {}],
    ["drifting", "affine", { c: [0.01, -0.02] }],
  ])("has the likelihood, states and responses of its own equations: %s", async (key, name, change) => {
    const { logLik, smoothedAt10, impact } = expected[key];
    const options = { ...file(name, change), impulses: 0 };
    const { summary, tables } = await job("filter state-space", name === "affine" ? yields : macro, options);
    expect(summary.diffuseLogLik).toBeNear(logLik, 1e-9);
    const states = tables.smoothed.filter(({ row }) => row === Number(tables.smoothed[0].row) + 9);
    if (smoothedAt10)
      expect(states.slice(0, smoothedAt10.length).map(({ estimate }) => estimate)).toBeNear(smoothedAt10, 1e-7);
    // White measurement errors are not among the shocks.
    const [found, series] = [tables.responses.map(({ estimate }) => estimate), name === "affine" ? 3 : 2];
    const kept = impact.filter((_: number, k: number) => k % (impact.length / series) < found.length / series);
    expect(found).toBeNear(kept, 0, 1e-12);
  });

  it("computes the loadings that leave no arbitrage", async () => {
    const { tables } = await job("solve state-space", undefined, { model: file("affine").model });
    expect(entries(tables["standard-form"], "Z")).toBeNear(expected.affine.loadings, 1e-12);
    expect(entries(tables["lagged-form"], "mean")).toBeNear(expected.affine.intercepts, 1e-12);
    expect(tables.assumptions.every(({ holds }) => holds)).toBe(true);
    expect(rowWhere(tables.assumptions, { assumption: "identified" }).detail).toBe("rank 7 of 7 parameters");
  });

  it("prints the paper's matrices and SciPy's innovations form, from the command", () => {
    const { tables } = JSON.parse(smalln("solve state-space --model forms/dsge.yaml --format json".split(" ")).stdout);
    for (const name of ["A", "B", "C", "D"])
      expect(entries(tables["lagged-form"], name)).toBeNear(expected.dsge[name], 0, 1e-14);
    for (const name of ["A", "K", "C", "covariance"])
      expect(entries(tables["innovations-form"], name)).toBeNear(expected.dsge[name], 0, 1e-9);
  });

  it("is tested as the same model in the standard form is", async () => {
    const parameters = { phi: 0.5, l1: 0.5, l2: 0.5, s1: 0.5, s2: 0.5 };
    const lagged = {
      ...{ parameters, shocks: undefined, mean: undefined, A: "phi", B: [1, 0, 0], C: [["l1*phi"], ["l2*phi"]] },
      D: [
        ["l1", 1, 0],
        ["l2", 0, 1],
      ],
      Sigma: { diagonal: [1, "s1^2", "s2^2"] },
    };
    const options = { demean: true, versus: "state-space", firstState: "zero", starts: 1 };
    const result = await job("test state-space", macro, { model: file("lagged", lagged).model, ...options });
    expect(result.tests.map(({ statistic }) => statistic)).toBeNear([21.01505, 19.84142], 0, 1e-4);
    expect(result.tables.assumptions.every(({ holds }) => holds)).toBe(true);
    expect(warningCodes(result)).not.toContain("order-reduced");
  });

  it("simulates without data, in columns that it reads back", async () => {
    const { model } = file("varma");
    const { tables } = await job("simulate state-space", undefined, { model, n: 400, truth: "lead = 0.8" });
    const data = Object.fromEntries(
      Object.keys(tables.data[0]).map((key) => [key, tables.data.map((row) => row[key])]),
    );
    const { estimates } = await job("fit state-space", data, { model, starts: 1 });
    const misses = estimates.map(({ estimate, stdError }, j) => (estimate - tables.truth[j].value) / stdError);
    expect(Math.max(...misses.map(Math.abs))).toBeLessThan(3);
    const resampled = await job("simulate state-space", macro, file("varma"));
    expect(Object.keys(resampled.tables.data[0])).toEqual(expect.arrayContaining(Object.keys(data)));
  });

  it.each([
    ["lagged", { form: undefined }, /has no entry "A". Its entries are those of `form: lagged`/],
    ["lagged", { form: "abcd" }, /The forms are standard, lagged/],
    ["lagged", { D: [[1], [1]] }, /matrix D is 2 x 1, but must be 2 x 2/],
    ["lagged", { A: "2*a" }, /matrix A has a unit or explosive root/],
    ["lagged", { A: "a/t" }, /only mean may/],
    ["lagged", { A: "log(-a)" }, /A has an entry that is not a finite number/],
    ["lagged", { Sigma: { diagonal: ["s1 + s12", "-s2"] } }, /matrix Sigma is not positive semi-definite/],
    ["dsge", { errorTransition: { diagonal: ["psi", 1] } }, /matrix errorTransition has a unit/],
    ["dsge", { S: [[1, 1]] }, /matrix S is too large/],
    ["dsge", { H: undefined, parameters: { rho: 0.5, q: 1, psi: 0 } }, /Give their covariance H/],
    ["varma", { ar3: 0.1 }, /matrix ar3 is 1 x 1, but must be 2 x 2/],
    ["affine", { scale: undefined }, /1200 for percent a year/],
    ["affine", { maturities: [3, 12] }, /one for each of the 3 series/],
    ["affine", { maturities: [0.25, 1, 5] }, /in whole rows/],
  ])("names the fault in %s with %j", async (name, change, message) => {
    await expect(job("solve state-space", undefined, { model: file(name, change).model })).rejects.toThrow(message);
  });
});

describe("--properties", () => {
  const nile = fixture("nile");
  const options = { column: "volume", properties: 1 };

  it("gives the forms of any stationary model", async () => {
    const fix = "ar1 = 0.5, ma1 = 0.4, sigma2 = 3, (Intercept) = 900";
    const { tables }: Result = await job("filter arma", nile, { ...options, order: "1,1", fix });
    const [A, K, C, covariance] = tables["innovations-form"].map(({ value }) => Number(value));
    expect([A, K * C, covariance, ...entries(tables["lagged-form"], "mean")]).toBeNear([0.5, 0.9, 3, 900], 1e-9);
    expect(tables.autocovariances.map(({ autocovariance }) => autocovariance)).toBeNear([6.24, 4.32], 1e-12);
  });

  it("refuses one that is not, and says when there is no innovations form", async () => {
    await expect(job("filter local-level", nile, options)).rejects.toThrow(/not stationary/);
    const singular = await job("solve state-space", undefined, { model: fixturePath("singular-factor.yaml") });
    expect(entries(singular.tables["lagged-form"], "D")).toEqual([1, 0.7]);
    expect(warningCodes(singular)).toEqual(["no-innovations-form"]);
    const held = { model: fixturePath("singular-factor.yaml"), fix: "loading = 0.7, phi = 0.3, var = 0.5", starts: 1 };
    const { tables } = await job("filter state-space", macro, { ...held, method: "transport", properties: 0 });
    expect(entries(tables["lagged-form"], "C")).toBeNear([0.3, 0.21], 1e-12);
  });
});
