import { samplerAt } from "@smalln/core";
import { matrix } from "@smalln/linalg";
import { Stream } from "@smalln/rng";
import { portmanteau } from "@smalln/tests/series";
import { describe, expect, it } from "vitest";
import {
  column,
  external,
  fixture,
  hasExternal,
  jobsOf,
  prepare,
  reference,
  rowWhere,
  smalln,
  warningCodes,
} from "#fixtures";
import { arArch } from "../ar-arch/model.js";
import { fitGcov } from "../gcov.js";
import timeseries from "../index.js";
import { mar } from "../mar/model.js";
import { residualFunction } from "../residual-function/model.js";
import { vectorAutoregression } from "../var-model/model.js";
import { parseTransforms } from "./transforms.js";

const job = jobsOf(timeseries);
const { bitcoin_mar33: bitcoin, mark_pound: pound, denmark_var1: denmark } = reference("gcov");
const [returns, money] = [fixture("mark-pound-returns"), fixture("denmark-money")];
const growth = { columns: "diff(LRM),diff(LRY)", order: 1, lags: 4 };
const first = ({ estimates }, count, field = "estimate") => estimates.slice(0, count).map((row) => row[field]);

function expectFit(result, { theta, se, stat, df }, tolerance = 1e-4) {
  expect(first(result, theta.length)).toBeNear(theta, 0, tolerance);
  expect(first(result, theta.length, "stdError")).toBeNear(se, 1e-3);
  expect(rowWhere(result.tests, { test: "gcov", correction: "none", df }).statistic).toBeNear(stat, 1e-5);
}

/** Columns x and y, or x alone, drawn from a model. */
async function simulate(model, options, parameters, n) {
  const stream = new Stream(2);
  const noise = () => Array.from({ length: n }, () => stream.uniform());
  const problem = await prepare(model, { x: noise(), y: noise() }, options);
  const sample = problem.observed.slice();
  expect(samplerAt(problem.simulator, Float64Array.from(parameters))(stream, sample)).toBeUndefined();
  const width = sample.length / n;
  return Object.fromEntries(
    ["x", "y"].slice(0, width).map((name, j) => [name, sample.filter((_, k) => k % width === j)]),
  );
}

const skewed = { column: "x", order: "1,1", family: "exponential" };
const bubble = await simulate(mar, skewed, [0.3, 0.7, 0, 1], 400);

