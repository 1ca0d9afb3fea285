import { createContext } from "@smalln/core";
import { mean, normal, student, variance } from "@smalln/numerics";
import { describe, expect, it } from "vitest";
import { rowWhere } from "#fixtures";
import { calibrate, calibrateGrid } from "./index.js";

const N = 5;
const normals =
  (shift, n = N) =>
  (stream) =>
    Array.from({ length: n }, () => shift + normal.quantile(stream.uniform()));
const nearTruth = (row, column, truth) => expect(row[column], column).toBeNear(truth, 0, 3.5 * row[`${column}McError`]);

/** The exact t test, the z test that misreads its statistic, and the matching estimates and interval. */
function oneSample(x) {
  const error = Math.sqrt(variance(x) / x.length);
  const t = mean(x) / error;
  return {
    tests: [
      { test: "z", statistic: t, pValue: 2 * normal.upperTail(Math.abs(t)), advice: { trust: 1 } },
      { test: "t", statistic: t, df: x.length - 1, pValue: 2 * student(x.length - 1).upperTail(Math.abs(t)) },
      { test: "known", pValue: normal.upperTail(mean(x) * Math.sqrt(x.length)) },
    ],
    estimates: [{ term: "variance", estimate: (variance(x) * (x.length - 1)) / x.length }],
    intervals: [{ term: "mean", level: 0.95, low: mean(x) - 1.96 * error, high: mean(x) + 1.96 * error }],
    summary: { positive: t > 0 },
  };
}

describe("against exact laws", async () => {
  const alternatives = [{ name: "1", generate: normals(1) }];
  const study = {
    generate: normals(0),
    procedure: oneSample,
    truth: { mean: 0, variance: 1 },
    alternatives,
    replicates: 6000,
  };
  const { tables, summary } = await calibrate(study);
  const tail = student(N - 1).upperTail(1.96);

  it("finds sizes and says which test to trust", () => {
    nearTruth(rowWhere(tables.tests, { test: "z", nominal: 0.05 }), "size", 2 * tail);
    for (const nominal of [0.01, 0.05, 0.1]) nearTruth(rowWhere(tables.tests, { test: "t", nominal }), "size", nominal);
    expect(tables.size.map(({ verdict }) => verdict)).toEqual(["liberal", "holds", "holds"]);
    expect(summary.verdict).toMatch(/test to report \(z\).*cannot be trusted.*A test that holds/);
  });

  it("recognises each reference law", () => {
    const t = rowWhere(tables.statistics, { test: "t", measure: "q95" });
    expect(t.reference).toBe("t(4)");
    nearTruth(t, "simulated", t.expected);
    expect(rowWhere(tables.statistics, { test: "z", measure: "variance" })).toMatchObject({
      reference: "normal",
      expected: 1,
    });
  });

  it("gives tests of one statistic the same size-adjusted power", () => {
    const [z, t, known] = ["z", "t", "known"].map((test) => rowWhere(tables.alternatives, { test, nominal: 0.05 }));
    expect(z.adjustedPower).toBeNear(t.adjustedPower, 1e-12);
    expect(z.power).toBeGreaterThan(t.power + 0.1);
    nearTruth(known, "adjustedPower", normal.upperTail(normal.quantile(0.95) - Math.sqrt(N)));
  });

  it("finds coverage, bias and RMSE", () => {
    nearTruth(tables.intervals[0], "coverage", 1 - 2 * tail);
    nearTruth(tables.intervals[0], "upperCoverage", 1 - tail);
    nearTruth(tables.estimators[0], "bias", -1 / N);
    nearTruth(tables.estimators[0], "rmse", Math.sqrt(2 * N - 1) / N);
    nearTruth(tables.quantities[0], "mean", 0.5);
  });
});

it("gives Monte Carlo errors that match the spread between seeds", async () => {
  const draw = (shift) => (stream) => shift + normal.quantile(stream.uniform());
  const study = {
    generate: draw(0),
    alternatives: [{ name: "2", generate: draw(2) }],
    procedure: (x) => ({
      tests: [{ test: "z", pValue: normal.upperTail(x) }],
      estimates: [{ term: "m", estimate: x }],
    }),
    truth: { m: 0 },
    replicates: 300,
  };
  const rows = [];
  for (let seed = 0; seed < 60; seed++) {
    const { tables } = await calibrate(study, createContext({ seed }));
    rows.push({ ...tables.estimators[0], ...rowWhere(tables.alternatives, { nominal: 0.1 }) });
  }
  // Sixty runs give a standard deviation to within about 9%.
  for (const name of ["adjustedPower", "rmse", "median", "q5", "sd"])
    expect(mean(rows.map((row) => row[`${name}McError`])), name).toBeNear(
      Math.sqrt(variance(rows.map((row) => row[name]))),
      0.27,
    );
});

it("counts failures, warnings and rows that few samples have", async () => {
  const seen = new Map();
  const { tables, summary, warnings } = await calibrate({
    replicates: 400,
    keepReplicates: true,
    generate: (stream) => stream.uniform(),
    procedure(u) {
      seen.set(u, u < 0.2 ? "failed" : u > 0.95 ? "rare" : "plain");
      if (u < 0.2) throw new Error("too small");
      const rare = u > 0.95;
      return {
        truth: { u },
        estimates: [{ term: "u", estimate: u + 1 }, ...(rare ? [{ term: "rare", estimate: u }] : [])],
        warnings: rare ? [{ code: "large", message: "u is large." }] : [],
      };
    },
  });
  const count = (kind) => [...seen.values()].filter((value) => value === kind).length;
  expect(seen.size).toBe(400);
  expect(summary.failed).toBe(count("failed"));
  expect(warnings[0].message).toMatch(/too small/);
  expect(rowWhere(tables.estimators, { term: "u" }).rmse).toBeNear(1, 1e-12);
  expect(rowWhere(tables.estimators, { term: "rare" })).toMatchObject({
    samples: count("rare"),
    failed: 400 - count("rare"),
  });
  expect(tables.warnings).toEqual([{ code: "large", samples: count("rare"), message: "u is large." }]);
  expect(tables.replicates).toHaveLength(800);
});

it("says why when no sample succeeds", async () => {
  const procedure = () => {
    throw new Error("no fit");
  };
  await expect(calibrate({ generate: () => 0, procedure })).rejects.toThrow(/all failed.*no fit/);
});

it("recovers a response surface", async () => {
  const points = [10, 20, 40].flatMap((n) => [0, 0.5, 1].map((rho) => ({ n, rho })));
  const study = ({ n, rho }) => ({
    replicates: 2000,
    generate: (stream) => stream.uniform(),
    procedure: (u) => ({ tests: [{ test: "x", pValue: Number(u > 1 / (1 + Math.exp(3 - (20 * rho ** 2) / n))) }] }),
  });
  const { tables, summary } = await calibrateGrid({ points, study, surface: "I(rho^2/n)" });
  for (const [k, truth] of [-3, 20].entries())
    expect(tables.surface[k].estimate).toBeNear(truth, 0, 3 * tables.surface[k].stdError);
  const sizes = tables.size.map((row) => row["at 5%"]);
  expect(tables["relative-error"][0].average).toBeNear(mean(sizes.map((size) => 2000 * Math.abs(size - 0.05))), 1e-12);
  expect(tables["surface-fit"][0].pValue).toBeGreaterThan(0.01);
  expect(summary.verdict).toMatch(/highest at n = 10, rho = 1\./);
});
