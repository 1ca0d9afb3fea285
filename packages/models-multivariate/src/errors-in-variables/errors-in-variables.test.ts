import fc from "fast-check";
import { describe, expect, it } from "vitest";
import {
  columnsOf,
  external,
  fixture,
  hasExternal,
  jobsOf,
  reference,
  rowWhere,
  smalln,
  temporaryFile,
  warningCodes,
} from "#fixtures";
import {
  closeTo,
  deltaOf,
  estimatesOf,
  expectPublished,
  likelihoodRatios,
} from "../../../../test-fixtures/corrected-tests.js";
import plugin from "../index.js";

const job = jobsOf(plugin);
const { published, direct } = reference("multivariate-normal");
const wide = columnsOf(fixture("plasma-phosphate"));
const pairs = { z: wide.t2, x: wide["t1.5"] };
const test = (data, options) => job("test errors-in-variables", data, { formula: "z ~ x", ...options });
const average = (values) => values.reduce((sum, value) => sum + value) / values.length;
const covariance = (a, b) => average(a.map((value, i) => value * b[i])) - average(a) * average(b);

describe("errors-in-variables", () => {
  it.skipIf(!hasExternal).each([
    ["kanamycin", "x = 1", []],
    ["kanamycin15", "x = 1", [2, 3, 10, 13, 15]],
    ["kanamycin_joint", "(Intercept) = 0, x = 1", []],
  ])("reproduces %s", async (name, hypothesis, dropped) => {
    const { catheter, heelstick } = columnsOf(external("kanamycin"));
    const [z, x] = [catheter, heelstick].map((values) => values.filter((_, i) => !dropped.includes(i + 1)));
    const result = await test({ z, x }, { null: hypothesis });
    expectPublished(result, published[name]);
    expect(estimatesOf(result)).toEqual(closeTo(published[name].estimate, 5));
    expect(result.estimates.map((row) => row.stdError)).toEqual(closeTo(published[name].se_expected, 5));
  });

  it("tests a unit slope by the correlation of sums with differences", async () => {
    const [sum, difference] = [1, -1].map((sign) => pairs.z.map((z, i) => z + sign * pairs.x[i]));
    const r2 = covariance(sum, difference) ** 2 / covariance(sum, sum) / covariance(difference, difference);
    const result = await test(pairs, { null: "x = 1" });
    expect(likelihoodRatios(result)[0]).toBeCloseTo(-33 * Math.log(1 - r2), 8);
    expect(deltaOf(result)).toBeCloseTo(2.5 / 33, 9);
    // The score statistic is n r^2, whose mean is n / (n - 1).
    expect(rowWhere(result.tables.corrections, { test: "score" }).A1).toBeCloseTo(12 / 33, 8);
    expect(deltaOf(await test(pairs, { null: "(Intercept) = 0, x = 1" }))).toBeCloseTo(4 / 33, 9);
  });

  it("does not depend on units or origins, when the ratio follows them", async () => {
    const expected = closeTo(likelihoodRatios(await test(pairs, { null: "x = 0.7" })), 5);
    const property = fc.asyncProperty(
      fc.integer({ min: -4, max: 4 }),
      fc.integer({ min: -1e5, max: 1e5 }),
      async (power, shift) => {
        const moved = { z: pairs.z.map((z) => z * 10 ** power), x: pairs.x.map((x) => x + shift) };
        const result = await test(moved, { null: `x = ${0.7 * 10 ** power}`, ratio: 100 ** power });
        expect(likelihoodRatios(result)).toEqual(expected);
      },
    );
    await fc.assert(property, { numRuns: 8, seed: 1 });
  });

  it("corrects for attenuation when the covariate's error variance is known", async () => {
    const result = await test(pairs, { null: "x = 1", errorVariance: "x = 0.03" });
    expect(estimatesOf(result)[1]).toBeCloseTo(covariance(pairs.z, pairs.x) / (covariance(pairs.x, pairs.x) - 0.03), 8);
    // Without error it is the linear model, where Delta = q (k + 1 - q / 2) / n.
    expect(deltaOf(await test(pairs, { null: "x = 1", errorVariance: "x = 0" }))).toBeCloseTo(2.5 / 33, 9);
  });

  it("fits several responses and covariates, with errors that vary by row and values missing", async () => {
    const result = await test(
      { ...wide, t2: wide.t2.with(1, null), t0: wide.t0.with(4, null) },
      {
        formula: "cbind(t2, t3) ~ t0 + t1",
        errorVariance: "t2 = 0.01, t0 = 0.02 + 0.02 * obese, t1 = 0.03, cov(t0, t1) = 0.005",
        null: "t0",
      },
    );
    expect(result.summary.logLik).toBeCloseTo(direct.logLik, 7);
    expect(estimatesOf(result).slice(0, 8)).toEqual(closeTo(direct.estimate, 4));
    expect(warningCodes(result)).toEqual(["responses-missing"]);
    expect(rowWhere(result.tests, { test: "lr", form: "divided" }).df).toBe(2);
  });

  it("says when the data cannot support the model", async () => {
    const large = await test(pairs, { null: "x = 1", errorVariance: "x = 0.2, z = 0.3" });
    expect(rowWhere(large.warnings, { code: "singular-fit" }).message).toContain("var.equation");
    const weak = await test({ z: [1, 3, 2, 5, 4, 2], x: [2, 1, 5, 4, 3, 3] }, { null: "x = 1" });
    expect(warningCodes(weak)).toContain("weakly-identified");
    await expect(test(pairs, { errorVariance: "x = 5" })).rejects.toThrow(/var.x is 0/);
    await expect(test(pairs, { errorVariance: "x = 4 - z" })).rejects.toThrow(/row \d+: x cannot/);
    await expect(test(wide, { formula: "t2 ~ t0 + t1" })).rejects.toThrow(/must be known/);
  });

  it("runs from the command", () => {
    const file = temporaryFile("d.csv", ["z,x", ...pairs.z.map((z, i) => `${z},${pairs.x[i]}`)].join("\n"));
    const { status, stdout } = smalln([
      "test",
      "errors-in-variables",
      file,
      "--formula",
      "z ~ x",
      "--null",
      "(Intercept) = 0, x = 1",
    ]);
    expect(status).toBe(0);
    expect(stdout).toMatch(/skovgaard/);
  });
});
