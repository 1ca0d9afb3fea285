import { chiSquare, mean, variance } from "@smalln/numerics";
import { drawNormal, Stream } from "@smalln/rng";
import { describe, expect, it } from "vitest";
import { column, columnsOf, fixture, jobsOf, reference, rowWhere, smalln, warningCodes } from "#fixtures";
import { expectNear, limits } from "../../../../test-fixtures/resampling.js";
import regression from "../../../models-regression/src/index.js";

const job = jobsOf(regression);
const { cars: known } = reference("jackknife-after-bootstrap");
const cars = fixture("cars-stopping");
const formula = "dist ~ speed";

describe("bootstrap", () => {
  it("runs from the command, with the same result on two threads", () => {
    const args = [
      "bootstrap",
      "bioequivalence.csv",
      "--statistic",
      "mean(z)/mean(y)",
      "--ci",
      "percentile,bca,abc",
      "--jab",
      "--level",
      "0.9",
      "--format",
      "json",
    ];
    const [one, two] = ["1", "2"].map((threads) => JSON.parse(smalln([...args, "--threads", threads]).stdout));
    expect(two).toEqual(one);
    expectNear(limits(one, "abc"), [-0.201774, 0.135889], 1e-4);
    expectNear(rowWhere(one.tables.jab, { output: "std. error" }).corrected, 0.0308513, 0.004);
    expect(one.plots.map(({ name }) => name)).toEqual(["bootstrap", "jab"]);
  });

  it("picks groups, drawn within strata", async () => {
    const statistic = 'd = mean(rate[decay == "one"]) - mean(rate[decay == "pi"])';
    const tau = fixture("tau-decay");
    const part = (g) => column(tau, "rate").filter((_, i) => column(tau, "decay")[i] === g);
    const exact = Math.sqrt(
      [part("one"), part("pi")].reduce((sum, y) => sum + (variance(y) * (y.length - 1)) / y.length ** 2, 0),
    );
    const result = await job("bootstrap", tau, { statistic, strata: "decay", null: "d = 75", replicates: 3999 });
    expectNear(result.estimates[0].stdError / exact, 1, 0.035);
    expect(rowWhere(result.tests, { recommended: true })).toMatchObject({
      hypothesis: "d = 75",
      correction: "bootstrap-t",
    });
  });

  it.each([
    [{ scheme: "wild" }, known.se_HC0],
    [{ scheme: "wild-mammen", leverage: "hc2" }, known.se_HC2],
    [{ scheme: "wild-normal", leverage: "hc3" }, known.se_HC3],
    [{ scheme: "wild-webb", cluster: "speed" }, known.se_cluster_by_speed],
    [{ scheme: "residual" }, known.se_residual_raw],
  ])("with %o tends to the sandwich", async (options, expected) => {
    const { estimates } = await job("bootstrap linear", cars, {
      formula,
      ...options,
      ci: "normal",
      replicates: 30_000,
      terms: "speed",
    });
    expectNear(estimates[0].stdError / expected[1], 1, 0.012);
  });

  it("resamples a model's pairs as it does a written slope", async () => {
    const options = { replicates: 299, cluster: "speed" };
    const model = await job("bootstrap linear", cars, { formula, terms: "speed", ...options });
    const written = await job("bootstrap", cars, { statistic: "slope(dist, speed)", ...options });
    expectNear(limits(model, "bca"), limits(written, "bca"));
    const [a, b] = [
      await job("jackknife linear", cars, { formula, terms: "speed" }),
      await job("jackknife", cars, { statistic: "slope(dist, speed)" }),
    ];
    expectNear(a.estimates[0].stdError, b.estimates[0].stdError);
  });

  it("allows for autocorrelated errors in a cointegrating regression", async () => {
    const stream = new Stream(4);
    const [x, y] = [[0], [0]];
    for (let t = 1, error = 0; t < 400; t++) {
      error = 0.6 * error + drawNormal(stream);
      x.push(x[t - 1] + drawNormal(stream));
      y.push(2 * x[t] + error);
    }
    const centred = x.map((value) => value - mean(x));
    const spread =
      centred.reduce(
        (sum, a, s) => sum + centred.reduce((inner, b, t) => inner + a * b * 0.6 ** Math.abs(s - t), 0),
        0,
      ) / 0.64;
    const exact = Math.sqrt(spread) / (variance(x) * 399);
    const ratio = async (scheme) =>
      (await job("bootstrap linear", { x, y }, { formula: "y ~ x", terms: "x", scheme, replicates: 599, ci: "basic" }))
        .estimates[0].stdError / exact;
    expectNear([await ratio("sieve"), await ratio("residual-stationary(15)")], [1, 1], 0.25);
    expect(await ratio("residual")).toBeLessThan(0.65);
  });

  it("names what is wrong", async () => {
    const gappy = {
      ...columnsOf(cars),
      dist: Array.from(column(cars, "dist"), (value, i) => (i === 4 ? null : value)),
    };
    await expect(job("bootstrap", cars)).rejects.toThrow(/--statistic/);
    await expect(job("bootstrap", gappy, { statistic: "mean(dist)" })).rejects.toThrow(/row 5/);
    await expect(
      job("bootstrap", gappy, { statistic: "mean(dist)", dropMissing: true, scheme: "moving" }),
    ).rejects.toThrow(/across a gap/);
    await expect(job("bootstrap linear", cars, { formula, scheme: "wild", jab: true })).rejects.toThrow(
      /drawn independently/,
    );
    const few = await job("bootstrap linear", cars, {
      formula,
      scheme: "wild",
      cluster: "floor(speed/5)",
      replicates: 99,
    });
    expect(warningCodes(few)).toEqual(expect.arrayContaining(["few-signs", "wild-scale"]));
  });
});

