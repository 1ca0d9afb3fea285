import { calibrate } from "@smalln/calibration";
import { defineModel, definePlugin, option } from "@smalln/core";
import { Frame } from "@smalln/data";
import { fisher, mean } from "@smalln/numerics";
import { drawNormal } from "@smalln/rng";
import { describe, expect, it } from "vitest";
import { columnsOf, fixture, jobsOf, rowWhere, smalln, warningCodes } from "#fixtures";
import regression from "../../../models-regression/src/index.js";
import { createRegistry, procedureOf } from "../index.js";
import { parsePoints } from "./points.js";

/** Exponential values: a model that needs no design. */
const exponential = defineModel({
  name: "exponential",
  summary: "",
  options: { column: option.text({ help: "", default: "y" }) },
  prepare(table, { column }) {
    const observed = new Frame(table, { variables: [column] }).numeric(column);
    const n = observed.length;
    const simulator = {
      noiseLength: n,
      drawNoise: (stream, noise) => noise.set(noise.map(() => -Math.log(stream.uniform()))),
      simulate: ([rate], noise, y) => y.set(noise.map((e) => e / rate)),
    };
    const estimators = { ml: { estimate: (y, out) => out.set([1 / mean(y)]) } };
    return { n, observed, parameters: [{ name: "rate", lower: 0 }], simulator, estimators };
  },
});

const job = jobsOf(regression, definePlugin({ name: "test", models: [exponential] }));
const crime = columnsOf(fixture("us-crime"));
const data = { y: crime.y.slice(0, 12), a: crime.Po1.slice(0, 12), b: crime.Ed.slice(0, 12) };
const formula = "y ~ a + b";
const nearTruth = (row, column, truth) => expect(row[column], column).toBeNear(truth, 0, 3.5 * row[`${column}McError`]);
const plain = (rows, test, more) => rowWhere(rows, { test, correction: "none", nominal: 0.05, ...more });
/** The exact size of the Wald test of one of three coefficients, which is n F / (n - 3). */
const waldSize = (n) => fisher(1, n - 3).upperTail((3.841459 * (n - 3)) / n);

describe("calibrate", () => {
  it("simulates each hypothesis under its own null, and ranks the observed p-value", async () => {
    const { tables } = await job("calibrate test linear", data, { formula, null: ["a", "b"], replicates: 500 });
    for (const hypothesis of ["a = 0", "b = 0"]) {
      nearTruth(plain(tables.tests, "wald", { hypothesis }), "size", waldSize(12));
      nearTruth(plain(tables.tests, "f", { hypothesis }), "size", 0.05);
    }
    const exact = rowWhere(tables.observed, { hypothesis: "b = 0", test: "f" }).pValue;
    nearTruth(rowWhere(tables.observed, { hypothesis: "b = 0", test: "wald" }), "calibrated", exact);
  });

  it("follows the size over a grid of sample sizes", async () => {
    const { tables } = await job("calibrate test linear", data, {
      formula,
      null: "b",
      grid: "n = 6, 30",
      replicates: 300,
    });
    for (const n of [6, 30]) nearTruth(plain(tables.tests, "wald", { n }), "size", waldSize(n));
    expect(rowWhere(tables.surface, { test: "wald", term: "I(1/n)" }).estimate).toBeGreaterThan(0);
  });

  it("bootstraps inside each sample", async () => {
    const { tables } = await job("calibrate test symmetric", data, {
      formula,
      null: "b",
      bootstrap: 19,
      replicates: 250,
      level: 0.8,
    });
    nearTruth(rowWhere(tables.tests, { test: "wald", correction: "bootstrap", nominal: 0.2 }), "size", 0.2);
  });

  it("draws a power curve, and does not call power size", async () => {
    const options = { formula, null: "b", replicates: 100 };
    const { tables } = await job("calibrate test linear", data, { ...options, power: "b = 10:50:20" });
    const curve = tables["power-curve"].filter(({ test }) => test === "f");
    expect(curve.map(({ at }) => at)).toEqual([10, 30, 50]);
    expect(curve[2].adjusted).toBeGreaterThan(curve[0].adjusted + 0.2);
    expect((await job("calibrate test linear", data, { ...options, truth: "b = 30" })).summary.verdict).toMatch(
      /powers, not sizes/,
    );
  });

  it("takes samples from another model, through the table when the two read it differently", async () => {
    const from = { formula, from: "symmetric", replicates: 300, truth: "a = 2" };
    const heavy = await job("calibrate fit linear", data, { ...from, fromOption: "family=student(3)" });
    nearTruth(rowWhere(heavy.tables.estimators, { term: "a" }), "bias", 0);
    const logged = await job("calibrate fit symmetric", data, {
      formula,
      log: true,
      fromOption: ["log=false"],
      truth: "(Intercept) = 100, a = 0, b = 0, (scale) = 0.001",
      replicates: 20,
    });
    expect(rowWhere(logged.tables.estimators, { term: "(Intercept)" }).mean).toBeNear(Math.log(100), 1e-4);
  });

  it("needs no data when the model needs no design", async () => {
    const { tables } = await job("calibrate fit exponential", undefined, {
      n: 6,
      truth: "rate = 2",
      derive: "life = 1/rate",
    });
    nearTruth(rowWhere(tables.estimators, { term: "rate" }), "bias", 2 / 5);
    nearTruth(rowWhere(tables.estimators, { term: "life", truth: 0.5 }), "bias", 0);
  });

  it("runs a job on a design that is drawn afresh", async () => {
    const procedure = await procedureOf(
      { verb: "test", model: "linear", options: { formula, null: "b" } },
      { registry: createRegistry(regression) },
    );
    const generate = (stream) =>
      Object.fromEntries(
        ["y", "a", "b"].map((name) => [name, Float64Array.from({ length: 6 }, () => drawNormal(stream))]),
      );
    nearTruth(
      plain((await calibrate({ generate, procedure, replicates: 300 })).tables.tests, "wald"),
      "size",
      waldSize(6),
    );
  });

  it.each([
    ["calibrate test linear", data, { formula, null: "b", truth: "c = 1" }, /no parameter "c"/],
    ["calibrate test linear", data, { formula, null: "b", truth: "(scale) = -1" }, /must lie between/],
    ["calibrate test linear", data, { formula, null: "b", truth: "b = 1", power: "b = 2" }, /is false at the true/],
    ["calibrate test linear", data, { formula, null: "b", fromOption: "famly=x" }, /no option "famly"/],
    ["calibrate fit linear", undefined, { formula, n: 9 }, /design from data/],
    ["simulate exponential", undefined, { n: 9 }, /no estimate of rate/],
    ["simulate exponential", undefined, { truth: "rate = 1" }, /--n/],
  ])("names what is wrong (%#)", async (command, table, options, message) => {
    await expect(job(command, table, options)).rejects.toThrow(message);
  });

  it("gives the same result on one thread and on two", () => {
    const args = [
      "calibrate",
      "test",
      "symmetric",
      "us-crime.csv",
      "--formula",
      "y ~ Po1 + Ed",
      "--family",
      "student(4)",
      "--null",
      "Ed",
      "--replicates",
      "400",
      "--level",
      "0.8",
    ];
    const [one, two] = ["1", "2"].map((threads) => smalln([...args, "--threads", threads]));
    expect(one.stdout.replace(/\s+/g, " ")).toMatch(/Its p-value can be trusted here/);
    expect(two.stdout).toBe(one.stdout);
  });
});

