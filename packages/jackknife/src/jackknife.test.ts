import { mean, variance } from "@smalln/numerics";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { column, external, fixture, hasExternal, reference, smalln, warningCodes } from "#fixtures";
import { expectNear } from "../../../test-fixtures/resampling.js";
import { jackknife, ofExpression, ofSamples, ofWeights } from "./index.js";
import { estimateOf } from "./statistics/statistic.js";

const known = reference("jackknife-after-bootstrap");
const patches = fixture("bioequivalence");
const hormone = fixture("luteinizing-hormone");
const RATIO = "mean(z)/mean(y)";
const field = (result, name) => result.tables.influence.map((row) => row[name]);
const samples = fc.array(fc.integer({ min: -1000, max: 1000 }), { minLength: 4, maxLength: 12 });
const few = { numRuns: 25, seed: 1 };

describe("the jackknife", () => {
  it("gives the ratio's bias, standard error and influence values", async () => {
    const expected = known.bioequivalence;
    const result = await jackknife(patches, RATIO);
    const { estimate, stdError, bias } = result.estimates[0];
    expectNear([estimate, stdError, bias], [expected.estimate, expected.se_jack, expected.bias_jack]);
    expectNear(field(result, "influence"), expected.jackknife_influence);
    expectNear(field(result, "relative"), expected.relative_influence);
    const delta = await jackknife(patches, RATIO, { influence: "infinitesimal" });
    expectNear(field(delta, "influence"), expected.delta_influence);
    expectNear(delta.tables.corrected[0].deltaStdError, expected.se_delta);
    const positive = await jackknife(patches, RATIO, { influence: "positive" });
    expectNear(field(positive, "influence"), known.bioequivalence_intervals90_boot.influence.pos);
  });

  it.skipIf(!hasExternal)("finds the law school that holds 63% of the variance", async () => {
    const { estimates, tables } = await jackknife(external("law-school"), "cor(lsat, gpa)");
    expectNear(estimates[0].stdError, known.law.se_jack);
    expect(tables.influential).toMatchObject([
      { row: 1, relative: expect.closeTo(-2.97), share: expect.closeTo(0.63) },
    ]);
  });

  it("is exact for the mean, and makes the plug-in variance unbiased", () =>
    fc.assert(
      fc.asyncProperty(samples, async (x) => {
        const ofMean = await jackknife(x, mean);
        expectNear(ofMean.estimates[0].stdError, Math.sqrt(variance(x) / x.length));
        expectNear(field(ofMean, "pseudoValue"), x);
        expectNear(
          field(ofMean, "influence"),
          x.map((value) => value - mean(x)),
        );
        expectNear((await jackknife(x, mean, { delete: 2 })).estimates[0].stdError, ofMean.estimates[0].stdError);
        expectNear((await jackknife(x, "mean((x - mean(x))^2)")).tables.corrected[0].corrected, variance(x));
      }),
      few,
    ));

  it("adds the variances of independent samples", async () => {
    const [a, b] = [
      [1, 4, 2, 9],
      [3, 3, 8, 1, 7, 20],
    ];
    const { estimates, summary } = await jackknife(ofSamples([a, b], (first, second) => mean(first) - mean(second)));
    expectNear(estimates[0].stdError, Math.sqrt(variance(a) / 4 + variance(b) / 6));
    expect(summary.df).toBe(8);
  });

  it("deletes clusters, random groups and random subsets", async () => {
    const x = column(hormone, "lh");
    const means = Array.from({ length: 12 }, (_, g) => mean(x.subarray(4 * g, 4 * g + 4)));
    const clustered = await jackknife(x, mean, { clusters: x.map((_, i) => i >> 2) });
    expectNear(clustered.estimates[0].stdError, Math.sqrt(variance(means) / 12));
    const exact = Math.sqrt(variance(x) / 48);
    expectNear((await jackknife(x, mean, { groups: 48 })).estimates[0].stdError, exact);
    expect((await jackknife(x, mean, { groups: 6 })).deleted.rows).toBe(6);
    expectNear((await jackknife(x, mean, { delete: 20, replicates: 4000 })).estimates[0].stdError, exact, 0.04 * exact);
  });

  it("gives the covariance of named statistics, and takes a function of weights", async () => {
    const x = [1, 4, 2, 9, 5];
    const { covariance, estimates } = await jackknife(x, (s) => ({ a: mean(s), b: -2 * mean(s) }));
    expect(estimates.map(({ term }) => term)).toEqual(["a", "b"]);
    expectNear(
      covariance.data,
      [1, -2, -2, 4].map((factor) => (factor * variance(x)) / 5),
    );
    const weighted = ofWeights(5, (w) => w.reduce((sum, wi, i) => sum + wi * x[i], 0) / w.reduce((a, b) => a + b));
    expectNear(
      field(await jackknife(weighted, { influence: "infinitesimal" }), "influence"),
      x.map((v) => v - 4.2),
    );
  });

  it("says what it cannot do", async () => {
    expect(warningCodes(await jackknife(hormone, "median(lh)"))).toEqual(["not-smooth", "degenerate"]);
    expect(warningCodes(await jackknife([1, 2, 4], mean, { strata: ["a", "a", "b"] }))).toEqual(["lone-stratum"]);
    await expect(jackknife([1], mean)).rejects.toThrow(/at least 2 rows/);
    await expect(jackknife([1, Number.NaN, 2], mean)).rejects.toThrow(/row 2 has a missing value/);
    await expect(jackknife(hormone, "acf(lh, 1)")).rejects.toThrow(/independent rows/);
    await expect(jackknife([1, 2, 3, 9], "mean(x[x > 5])")).rejects.toThrow(/without row 4/);
  });

  it("runs from the command", () => {
    const { stdout } = smalln([
      "jackknife",
      "cars-stopping.csv",
      "--statistic",
      "cor(speed, dist)",
      "--format",
      "json",
    ]);
    expectNear(JSON.parse(stdout).estimates[0].estimate, 0.8068949);
  });
});

