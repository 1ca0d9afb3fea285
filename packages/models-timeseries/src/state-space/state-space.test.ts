import { defineFilter, definePlugin, type Result } from "@smalln/core";
import { expect, it } from "vitest";
import { columnsOf, fixture, fixturePath, jobsOf, reference, rowWhere, smalln } from "#fixtures";
import plugin from "../index.js";

const job = jobsOf(plugin);
const [nile, macro] = ["nile", "us-gdp-consumption"].map(fixture);
const fits = reference("state-space-fits");
const level = { observed: "volume", parameters: { h: 1e4, q: 1e3 }, Z: 1, H: "h", T: 1, Q: "q", start: "diffuse" };
const file = (specification: object) => ({ model: { text: JSON.stringify(specification) } });

it("filters two series with gaps as statsmodels does", async () => {
  const { realgdp, realcons } = columnsOf(macro);
  const blank = (values: unknown[], more: (t: number) => boolean) =>
    values.map((value, t) => (more(t) || (t >= 99 && t < 102) ? null : Number(value)));
  const data = { realgdp: blank(realgdp, (t) => t >= 49 && t < 59), realcons: blank(realcons, (t) => t === 0) };
  const options = {
    model: fixturePath("trend-cycle.yaml"),
    fix: "loading = 0.5, phi1 = 1.4, phi2 = -0.5, var.cycle = 0.3",
  };
  const { bivariate } = reference("state-space");
  const { tables } = await job("filter state-space", data, { ...options, horizon: 8 });
  expect(rowWhere(tables.smoothed, { row: 55, state: "cycle" }).estimate).toBeCloseTo(bivariate.at[55].smoothed[2], 7);
  expect(rowWhere(tables.filtered, { row: 1, state: "trend.cons" }).estimate).toBeNull();
  expect(rowWhere(tables.forecasts, { row: 211 }).estimate).toBeCloseTo(bivariate.forecast_h8[0], 7);
  expect(tables.imputed).toHaveLength(17);
  expect((await job("fit state-space", data, options)).summary.logLik).toBeCloseTo(bivariate.loglik, 7);
});

it("concentrates out a common scale, and refuses one that is redundant", async () => {
  const ratio = file({ ...level, parameters: { q: 1 }, H: 1 });
  const plain = await job("fit state-space", nile, { ...file(level), horizon: 1 });
  const scaled = await job("fit state-space", nile, { ...ratio, concentrate: true, horizon: 1 });
  const [q, scale] = scaled.estimates.map(({ estimate }) => Number(estimate));
  // Durbin and Koopman's (2012) estimates for the Nile.
  expect([scale, q * scale]).toBeNear([15099, 1469.1], 2e-4);
  const outcomes = ({ summary, estimates, tables }: Result, j: number) =>
    [summary.logLik, summary.aic, estimates[j].stdError, tables.forecasts[0].high].map(Number);
  expect(outcomes(scaled, 1)).toBeNear(outcomes(plain, 0), 1e-4);
  await expect(job("fit state-space", nile, { ...file(level), concentrate: true })).rejects.toThrow(
    /one variance to 1/,
  );
});

it("reads definitions, roots, columns and future rows", async () => {
  const specification = {
    ...level,
    parameters: { sd: 100, logQ: 7, b: 10 },
    define: { q: "exp(logQ)", wave: "cos(year)" },
    H: { root: "sd" },
    Q: { diagonal: ["q"] },
    d: "b * wave",
  };
  const predict = { year: [1971, 1972] };
  const written = await job("fit state-space", nile, { ...file(specification), predict });
  const built = await job("fit local-level", nile, { formula: "volume ~ cos(year)", predict });
  expect(written.summary.logLik).toBeCloseTo(Number(built.summary.logLik), 8);
  expect(written.tables.forecasts[1].high).toBeCloseTo(Number(built.tables.forecasts[1].high), 2);
});

it("fits exponential smoothing with one source of error as the local level does", async () => {
  const single = { ...level, parameters: { alpha: 0.3, s2: 2e4 }, H: "s2", Q: "s2", S: "s2", R: "alpha" };
  const { estimates } = await job("fit state-space", nile, file(single));
  // The two differ only in how they start. The local level's steady gain is 0.267.
  expect(Math.abs(Number(estimates[0].estimate) - 0.267)).toBeLessThan(0.001);
});

it.each([
  [
    {
      T: [
        [1, 0],
        [0, 1],
      ],
    },
    /matrix Z is 1 x 1, but must be 1 x 2/,
  ],
  [{ Z: [[1], [1]] }, /matrix Z is 2 x 1, but must be 1 x 1/],
  [{ Q: "-q" }, /matrix Q is not positive semi-definite/],
  [{ T: 1.01, start: "stationary" }, /matrix T has a unit or explosive root/],
  [{ T: "rho" }, /in T\[1, 1\], "rho" is not defined/],
  [{ Q: 1 }, /no matrix uses the parameter "q"/],
  [
    {
      Q: [
        ["q", "h"],
        [0, "q"],
      ],
    },
    /matrix Q is not symmetric/,
  ],
  [{ T: "process.exit(1)" }, /no function/],
  [{ transition: 1 }, /no entry "transition"/],
  [{ start: "flat" }, /start must be/],
  [{ a1: 5 }, /a1 is for states whose start is known/],
])("explains what is wrong with %j", async (change, message) => {
  await expect(job("fit state-space", nile, file({ ...level, ...change }))).rejects.toThrow(message);
});

it.each([
  ["varma", "fit varma", { order: "1,0" }, "ar1.g.c", "L1.y2.y1"],
  ["vma", "fit varma", { order: "0,1" }, "ma1.g.c", "L1.e(y2).y1"],
  ["factor", "fit dynamic-factor", {}, "ar1", "L1.f1.f1"],
])("matches statsmodels' %s model", async (name, command, options, term, theirs) => {
  const growth = (values: unknown[]) =>
    values.slice(1).map((value, t) => 100 * Math.log(Number(value) / Number(values[t])));
  const { realgdp, realcons } = columnsOf(macro);
  const result = await job(
    command,
    { g: growth(realgdp), c: growth(realcons) },
    { ...options, columns: "g,c", starts: 1 },
  );
  expect(result.summary.logLik).toBeCloseTo(fits[name].logLik, 5);
  expect(rowWhere(result.estimates, { term }).estimate).toBeCloseTo(fits[name].parameters[theirs], 4);
});

it("gains a filter from another plugin", async () => {
  const names = defineFilter({
    name: "names",
    summary: "Lists the states.",
    create:
      (form) =>
      ({ parameters }) => ({ summary: { states: form.states.join(), count: parameters.length } }),
  });
  const extended = jobsOf(plugin, definePlugin({ name: "extra", filters: [names] }));
  const { summary } = await extended("filter local-level", nile, { column: "volume", method: "names" });
  expect(summary).toMatchObject({ states: "level", count: 2 });
  await expect(job("filter local-level", nile, { column: "volume", method: "kalmann" })).rejects.toThrow(/"kalman"/);
});

it("filters from the command", () => {
  const line = "filter state-space us-gdp-consumption.csv --model trend-cycle.yaml --starts 1 --format json";
  const { tables, plots } = JSON.parse(smalln(line.split(" ")).stdout) as Result;
  const last = { row: 203, state: "cycle" };
  expect(rowWhere(tables.smoothed, last).estimate).toBeCloseTo(Number(rowWhere(tables.filtered, last).estimate), 8);
  expect(plots.map(({ name }) => name)).toContain("filtered");
});