describe("simulate", () => {
  const exact = "(Intercept) = 1, a = 0.01, (scale) = 1e-12";

  it("writes the response back to its column, in its units, beside the rows that were used", async () => {
    const gapped = { ...data, a: data.a.with(2, null) };
    const { tables } = await job("simulate linear", gapped, { formula: "log(y) ~ a", truth: exact, replicates: 2 });
    expect(tables.data.filter(({ sample }) => sample === 2).map(({ b }) => b)).toEqual(data.b.toSpliced(2, 1));
    for (const { y, a } of tables.data) expect(y).toBeNear(Math.exp(1 + 0.01 * a), 1e-9);
  });

  it("adds a column when the response cannot be undone", async () => {
    const result = await job("simulate linear", data, { formula: "I(y/b) ~ a", truth: exact });
    expect(warningCodes(result)).toContain("new-column");
    expect(result.tables.data[0].simulated).toBeNear(1 + 0.01 * data.a[0], 1e-9);
  });

  it("draws at the estimates, at any length", async () => {
    const { tables } = await job("simulate exponential", data, { column: "a", n: 4000 });
    expect(mean(tables.data.map(({ a }) => a))).toBeNear(mean(data.a), 0.05);
  });
});

it("reads lists and ranges of values", () => {
  expect(parsePoints(["a:b = -0.3:0.3:0.3", "(scale) = 1/2"], "--grid")).toEqual(
    [-0.3, 0, 0.3].map((x) => ({ "a:b": x, "(scale)": 0.5 })),
  );
  expect(() => parsePoints(["a = 1:0:1"], "--grid")).toThrow(/first:last:step/);
});

it("gives each quantile's discrepancy relative to the reference law's", async () => {
  const options = { formula: "dist ~ speed", null: "speed = 4", replicates: 200 };
  const { tables } = await jobsOf(regression)("calibrate test linear", fixture("cars-stopping"), options);
  const row = rowWhere(tables.statistics, { test: "lr", correction: "none", measure: "q95" });
  expect(row.relativeDiscrepancy).toBeCloseTo((row.simulated - 3.841459) / 3.841459, 6);
  expect(rowWhere(tables.statistics, { test: "t", measure: "q50" }).relativeDiscrepancy).toBeUndefined();
});

it("without data, imposes the hypothesis on the parameters that --truth leaves open", async () => {
  const truthUnder = async (hypothesis, truth) => {
    const options = { formula, redraw: "a = normal(), b = normal()", n: 8, replicates: 2, null: hypothesis, truth };
    const { tables } = await job("calibrate test linear", undefined, options);
    return tables.truth.map(({ value }) => value);
  };
  expect(await truthUnder("a + b = 3, a - b = 1", "(Intercept) = 0, (scale) = 1")).toEqual([0, 2, 1, 1]);
  expect(await truthUnder("a = 2*b", "(Intercept) = 0, a = 4, (scale) = 1")).toEqual([0, 4, 2, 1]);
  expect(await truthUnder("b", "(Intercept) = 0, a = 4, b = 5, (scale) = 1")).toEqual([0, 4, 5, 1]);
});
