import { mean, variance } from "@smalln/numerics";
import { describe, expect, it } from "vitest";
import { fixture, jobsOf, rowWhere } from "#fixtures";
import regression from "../../../models-regression/src/index.js";

const job = jobsOf(regression);
const data = { x: [3.1, 0.4, 7.7, 1.2, 2.5, 0.9] };
const ofMean = (options) => job("bootstrap", data, { statistic: "m = mean(x)", ci: "percentile", ...options });

describe("resamples and replicates from a file", () => {
  const indices = { a: [1, 6, 2], b: [1, 5, 2], c: [2, 5, 3], d: [3, 4, 3], e: [4, 4, 6], f: [6, 1, 6] };
  const means = [0, 1, 2].map((b) => mean(Object.values(indices).map((rows) => data.x[rows[b] - 1])));

  it("takes indices counted from 1, or the replicates themselves", async () => {
    for (const options of [{ indices }, { fromReplicates: { t: means } }])
      expect((await ofMean(options)).estimates[0].stdError).toBeCloseTo(Math.sqrt(variance(means)), 12);
    await expect(ofMean({ indices: { ...indices, a: [0, 1, 1] } })).rejects.toThrow(/from 1 to 6/);
    await expect(ofMean({ indices, scheme: "balanced" })).rejects.toThrow(/Leave out --scheme/);
  });

  it("says why such replicates cannot be studentised", async () => {
    const { warnings } = await ofMean({ fromReplicates: { t: means }, ci: "studentised" });
    expect(warnings.map(({ message }) => message).join()).toMatch(/come without standard errors/);
  });

  it("extends a run to what a longer one gives, and only the same run", async () => {
    const ofFit = (options, seed = 1) =>
      job("bootstrap linear", fixture("cars-stopping"), { formula: "dist ~ speed", ...options }, { seed });
    const extend = (await ofFit({ replicates: 50, keepReplicates: true })).tables.replicates;
    const [extended, whole] = [await ofFit({ extend, replicates: 49 }), await ofFit({ replicates: 99 })];
    expect([extended.estimates, extended.intervals]).toEqual([whole.estimates, whole.intervals]);
    await expect(ofFit({ extend }, 2)).rejects.toThrow(/not the first replicates/);
  });

  it.each([
    { ci: "studentised,symmetric" },
    { ci: "calibrated", innerReplicates: 9 },
    { probabilities: "x" },
    { statistic: "m = sqrt(mean(x) - 1.2)", ci: "studentised", stdError: "sd(x)" },
  ])("extends a run that needs more than each replicate's value: %j", async (options) => {
    const extend = (await ofMean({ ...options, replicates: 50, keepReplicates: true })).tables.replicates;
    const extended = await ofMean({ ...options, extend, replicates: 49 });
    expect(extended.intervals).toEqual((await ofMean({ ...options, replicates: 99 })).intervals);
    await expect(ofMean({ ...options, extend: extend.map(({ m }) => ({ m })) })).rejects.toThrow(/has no column/);
  });
});

describe("the jackknife-after-bootstrap", () => {
  it("takes written outputs", async () => {
    const jabOutput = ["b = mean(replicate - estimate)", "l = quantile(replicate, 0.975) - quantile(replicate, 0.025)"];
    const [own, usual] = [await ofMean({ jabOutput, replicates: 999 }), await ofMean({ jab: true, replicates: 999 })];
    const numbers = ({ tables }, ...names) =>
      names.map((output) => rowWhere(tables.jab, { output })).flatMap(({ value, stdError }) => [value, stdError]);
    expect(numbers(own, "b", "l")).toBeNear(numbers(usual, "bias", "95% length"), 1e-9);
    await expect(ofMean({ jabOutput: "replicate - estimate" })).rejects.toThrow(/Summarise it/);
    await expect(ofMean({ jabOutput: "sd(replicate / se)", replicates: 99 })).rejects.toThrow(/--ci studentised/);
  });

  it("lists a covariance that holds each row's Monte Carlo errors", async () => {
    const { tables } = await ofMean({ jabCovariance: true, replicates: 999 });
    const output = "std. error";
    const { fullNoise, deltaNoise, correlation } = rowWhere(tables["jab-influence"], { output, row: 3 });
    const entry = (firstKind, secondKind) =>
      rowWhere(tables["jab-covariance"], { output, firstKind, secondKind, first: 3, second: 3 }).covariance;
    expect([entry("jackknife", "jackknife"), entry("delta", "delta"), entry("delta", "jackknife")]).toBeNear(
      [fullNoise ** 2, deltaNoise ** 2, correlation * fullNoise * deltaNoise],
      1e-9,
    );
  });
});
