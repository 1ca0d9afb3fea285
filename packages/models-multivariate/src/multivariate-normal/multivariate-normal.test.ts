import regression from "@smalln/models-regression";
import { describe, expect, it } from "vitest";
import { columnsOf, external, fixture, hasExternal, jobsOf, reference, warningCodes } from "#fixtures";
import { closeTo, deltaOf, estimatesOf, expectPublished } from "../../../../test-fixtures/corrected-tests.js";
import plugin from "../index.js";

const job = jobsOf(plugin, regression);
const { published, gls } = reference("multivariate-normal");
const long = columnsOf(fixture("plasma-phosphate-long"));
const test = (data, options) => job("test multivariate-normal", data, options);

describe("multivariate-normal", () => {
  it.skipIf(!hasExternal)("reproduces the four-parameter logistic of the secalonic data", async () => {
    const result = await test(external("secalonic"), {
      formula: "rootl ~ t1 + (t2 - t1) / (1 + exp(-(dose - t3) / t4))",
      start: "t1 = 6, t2 = 0.3, t3 = 0.07, t4 = 0.03",
      bounds: "t4 > 0",
      null: "t2",
    });
    expectPublished(result, published.secalonic);
    expect(result.estimates.map((row) => row.stdError)).toEqual(closeTo(published.secalonic.se_expected, 6));
  });

  it("equals the generic engine in tests, bias and intervals, with a variance that depends on the mean", async () => {
    const data = fixture("puromycin");
    const mean = "vm * conc / (k + conc)";
    const shared = {
      start: "vm = 200, k = 0.06, s = 3",
      null: "k = 0.05",
      estimator: "cox-snell",
      derive: "slope = vm / k",
      terms: "slope",
      ci: "profile-bartlett,r-star",
    };
    const numbers = ({ tests, tables, intervals }) => [
      ...tests.filter(({ test }) => !test.startsWith("wald")).map((row) => row.statistic),
      ...tables.corrections.flatMap(({ A1, A2, A3 }) => [A1, A2, A3]),
      ...tables.bias.map((row) => row.bias),
      ...intervals.flatMap(({ low, high }) => [low / 1000, high / 1000]),
    ];
    const closed = await test(data, { ...shared, formula: `rate ~ ${mean}`, variance: `s * ${mean}` });
    const logDensity = `m = ${mean}, -log(2 * pi * s * m) / 2 - (y - m)^2 / (2 * s * m)`;
    const generic = await job("test likelihood", data, { ...shared, response: "rate", logDensity });
    expect(warningCodes(closed)).toEqual([]);
    expect(numbers(closed)).toEqual(closeTo(numbers(generic), 5));
  });

  it("is the mixed model when its covariance is written out", async () => {
    const result = await test(long, {
      formula: "phosphate ~ b0 + b1 * time + b2 * obese",
      unit: "subject",
      variance: "g11 + 2 * g12 * time + g22 * time^2 + s",
      covariance: "g11 + g12 * (time[1] + time[2]) + g22 * time[1] * time[2]",
      start: "b0 = 3, b1 = 0, b2 = 0, g11 = 0.5, g12 = 0, g22 = 0.05, s = 0.5",
      null: "b2",
    });
    expectPublished(result, published.phosphate);
    expect(estimatesOf(result)).toEqual(closeTo(published.phosphate.estimate, 6));
  });

  it("equals nlme's gls with serial correlation, unequal variances and unequal lengths", async () => {
    const data = { ...long, phosphate: long.phosphate.map((y, i) => (i % 7 === 2 ? null : y)) };
    const result = await job("fit multivariate-normal", data, {
      formula: "phosphate ~ b0 + b1 * time + b2 * obese",
      unit: "subject",
      variance: "v * exp(2 * d * time)",
      covariance: "v * exp(d * (time[1] + time[2])) * rho^abs(time[1] - time[2])",
      start: "b0 = 3, b1 = 0, b2 = 0, v = 1, d = 0, rho = 0.5",
    });
    expect(result.summary.logLik).toBeCloseTo(gls.logLik, 6);
    expect(estimatesOf(result).slice(0, 3)).toEqual(closeTo(gls.fixed, 4));
  });

  it("has the known factors of Hotelling's test and the test of independence", async () => {
    const result = await test(fixture("plasma-phosphate"), {
      formula: ["t0 ~ m0", "t1 ~ m1"],
      variance: "v0, v1",
      covariance: "c",
      start: "m0 = 4, m1 = 3, v0 = 1, v1 = 1, c = 0",
      null: ["m0 = 4.3, m1 = 3.5", "c"],
    });
    expect(deltaOf(result)).toBeCloseTo(4 / 33, 9);
    expect(deltaOf({ tables: { corrections: result.tables.corrections.slice(3) } })).toBeCloseTo(2.5 / 33, 9);
  });

  it("names a variance that falls to 0", () =>
    expect(
      job("fit multivariate-normal", long, { formula: "time ~ a + b * time", start: "a = 1, b = 2" }),
    ).rejects.toThrow(/var.residual falls to 0/));

  it.each([
    [{ covariance: "r * time", start: "m = 3, v = 1, r = 0" }, /rows 1 and 2 change places/],
    [{ covariance: "r", start: "m = 3, v = 1, r = 2" }, /row 1: the covariance/],
    [{ covariance: "r * time[3]", start: "m = 3, v = 1, r = 0" }, /\[1\] or \[2\]/],
    [{ formula: "phosphate ~ m / time", start: "m = 3, v = 1" }, /row 1: the mean/],
  ])("refuses %o", (options, message) =>
    expect(test(long, { formula: "phosphate ~ m", unit: "subject", variance: "v", ...options })).rejects.toThrow(
      message,
    ),
  );
});