describe("mar", () => {
  it.skipIf(!hasExternal)("finds the admissible minimum for Bitcoin without starting values", async () => {
    const data = external("bitcoin-2017-2018");
    const options = { column: "close", order: "3,3", transforms: "u, u^2, u^3", lags: 3, starts: 0 };
    const result = await job("fit mar", data, options);
    expectFit(result, bitcoin.divisor_n);
    expect(warningCodes(result)).toEqual(expect.arrayContaining(["inadmissible-minimum", "spurious-minimum"]));
    // The lowest admissible minimum, confirmed with NumPy, leaves an autocorrelation of -0.47 at lag 4.
    const lowest = await job("fit mar", data, { ...options, lowest: true });
    const fourth = rowWhere(lowest.tables.autocorrelations, { transform: "u", lag: 4 }).autocorrelation;
    expect([lowest.summary.criterion, fourth]).toBeNear([0.0532, -0.47], 2e-3);
    const diagonal = await job("fit mar", data, {
      ...options,
      column: "close - 8036.49",
      centre: "none",
      gcovWeight: "diagonal",
    });
    expect(first(diagonal, 6)).toBeNear(bitcoin.diagonal_weights_local_minimum_from_table3_start.theta, 0, 1e-4);
    const other = await job("fit mar", data, { ...options, divisor: "n-h", se: "hessian" });
    expect(first(other, 6)).toBeNear(bitcoin.divisor_n_minus_h.theta, 0, 1e-4);
    // The published errors divide by 300 where the Hessian's form divides by the root of n / 2.
    expect(first(other, 6, "stdError").map((error) => (error * Math.sqrt(295 / 2)) / 300)).toBeNear(
      bitcoin.table3.printed_se_wrong,
      0,
      1.5e-4,
    );
  });

  it("recovers a simulated process, chooses its order, and swaps lags and leads when time is reversed", async () => {
    const forward = await job("fit mar", bubble, { column: "x" });
    expect(forward.estimates.slice(0, 2).map(({ term }) => term)).toEqual(["phi1", "psi1"]);
    expect(first(forward, 2)).toBeNear([0.3, 0.7], 0, 0.1);
    const backward = await job("fit mar", { x: bubble.x.toReversed().map((value) => 1e6 * (value + 50)) }, skewed);
    expect(first(backward, 2).reverse()).toBeNear(first(forward, 2), 1e-5);
    expect(backward.summary.criterion).toBeNear(forward.summary.criterion, 1e-8);
  });

  it("is matched by a written residual whose roots are constrained", async () => {
    const written = { residual: "(1 + a*b)*x - a*lag(x) - b*lead(x)", start: "a = 0.95, b = 0.95", starts: 30 };
    const own = await job("fit mar", bubble, { ...skewed, starts: 0 });
    const constrained = await job("fit gcov", bubble, { ...written, stationary: ["a", "b"] });
    expect(first(constrained, 2)).toBeNear(first(own, 2), 1e-4);
    // The same residuals, rescaled, come from a = 1 / psi and b = 1 / phi.
    const mirrored = { ...written, start: "a = 1.4, b = 3", starts: 0 };
    const free = await job("fit gcov", bubble, mirrored);
    expect(first(free, 2).map((value) => 1 / value)).toBeNear(first(own, 2).reverse(), 1e-3);
    expect(warningCodes(free)).toContain("roots-unconstrained");
    await expect(job("fit gcov", bubble, { ...mirrored, stationary: ["a"] })).rejects.toThrow(
      /does not hold at --start/,
    );
  });

  it("simulates uniform errors of variance 1", async () => {
    const { x } = await simulate(mar, { column: "x", order: "1,0", family: "uniform" }, [0, 0, 1], 2000);
    expect([Math.min(...x), Math.max(...x)]).toBeNear([-Math.sqrt(3), Math.sqrt(3)], 0.01);
  });

  it("recovers matrices of lags and leads", async () => {
    const options = { columns: "x,y", order: "1,1", family: "exponential", starts: 0 };
    const theta = [0.3, 0.2, 0, -0.4, 0.7, 0, -0.2, 0.5];
    const result = await job("fit mar", await simulate(mar, options, [...theta, 0, 0, 1, 0, 1], 1500), options);
    expect(first(result, 8)).toBeNear(theta, 0, 0.1);
  });

  it("searches step functions by the simplex, and tests them by the bootstrap", async () => {
    const result = await job("test mar", bubble, { ...skewed, transforms: "cells(3)", starts: 0, replicates: 19 });
    expect(first(result, 2)).toBeNear([0.3, 0.7], 0, 0.2);
    expect(first(result, 2, "stdError")).toEqual([null, null]);
    expect(new Set(result.tests.map(({ correction }) => correction))).toEqual(new Set(["bootstrap"]));
  });

  it("gives every further criterion a bootstrap p-value, which is small for the wrong model", async () => {
    const options = { ...skewed, nestedLags: 1, powers: "1", bootstrap: 19, starts: 0 };
    const { tests, tables } = await job("test mar", bubble, { ...options, order: "1,0" });
    const drawn = tests.filter(({ correction }) => correction === "bootstrap");
    expect(drawn.map(({ test }) => test)).toEqual([
      "gcov",
      "log-determinant",
      "diagonal",
      "unweighted",
      "nested",
      "power(1)",
    ]);
    expect(drawn.slice(0, 2).map(({ pValue }) => pValue)).toEqual([0.05, 0.05]);
    expect(tables.powers).toHaveLength(1);
  });

  it("puts the estimate on the unit circle when no minimum lies inside", async () => {
    const x = Array.from(bubble.x.slice(0, 100), (value, t) => value + 1.1 ** t);
    const result = await job("fit mar", { x }, { column: "x", order: "1,0", transforms: "u" });
    expect(Math.abs(first(result, 1)[0])).toBeLessThan(1);
    expect(first(result, 1)).toBeNear([1], 0, 0.01);
    expect(warningCodes(result)).toContain("boundary");
  });

  it.each([
    [{ transforms: "u" }, /cannot tell leads from lags/],
    [{ transforms: "u, u^2, 2*u" }, /2 \* u is a linear function of u/],
    [{ transforms: "u, log(u)" }, /log\(u\) is not finite/],
    [{ transforms: "u, u < 0, u >= 0" }, /linear function of u < 0/],
    [{ column: "x + 100", centre: "none", transforms: "u, abs(u)" }, /linear function of u/],
    [{ order: "3,3", lags: 1 }, /4 correlations cannot identify 6/],
    [{ lags: 500 }, /too few/],
    [{ order: "2" }, /--order/],
    [{ column: "0*x" }, /constant/],
  ])("refuses %j", async (options, message) => {
    await expect(job("fit mar", bubble, { ...skewed, ...options })).rejects.toThrow(message);
  });

  it("runs from the command", () => {
    const line = [
      "fit",
      "mar",
      "denmark-money.csv",
      "--column",
      "log(IBO)",
      "--order",
      "1,1",
      "--estimator",
      "gcov",
      "--lags",
      "3",
    ];
    expect(smalln([...line, "--transforms", "u, u^2"]).stdout).toMatch(/psi1/);
  });
});

