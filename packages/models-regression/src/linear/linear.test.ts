import { describe, expect, it } from "vitest";
import { columnsOf, fixture, jobsOf, reference, rowWhere, warningCodes } from "#fixtures";
import regression from "../index.js";

const job = jobsOf(regression);
const crime = fixture("us-crime");
const r = reference("linear");
const small = "log(y) ~ Ed + Po1 + Ineq";
const coefficients = (rows) => rows.filter(({ term }) => term !== "(scale)");

describe("linear against R", () => {
  it("equals lm", async () => {
    const { estimates, intervals, summary, tables } = await job("fit linear", crime, { formula: "y ~ ." });
    expect(coefficients(estimates).map(({ estimate, stdError }) => [estimate, stdError])).toBeNear(
      r.coefficients.map((row) => row.slice(0, 2)),
      1e-10,
    );
    expect(coefficients(intervals).map(({ low, high }) => [low, high])).toBeNear(r.intervals, 1e-9);
    expect(Object.keys(r.summary).map((key) => summary[key])).toBeNear(Object.values(r.summary), 1e-12);
    expect(tables.residuals.map(({ standardised }) => standardised)).toBeNear(r.standardised, 1e-9);
  });

  it("gives the exact t and F tests, and recommends them", async () => {
    const { tests } = await job("test linear", crime, { formula: "y ~ .", null: ["Po2", "Po1 = Po2, U1 = 0, U2 = 2"] });
    const t = rowWhere(tests, { test: "t" });
    const f = rowWhere(tests, { test: "f", df: 3 });
    expect([t.statistic, t.pValue]).toBeNear(r.coefficients[5].slice(2), 1e-10);
    expect([f.statistic, f.pValue]).toBeNear(r.joint, 1e-10);
    expect(tests.filter(({ recommended }) => recommended).map(({ test }) => test)).toEqual(["f", "f"]);
  });

  it.each(["hc0", "hc1", "hc2", "hc3"])("equals sandwich with %s", async (robust) => {
    for (const [cluster, expected] of [
      [undefined, r.robust],
      ["floor(Time/3)", r.cluster],
    ]) {
      const { estimates, tests } = await job("test linear", crime, { formula: small, robust, cluster, null: "Ed" });
      expect(coefficients(estimates).map(({ stdError }) => stdError)).toBeNear(expected[robust.toUpperCase()], 1e-9);
      const best = rowWhere(tests, { recommended: true });
      expect(best.correction).toBe(cluster ? robust.replace("hc", "cr") : robust);
      expect(best.statistic).toBeNear((estimates[1].estimate / estimates[1].stdError) ** 2, 1e-10);
    }
  });

  it("predicts", async () => {
    const { tables } = await job("fit linear", crime, {
      formula: small,
      predict: { Ed: [100, 120], Po1: [60, 90], Ineq: [200, 150] },
    });
    expect(tables.predictions.map(({ predicted, low, high }) => [predicted, low, high])).toBeNear(r.predictions, 1e-11);
  });

  it("has NIST's standard errors on Longley's design", async () => {
    const { estimates } = await job("fit linear", fixture("longley"), { formula: "y ~ ." });
    const certified = [
      890420.383607373, 84.9149257747669, 0.0334910077722432, 0.488399681651699, 0.214274163161675, 0.22607320006937,
      455.478499142212,
    ];
    expect(coefficients(estimates).map(({ stdError }) => stdError)).toBeNear(certified, 1e-10);
  });
});

describe("linear identities", () => {
  it("the likelihood statistics are functions of F, and their bootstrap tends to its p-value", async () => {
    const { tests } = await job("test linear", crime, { formula: "y ~ .", null: "Po1, U2", bootstrap: 9999 });
    const [n, p, q] = [47, 16, 2];
    const f = rowWhere(tests, { test: "f" });
    const wald = (n * q * f.statistic) / (n - p);
    const lr = n * Math.log1p(wald / n);
    const plain = tests.filter(({ correction }) => correction === "none").slice(0, 4);
    expect(plain.map(({ statistic }) => statistic)).toBeNear(
      [wald, lr, wald / (1 + wald / n), wald / (1 + wald / n)],
      1e-9,
    );
    expect(rowWhere(tests, { test: "lr", form: "multiplied" }).statistic).toBeNear(
      lr * (1 - (p + 1 - q / 2) / n),
      1e-9,
    );
    for (const row of tests.filter(({ correction }) => correction === "bootstrap"))
      expect(row.pValue).toBeNear(f.pValue, 0, 3 * row.mcError);
  });

  it("a covariate shifted by 1e6 changes no statistic", async () => {
    const data = columnsOf(crime);
    const statistics = async (Prob) =>
      (await job("test linear", { ...data, Prob }, { formula: "y ~ .", null: "Prob" })).tests.map(
        ({ statistic }) => statistic,
      );
    // Storing Prob + 1e6 itself rounds Prob by 1e-10, against a spread of 0.02.
    expect(await statistics(data.Prob.map((value) => value + 1e6))).toBeNear(await statistics(data.Prob), 1e-7);
  });

  it("derives a function of the coefficients by the delta method", async () => {
    const { estimates, tests } = await job("test linear", crime, {
      formula: small,
      derive: "gap = Ed - Po1",
      null: "Ed = Po1",
    });
    const { estimate, stdError } = rowWhere(estimates, { term: "gap" });
    expect(estimate / stdError).toBeNear(rowWhere(tests, { test: "t" }).statistic, 1e-10);
  });

  it("says when there are too few clusters for a test", async () => {
    const result = await job("test linear", crime, { formula: small, cluster: "So", null: "Ed, Po1" });
    expect(rowWhere(result.tests, { correction: "cr1" }).pValue).toBeNull();
    expect(warningCodes(result)).toEqual(["few-clusters", "singular-covariance"]);
  });
});
