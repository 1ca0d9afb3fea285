import { Stream } from "@smalln/rng";
import { describe, expect, it } from "vitest";
import { columnsOf, fixture, jobsOf, prepare, reference, rowWhere, smalln, warningCodes } from "#fixtures";
import plugin from "../index.js";
import { quantile } from "./model.js";

const job = jobsOf(plugin);
const peer = reference("quantile");
const crime = fixture("us-crime");
const mroz = columnsOf(fixture("mroz-hours"));
const working = Object.fromEntries(
  Object.entries(mroz).map(([name, values]) => [name, values.filter((_, i) => Number(mroz.hours[i]) > 0)]),
);
const model = { formula: "y ~ Ed + Po1 + Ineq + U2", tau: 0.4 };
const field = (rows, name) => rows.map((row) => row[name]);

describe("quantile regression against R's quantreg", () => {
  it.each([
    ["crime", crime, model],
    ["weighted", crime, { ...model, weights: "Pop" }],
    ["working", working, { formula: "hours ~ .", tau: 0.9 }],
  ])("has its estimates and standard errors: %s", async (name, data, options) => {
    for (const errors of ["nid", "iid", "kernel"]) {
      const { estimates, summary } = await job("fit quantile", data, { ...options, se: errors });
      expect(field(estimates, "estimate")).toBeNear(peer[name].coefficients, 1e-9);
      expect(field(estimates, "stdError")).toBeNear(peer[name][errors], 1e-6);
      expect(summary.loss).toBeNear(peer[name].loss, 1e-10);
    }
  });

  it("has its Wald and rank-score tests", async () => {
    const { tests } = await job("test quantile", crime, { ...model, null: "Ed, U2", bootstrap: 999 });
    for (const test of ["wald", "rank"]) {
      const { statistic, pValue } = rowWhere(tests, { test, correction: "none" });
      expect([statistic, pValue]).toBeNear([peer[test].statistic, peer[test].pValue], 1e-6);
    }
    expect(rowWhere(tests, { correction: "bootstrap" }).pValue).toBeNear(peer.rank.pValue, 0, 0.03);
  });

  it("has its test of equal slopes at two quantiles", async () => {
    const { tests, tables } = await job("test quantile", working, {
      formula: "hours ~ nwifeinc + age",
      tau: [0.25, 0.75],
      null: "q25.nwifeinc = q75.nwifeinc, q25.age = q75.age",
    });
    expect(field(tests, "statistic")).toBeNear([peer.equalSlopes.statistic], 1e-6);
    expect(tables["quantile-process"]).toHaveLength(6);
  });

  it("puts each rank limit at the step where the test begins to reject", async () => {
    const { intervals } = await job("fit quantile", crime, { ...model, ci: "rank", level: 0.9 });
    expect(field(intervals, "low")).toBeNear(field(peer.rankSteps, 0), 1e-7);
    expect(field(intervals, "high")).toBeNear(field(peer.rankSteps, 3), 1e-7);
    const { low } = rowWhere(intervals, { term: "Ed" });
    const { tests } = await job("test quantile", crime, {
      ...model,
      null: [`Ed = ${low - 1e-6}`, `Ed = ${low + 1e-6}`],
    });
    expect(tests.filter(({ test }) => test === "rank").map(({ pValue }) => pValue < 0.1)).toEqual([true, false]);
  });
});

describe("the quantile model", () => {
  it("tests a value other than zero, and every coefficient at once", async () => {
    const statistic = async (formula: string, hypothesis: string) =>
      field((await job("test quantile", crime, { formula, null: hypothesis })).tests, "statistic");
    expect(await statistic("y ~ Ed + Po1", "Po1 = 7")).toBeNear(
      await statistic("y ~ Ed + Po1 + offset(7*Po1)", "Po1"),
      1e-9,
    );
    // With the intercept alone it is the sign test.
    const above = columnsOf(crime).y.filter((value) => Number(value) > 1000).length;
    expect((await statistic("y ~ 1", "(Intercept) = 1000"))[1]).toBeNear((2 * above - 47) ** 2 / 47, 1e-12);
  });

  it("does not depend on the units", async () => {
    const [plain, tiny] = await Promise.all(
      ["y", "I(y * 1e-14)"].map((y) => job("fit quantile", crime, { ...model, formula: `${y} ~ Ed + Po1` })),
    );
    expect(field(tiny.estimates, "stdError").map((value) => value * 1e14)).toBeNear(
      field(plain.estimates, "stdError"),
      1e-9,
    );
  });

  it("simulates errors whose tau-quantile is zero, and refits drawn rows", async () => {
    const { simulator, resampling, observed } = await prepare(quantile, crime, model);
    const noise = new Float64Array(20_000);
    simulator.drawNoise(new Stream(1), noise);
    expect(noise.filter((value) => value < 0).length / noise.length).toBeNear(0.4, 0, 0.012);
    const twice = resampling.select(
      observed,
      Int32Array.from({ length: 94 }, (_, i) => i % 47),
    );
    const out = new Float64Array(5);
    twice.estimators.quantile.estimate(twice.observed, out);
    expect(out).toBeNear(peer.crime.coefficients, 1e-9);
  });

  it("warns of ties and of several solutions, and refuses bad input", async () => {
    const tied = await job("fit quantile", fixture("affairs"), { formula: "affairs ~ ." });
    expect(field(tied.estimates, "estimate")).toBeNear([0, 0, 0, 0, 0, 0], 0);
    expect(warningCodes(tied)).toContain("tied-response");
    expect(warningCodes(await job("fit quantile", { y: [1, 2, 4, 8] }, { formula: "y ~ 1" }))).toContain("not-unique");
    await expect(job("fit quantile", crime, { ...model, tau: 1 })).rejects.toThrow(/--tau/);
    await expect(job("fit quantile", crime, { ...model, weights: "So" })).rejects.toThrow(/row 2: the weight/);
  });

  it("runs from the command", () => {
    const formula = "hours ~ nwifeinc + education + experience + age + youngkids + oldkids";
    const { stdout } = smalln([
      "fit",
      "quantile",
      "mroz-hours.csv",
      "--formula",
      formula,
      "--tau",
      "0.5",
      "--format",
      "json",
    ]);
    expect(field(JSON.parse(stdout).estimates, "estimate")).toBeNear(
      reference("censored-quantile").mroz.qr.value,
      1e-8,
    );
  });
});