describe("ar-arch and a user's residuals", () => {
  const residual = "(ret - a*lag(ret))/sqrt(1 + alpha*lag(ret - a*lag(ret))^2)";

  it("agree with an independent implementation, however the model is written", async () => {
    const result = await job("fit ar-arch", returns, { column: "ret", starts: 2 });
    expectFit(result, pound.ar1_arch1, 1e-3);
    expect(first(result, 1)).toBeNear([pound.ar1_arch1.theta[0]], 0, 1e-4);
    const options = { residual, start: "a = 0, alpha = 1", bounds: "alpha >= 0", transforms: "u, |u|", starts: 0 };
    const written = await job("fit gcov", returns, options);
    expect(first(written, 2)).toBeNear(pound.ar1_arch1.theta, 0, 1e-3);
    expect(written.tests[0].statistic).toBeNear(pound.ar1_arch1.stat, 1e-5);
    const y = column(returns, "ret");
    const { estimate, tests, warnings } = await fitGcov({
      start: { a: 0, alpha: 1 },
      lower: { alpha: 0 },
      transforms: ["u", Math.abs],
      residuals: ([a, alpha]) =>
        y.slice(2).map((value, t) => (value - a * y[t + 1]) / Math.sqrt(1 + alpha * (y[t + 1] - a * y[t]) ** 2)),
    });
    expect([estimate, tests[0].statistic]).toBeNear([pound.ar1_arch1.theta, pound.ar1_arch1.stat], 1e-5, 1e-4);
    // One of the random starts runs off to 1e16, where the criterion is nearly zero.
    expect(warnings.map(({ code }) => code)).toEqual(["runaway-search"]);
  });

  it("have standard errors that depend on neither the series' level nor the residual's scale", async () => {
    const errorOf = async (model, shift, options) => {
      const data = { x: bubble.x.map((value) => value + shift) };
      return first(await job(`fit ${model}`, data, { ...options, starts: 0 }), 1, "stdError");
    };
    const plain = { residual: "x - a*lag(x)", start: "a = 0.7" };
    const expected = await errorOf("gcov", 0, plain);
    expect(await errorOf("gcov", 100, plain)).toBeNear(expected, 1e-3);
    expect(await errorOf("gcov", 0, { ...plain, residual: "x/a - lag(x)" })).toBeNear(expected, 1e-3);
    expect(await errorOf("mar", 100, { column: "x", order: "1,0", centre: "none" })).toBeNear(expected, 1e-3);
  });

  it("set aside a search in which alpha runs off", async () => {
    const result = await job("fit ar-arch", { x: column(returns, "ret").slice(0, 60) }, { column: "x", starts: 2 });
    expect(first(result, 2)[1]).toBeLessThan(100);
    expect(warningCodes(result)).toContain("runaway-search");
  });

  it("warn when one residual dominates", async () => {
    const data = { x: bubble.x.slice(0, 60).with(30, 1e4) };
    const result = await job("fit gcov", data, {
      residual: "x - a*lag(x)",
      start: "a = 0",
      bounds: "a >= 0, a <= 0.1",
    });
    expect(warningCodes(result)).toContain("dominant-residual");
  });

  it("simulates and recovers an ARCH-in-mean model", async () => {
    const options = {
      residual: "(x - a*lag(x))/sqrt(1 + b*lag(x)^2) - c",
      start: "a = 0.1, b = 0.3, c = 0",
      bounds: "b >= 0",
      transforms: "u, abs(u)",
      centre: "mean",
      starts: 0,
    };
    const result = await job(
      "fit gcov",
      await simulate(residualFunction, options, [0.3, 0.3, 0, 0.5, 1], 1500),
      options,
    );
    // The price of risk is the errors' mean, which independence does not see.
    expect(first(result, 4)).toBeNear([0.3, 0.3, 0, 0.5], 0, 0.1);
    expect(warningCodes(result)).toContain("not-identified");
  });

  it.each([
    ["(x - m - a*lag(x))/s", "a = 0.5, m = 0, s = 1", "m, s"],
    ["x - a*b*lag(x)", "a = 0.5, b = 1", "b"],
    ["((x + 9)^k - 1)/k", "k = 0.5", "k"],
  ])("finds what %s leaves unidentified", async (source, start, names) => {
    const { warnings, tests, estimates } = await job("fit gcov", bubble, { residual: source, start, starts: 1 });
    expect(rowWhere(warnings, { code: "not-identified" }).message).toContain(`identify ${names}:`);
    expect(tests[0].df).toBe(12 - estimates.filter(({ stdError }) => stdError !== null).length);
  });

  it("reaches zero when just identified, and has the AR(1) variance of corollary 2", async () => {
    const data = await simulate(mar, { column: "x", order: "1,0" }, [0.8, 0, 1], 6000);
    const options = { residual: "x - a*lag(x)", start: "a = 0.5", transforms: "u", starts: 0 };
    const exact = await job("fit gcov", data, { ...options, lags: 1 });
    expect(exact.summary.criterion).toBeLessThan(1e-20);
    expect([exact.tests, warningCodes(exact)]).toEqual([[], ["just-identified"]]);
    for (const weights of ["full", "diagonal"]) {
      const [error] = first(await job("fit gcov", data, { ...options, lags: 2, gcovWeight: weights }), 1, "stdError");
      expect(error * Math.sqrt(6000)).toBeNear(Math.sqrt((1 - 0.8 ** 2) / (1 - 0.8 ** 4)), 0.05);
    }
  });

  it("is the portmanteau test when there are no parameters", async () => {
    const statistic = async (options) =>
      (await job("test gcov", returns, { residual: "ret", ...options })).tests[0].statistic;
    expect(await statistic({ lags: 10 })).toBeNear(pound.box_pierce_H10.stat, 1e-9);
    expect(await statistic({ transforms: "u, u^2" })).toBeNear(pound.portmanteau_y_y2_H3.stat, 1e-8);
  });

  it("is Pearson's test of the lagged table with cell indicators", () => {
    const u = Float64Array.from(bubble.x.slice(0, 399));
    const cells = parseTransforms(["cells(3)"], ["x"], 399).map(({ write }) => {
      const out = new Float64Array(399);
      write(u, out);
      return out;
    });
    const cellAt = (t) => cells[1][t] + 2 * (1 - cells[0][t] - cells[1][t]);
    const counts = new Array(9).fill(0);
    for (let t = 1; t < 399; t++) counts[3 * cellAt(t) + cellAt(t - 1)]++;
    const pearson = counts.reduce((sum, count) => sum + (count - 399 / 9) ** 2 / (399 / 9), 0);
    // They differ by the one pair that would close the circle.
    expect(
      portmanteau(
        matrix(399, 2, (t, k) => cells[k][t]),
        { lags: 1, form: "box-pierce" },
      ).statistic,
    ).toBeNear(pearson, 0.005);
  });
});