describe("bootstrap intervals of a fit", () => {
  it("reproduce the exact t and chi-square intervals when parametric", async () => {
    const small = Object.fromEntries(
      Object.entries(columnsOf(cars)).map(([name, values]) => [name, values.slice(0, 14)]),
    );
    const result = await job("fit linear", small, {
      formula,
      ci: "wald,studentised,bca",
      scheme: "parametric",
      replicates: 5999,
      level: 0.9,
      derive: "twice = 2*speed",
    });
    const row = (term, method) => rowWhere(result.intervals, { term, method });
    const near = ({ low, high, lowMcError, highMcError }, [exactLow, exactHigh]) => {
      expectNear(low, exactLow, 3 * lowMcError);
      expectNear(high, exactHigh, 3 * highMcError);
    };
    for (const term of ["speed", "twice"])
      near(row(term, "studentised"), [row(term, "wald").low, row(term, "wald").high]);
    const scale = rowWhere(result.estimates, { term: "(scale)" }).estimate;
    for (const method of ["studentised", "bca"])
      near(
        row("(scale)", method),
        [0.95, 0.05].map((p) => scale * Math.sqrt(12 / chiSquare(12).quantile(p))),
      );
  });

  it("serve a likelihood estimator on resampled rows", async () => {
    const options = { formula, ci: "percentile,basic,studentised,bca", replicates: 199, terms: "speed" };
    const [ols, ml] = [
      await job("fit linear", cars, options),
      await job("fit linear", cars, { ...options, estimator: "ml" }),
    ];
    for (const method of options.ci.split(",")) expectNear(limits(ml, method), limits(ols, method), 1e-5);
  });
});

describe("a robust test's wild bootstrap", () => {
  it("matches a listing of all sign patterns, and is the test to report", async () => {
    const data = {
      y: [2.1, 0.3, 1.7, -0.4, 3.9, 1.1, -1.2, 0.8, 2.6, 0.5, -0.9, 1.4],
      g: [1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6],
    };
    const sums = [2.4, 1.3, 5, -0.4, 3.1, 0.5].map((sum) => sum - 2 * 0.3);
    const squaredT = (values) => mean(values) ** 2 / variance(values);
    const patterns = Array.from({ length: 64 }, (_, bits) =>
      squaredT(sums.map((sum, g) => ((bits >> g) & 1 ? -sum : sum))),
    );
    const exact = patterns.filter((value) => value >= patterns[0] * (1 - 1e-9)).length / 64;
    const options = { formula: "y ~ 1", null: "(Intercept) = 0.3", cluster: "g", bootstrap: 3999 };
    const best = rowWhere((await job("test linear", data, { ...options, scheme: "wild" })).tests, {
      recommended: true,
    });
    expect(best.correction).toBe("cr1-bootstrap");
    expect([best.pValue, best.mcError]).toEqual([exact, 0]);
    const listed = await job("bootstrap linear", data, {
      formula: "y ~ 1",
      cluster: "g",
      scheme: "wild",
      null: "(Intercept) = 99",
    });
    // Over all signs, the variance of the mean is the unadjusted cluster-robust one.
    expectNear(listed.estimates[0].stdError, Math.sqrt(5 * variance(sums)) / 12, 1e-12);
    expect([listed.summary.replicates, rowWhere(listed.tests, { test: "symmetric" }).pValue]).toEqual([64, 1 / 65]);
    expect(
      rowWhere((await job("test linear", data, { ...options, bootstrap: 499 })).tests, { recommended: true }).reason,
    ).toMatch(/webb/);
  });
});