describe("written statistics", () => {
  const value = (data, source) => estimateOf(ofExpression(data, source));

  it("agree with R", async () => {
    expectNear(
      await value(hormone, "acf(lh, 1), quantile(lh, 0.33), IQR(lh), median(lh), min(lh)"),
      [0.5755244755, 2.1, 0.75, 2.3, 1.4],
    );
    expectNear(await value(fixture("cars-stopping"), "intercept(dist, speed), slope(dist, speed)"), known.cars.coef);
    expectNear(
      await value({ x: [1, 2, 6], w: [3, 1, 1] }, "weighted.mean(x, w), ratio(x, w), sum(x[w < 2]), cov(x, w)"),
      [2.2, 1.8, 8, -2],
    );
  });

  it("trim fractions of an observation", async () => {
    const contrast = (q) =>
      ["one", "rho", "pi", "e", "mu"].map((g) => `trimmed(rate[decay == "${g}" & rate != 35], ${q})`).join(" - ");
    const source = [0, 0.1, 0.2, 0.25, 0.3, 0.4, 0.5].map(contrast).join(", ");
    expectNear(await value(fixture("tau-decay"), source), [16.995, 16.75, 16.931, 17.016, 17.061, 17.135, 17.45], 1e-3);
  });

  it("drop a row in closed form as a fresh computation does, even a wild one", async () => {
    const data = { x: [1, 2, 4, 7, 1e9, 3, 8], y: [5, 3, 8, 1, 2, 2, 6], g: [..."ababaab"] };
    const statistic = ofExpression(data, 'var(x), cor(x, y), mean(y[g == "a"]) / sd(y[g == "b"]), sum(log(x))');
    const [quick, slow] = [await jackknife(statistic), await jackknife({ ...statistic, deleted: undefined })];
    expect(statistic.deleted).toBeDefined();
    expectNear(
      quick.deleted.data.map((v, k) => v / slow.deleted.data[k]),
      new Array(28).fill(1),
      1e-10,
    );
  });

  it("refuse what would be misread", () => {
    const data = { x: [1, 2, 3], g: ["a", "b", "a"] };
    for (const [source, message] of [
      ["x + 1", /Summarise it/],
      ["mean(x, trim = 0.1)", /trimmed/],
      ['mean(x[g == "c"])', /no row meets/],
      ["mean(x[x])", /must hold a condition/],
      ['cor(x[g == "a"], x)', /same condition/],
      ["mean(scale(x))", /afresh/],
      ["meen(x)", /mean/],
      ["quantile(x, 2)", /from 0 to 1/],
    ])
      expect(() => ofExpression(data, source), source).toThrow(message);
    expect(() => ofExpression({ x: [1, null, 3] }, "mean(x)")).toThrow(/row 2.*--drop-missing/);
  });
});