describe("var", () => {
  it("equals statsmodels by least squares, and an independent implementation by GCov", async () => {
    const ols = await job("test var", money, growth);
    const { phi, stat, p } = denmark.ols_with_intercept;
    expect([first(ols, 4), ols.tests[0].statistic, ols.tests[0].pValue]).toBeNear([phi, stat, p], 1e-8);
    expectFit(await job("fit var", money, { ...growth, estimator: "gcov" }), denmark.gcov_from_ols_start);
  });

  it("tests Granger causality as R's anova does", async () => {
    const { tests } = await job("test var", money, {
      ...growth,
      order: 2,
      null: "phi.diff(LRY).diff(LRM)",
      bootstrap: 199,
    });
    expect([tests[0].statistic, tests[0].pValue]).toBeNear([3.286994327, 0.04611912927], 1e-8);
    expect(tests[1].pValue).toBeNear(tests[0].pValue, 0, 0.05);
  });

  it("fits a reduced rank through a map from parameters to coefficients", async () => {
    const truth = [0.4, 0.2, 0.6, 0.3];
    const data = await simulate(vectorAutoregression, { columns: "x,y", order: 1 }, [...truth, 0, 0, 1, 0, 1], 1500);
    const restrict = "phi1.y.x = k*phi1.x.x, phi1.y.y = k*phi1.x.y";
    const result = await job("fit var", data, {
      columns: "x,y",
      order: 1,
      restrict,
      start: "k = 1",
      horizon: 2,
      starts: 1,
    });
    expect(first(result, 3)).toBeNear([0.4, 0.2, 1.5], 0.15);
    expect(result.tests[0].df).toBe(13);
  });

  it("recovers roots on both sides of the unit circle", async () => {
    const options = { columns: "x,y", order: 1, noncausal: true, family: "exponential", starts: 0 };
    const truth = [0.7, -1.3, 0, 2];
    const result = await job(
      "fit var",
      await simulate(vectorAutoregression, options, [...truth, 0, 0, 1, 0, 1], 1500),
      options,
    );
    expect(first(result, 4)).toBeNear(truth, 0, 0.2);
    expect(result.tables.roots.map(({ modulus }) => modulus > 1)).toEqual([true, false]);
  });
});

describe("every GCov model", () => {
  const cases = [
    [mar, { columns: "LRM,IBO", order: "2,1" }, [0.3, 0.1, 0, 0.2, 0.1, 0, 0, 0.1, 0.5, 0, 0.2, 0.4]],
    [arArch, { column: "diff(LRM)" }, [0.3, 50]],
    [residualFunction, { residual: "log(IBO) - a*log(lag(IBO)) - b*IDE", start: "a = 0.5, b = 1" }, [0.5, 1]],
    [
      vectorAutoregression,
      { columns: "diff(LRM),diff(LRY)", order: 2, noncausal: true, deterministic: "none" },
      [2, 0.3, 0, 0.5, 0.1, 0, 0, -0.3],
    ],
  ].map(([model, options, theta]) => ({ name: model.name, model, options, theta }));

  it.each(cases)("$name rebuilds the series from its own residuals", async ({ model, options, theta }) => {
    const { parameters, observed, resampling } = await prepare(model, money, { ...options, deterministic: undefined });
    const point = Float64Array.from(parameters, (_, j) => theta[j] ?? 0);
    if (model === vectorAutoregression) {
      // The intercepts that make the residuals' mean zero, so that centring them changes nothing.
      const meanOf = (lag, j) =>
        observed.slice(4 - 2 * lag, 108 - 2 * lag).reduce((sum, value, k) => sum + (k % 2 === j ? value / 52 : 0), 0);
      for (const i of [0, 1])
        point[8 + i] =
          meanOf(0, i) - [0, 1, 4, 5].reduce((sum, k) => sum + theta[k + 2 * i] * meanOf(1 + (k >> 2), k % 2), 0);
    }
    const { values, rebuild } = resampling.residuals(observed, point);
    const again = new Float64Array(observed.length);
    rebuild(values, again);
    expect(again).toBeNear(observed, 1e-8, 1e-10);
  });

  it.each([
    ["mar", { ...skewed }],
    ["ar-arch", { column: "x", truth: "a = 0.5, alpha = 0.3, (mean) = 0, (scale) = 1" }],
    ["gcov", { residual: "x - a*lag(x)", start: "a = 0.5" }],
    ["var", { columns: "x", order: 1, transforms: "u" }],
  ])("%s can be calibrated", async (name, options) => {
    const { tables } = await job(
      `calibrate test ${name}`,
      { x: bubble.x.slice(0, 150) },
      { ...options, starts: 0, replicates: 30 },
    );
    expect(rowWhere(tables.tests, { test: "gcov", correction: "none", nominal: 0.05 }).size).toBeLessThan(0.2);
  });
});
