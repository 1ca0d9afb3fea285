import type { Result } from "@smalln/core";
import { tableAtRows } from "@smalln/data";
import { matrix } from "@smalln/linalg";
import { fitVar, impulseResponses } from "@smalln/models-timeseries/var";
import { mean, variance } from "@smalln/numerics";
import { drawExponential, drawGamma, drawNormal, Stream } from "@smalln/rng";
import { describe, expect, test } from "vitest";
import {
  column,
  external,
  fixture,
  hasExternal,
  jobsOf,
  rowWhere,
  smalln,
  temporaryFile,
  warningCodes,
} from "#fixtures";
import plugin from "./index.js";

const job = jobsOf(plugin);
const values = (result: Result, field: "estimate" | "stdError") => result.estimates.map((row) => Number(row[field]));
const cells = (result: Result, table: string, field: string) => result.tables[table].map((row) => Number(row[field]));

/** Each value is within `tolerance` times its `scale` of the expected one. */
function expectNear(found: readonly number[], expected: readonly number[], tolerance: number, scale = expected) {
  for (const [k, value] of expected.entries())
    expect(Math.abs((found[k] - value) / scale[k]), `${found[k]} against ${value}`).toBeLessThan(tolerance);
}

describe("bayes-logistic", () => {
  const nodal = fixture("nodal-involvement");
  const options = { formula: "r ~ xray", prior: "normal(0, sqrt(2))" };

  test("agrees with quadrature", async () => {
    const result = await job("fit bayes-logistic", nodal, { ...options, derive: "odds = exp(xray)" });
    expectNear(values(result, "estimate"), [-0.98182, 1.58273], 0.05, [1, 1]);
    expectNear(values(result, "stdError"), [0.34155, 0.53398], 0.3);
    expectNear(cells(result, "posterior", "deltaStdError"), [0.33524, 0.54149], 0.15);
    expectNear(cells(result, "posterior", "linearisedStdError"), [0.32337, 0.52444], 0.15);
    // The mean of the odds ratio, near exp(m + s^2 / 2) = 5.79, and not exp(m) = 4.87.
    expectNear(values(result, "estimate").slice(2), [5.79], 0.07);
    expect(result.warnings).toEqual([]);
  });

  test("refits agree with quadrature, and the uniform trial with refits", async () => {
    const shared = { ...options, quantiles: [0.025, 0.975], replicates: 150 };
    const refit = await job("fit bayes-logistic", nodal, {
      ...shared,
      se: "refit",
      draws: 500,
      burnIn: 100,
      refitDraws: 600,
    });
    // 150 resamples leave a standard error 6% of noise.
    expectNear(values(refit, "stdError"), [0.34155, 0.53398], 0.18);
    const reweighted = await job("fit bayes-logistic", nodal, shared);
    expectNear(cells(reweighted, "quantiles", "stdError"), cells(refit, "quantiles", "stdError"), 0.2);
  });

  test("under a flat prior the mode's standard errors are those of R's sandwich", async () => {
    const result = await job("fit bayes-logistic", nodal, { formula: "r ~ xray", estimator: "mode" });
    expectNear(
      [...values(result, "estimate"), ...values(result, "stdError")],
      [-1.13498, 1.923437, 0.383178, 0.661615],
      2e-6,
    );
    expect(warningCodes(result)).toEqual(["improper-resamples"]);
  });

  test("they do not depend on a covariate's origin", async () => {
    const result = await job("fit bayes-logistic", nodal, { formula: "r ~ I(xray + 1e5)", estimator: "mode" });
    expectNear(values(result, "stdError").slice(1), [0.661615], 1e-4);
  });

  test("warns of too few clusters", async () => {
    const data = { r: column(nodal, "r"), g: column(nodal, "r").map((_, i) => i % 4) };
    const result = await job("fit bayes-logistic", data, { formula: "r ~ 1", estimator: "mode", cluster: "g" });
    expect(warningCodes(result)).toEqual(["few-clusters"]);
  });

  test("separation needs a proper prior", async () => {
    const [data, formula] = [fixture("endometrial"), "HG ~ NV + PI + EH"];
    await expect(job("fit bayes-logistic", data, { formula })).rejects.toThrow("Give a proper prior");
    const result = await job("fit bayes-logistic", data, { formula, prior: "normal(0, 100)", estimator: "mode" });
    expect(values(result, "estimate")[1]).toBeGreaterThan(5);
  });

  test("runs from the command", () => {
    const line = ["fit", "bayes-logistic", "nodal-involvement.csv", "--formula", "r ~ xray", "--prior", "normal(0, 2)"];
    const { status, stdout } = smalln([...line, "--format", "json"]);
    expect(status).toBe(0);
    expectNear(values(JSON.parse(stdout), "stdError"), [0.37, 0.6], 0.3);
  });
});

describe("bayes-weibull", () => {
  test.skipIf(!hasExternal)("reproduces the melanoma trial", async () => {
    const all = external("e1684-melanoma");
    const options = { formula: "Surv(survtime, survcens) ~ I(treatment + 1)", prior: "normal(0, 100)" };
    await expect(job("fit bayes-weibull", all, options)).rejects.toThrow(/row \d+: survtime is 0/);
    const times: Float64Array = column(all, "survtime");
    const data = tableAtRows(
      all,
      [...times.keys()].filter((i) => times[i] > 0),
    );
    const result = await job("fit bayes-weibull", data, { ...options, estimator: "mode,mean" });
    expectNear(values(result, "estimate"), [-1.0752, -0.322, 0.7943], 1e-4, [1, 1, 1]);
    expectNear(values(result, "stdError"), [0.2743, 0.1729, 0.037], 1e-4, [1, 1, 1]);
    expectNear(values(result, "estimate").slice(3), [-1.087, -0.323, 0.798], 0.15, [0.264, 0.163, 0.056]);
    expectNear(values(result, "stdError").slice(3), [0.278, 0.177, 0.038], 0.22);
  });

  test("simulates Weibull times under the Kaplan-Meier law of censoring", async () => {
    const data = { t: [0.2, 0.5, 0.7, 1, 1.3], status: ["dead", "alive", "dead", "alive", "dead"] };
    const options = { formula: 'Surv(t, status == "dead") ~ 1', truth: "(Intercept) = -1, (shape) = 2" };
    const { tables } = await job("simulate bayes-weibull", data, { ...options, replicates: 3000 });
    const censored = (row: number) =>
      mean(tables.data.filter((_, k) => k % 5 === row).map(({ status }) => Number(status === "alive")));
    const survival = (time: number) => Math.exp(-(time ** 2) / Math.E);
    // Censoring has mass 1/4 at 0.5 and 3/8 at 1.
    const expected = [survival(0.5) / 4 + (3 * survival(1)) / 8, survival(0.5), survival(1) / 2, survival(1), 0];
    expectNear([0, 1, 2, 3, 4].map(censored), expected, 0.03, [1, 1, 1, 1, 1]);

    const study = await job("calibrate fit bayes-weibull", data, {
      ...options,
      estimator: "mode",
      n: 400,
      replicates: 60,
    });
    expect(Math.abs(Number(rowWhere(study.tables.estimators, { term: "(shape)" }).bias))).toBeLessThan(0.08);
  });

  test("equals the same model typed as an expression, in any unit of time", async () => {
    const stream = new Stream(1);
    const x = Array.from({ length: 60 }, () => drawNormal(stream));
    const latent = x.map((value) => (drawExponential(stream) * Math.exp(-value / 2)) ** 0.7);
    const data = { x, t: latent.map((time) => Math.min(time, 1.5)), d: latent.map((time) => Number(time < 1.5)) };
    const options = { estimator: "mode", replicates: 20 };
    const built = await job("fit bayes-weibull", data, { ...options, formula: "Surv(1e6 * t, d == 1) ~ x" });
    const typed = await job("fit bayes", data, {
      ...options,
      logDensity: "eta = b0 + b1*x, d*(log(a) + eta + (a - 1)*log(t)) - t^a*exp(eta)",
      start: "b0=0, b1=0, a=1",
      prior: "a ~ gamma(1, 0.001)",
    });
    for (const field of ["estimate", "stdError"] as const)
      expectNear(values(built, field).slice(1), values(typed, field).slice(1), 1e-6);
  });
});

describe("bayes-measurement-error", () => {
  function sample(n: number) {
    const stream = new Stream(2);
    const x = Array.from({ length: n }, () => 0.5 + drawNormal(stream));
    const noisy = (value: number) => value + Math.SQRT1_2 * drawNormal(stream);
    return { y: x.map((value) => noisy(0.23 + 0.47 * value)), w: x.map(noisy) };
  }
  const base = { formula: "y ~ w", errorVariance: 0.5, se: "linearised", burnIn: 2000 };

  test("the mean, the mode, the moments and the delta method agree in a large sample", async () => {
    const data = sample(1000);
    const result = await job("fit bayes-measurement-error", data, base);
    const [mode, moments] = await Promise.all(
      ["mode", "moments"].map((estimator) =>
        job("fit bayes-measurement-error", data, { ...base, se: undefined, estimator }),
      ),
    );
    const errors = values(mode, "stdError");
    expectNear(errors, [0.028, 0.032], 0.25);
    expectNear(values(moments, "stdError"), errors.slice(0, 2), 0.01);
    expectNear(values(moments, "estimate"), values(mode, "estimate").slice(0, 2), 0.02, errors);
    expectNear(values(result, "estimate"), values(mode, "estimate"), 0.25, errors);
    expectNear(values(result, "stdError"), errors, 0.1);
    expectNear(cells(result, "posterior", "deltaStdError"), errors, 0.15);
  });

  test("Gibbs and Metropolis find the same posterior under informative priors", async () => {
    const priors = [
      "(latent variance) ~ inverse-gamma(8, 10)",
      "(residual variance) ~ inverse-gamma(6, 2)",
      "normal(0.8, 0.3)",
    ];
    const options = { ...base, draws: 30_000, prior: priors };
    const gibbs = await job("fit bayes-measurement-error", sample(15), options);
    // A gamma prior this far from 0 is the same normal to three digits, but is not conjugate.
    const [shifted, moved] = [sample(15), 1000];
    const far = { y: shifted.y.map((value) => value + moved), w: shifted.w };
    const prior = [...priors, `(Intercept) ~ gamma(mean = ${moved + 0.8}, sd = 0.3)`];
    const walk = await job("fit bayes-measurement-error", far, { ...options, prior });
    expect([gibbs.summary.acceptanceRate, typeof walk.summary.acceptanceRate]).toEqual([undefined, "number"]);
    const sds = cells(gibbs, "posterior", "posteriorSd");
    expectNear(
      values(walk, "estimate").map((value, k) => value - (k === 0 ? moved : 0)),
      values(gibbs, "estimate"),
      0.12,
      sds,
    );
    expectNear(cells(walk, "posterior", "posteriorSd"), sds, 0.12);
  });
});

describe("bayes-var", () => {
  const stream = new Stream(3);
  const [a, b] = [[0], [0]];
  for (let t = 1; t < 120; t++) {
    const shock = drawNormal(stream);
    a.push(-0.7 + 0.5 * a[t - 1] + 0.3 * b[t - 1] + shock);
    b.push(1.3 + 0.2 * a[t - 1] + 0.4 * b[t - 1] + 0.5 * shock + drawNormal(stream));
  }
  const series = matrix(120, 2, (t, j) => [a, b][j][t]);
  const fit = fitVar(series, { lags: 1 });
  const options = { columns: "a,b", impulses: 3, draws: 3000, burnIn: 100, replicates: 50 };

  test("has the exact posterior under a flat prior, and says when its weights collapse", async () => {
    const result = await job("fit bayes-var", { a, b }, options);
    // The covariance is inverse Wishart on 119 - 3 degrees of freedom.
    const omega = [0, 2, 3].map((k) => (119 * fit.covariance.data[k]) / (116 - 3));
    const sds = [0, 2].flatMap((i) => [0, 4, 8].map((j) => Math.sqrt(omega[i] * fit.unscaled.data[j])));
    expectNear(cells(result, "posterior", "posteriorSd"), sds, 0.05);
    expectNear(
      values(result, "estimate"),
      [...fit.coefficients.data, ...omega],
      0.06,
      cells(result, "posterior", "posteriorSd"),
    );
    const response = (horizon: number) => rowWhere(result.tables.responses, { shock: "b", series: "a", horizon });
    expect(response(0)).toMatchObject({ estimate: 0, stdError: 0 });
    expectNear([response(1).estimate], [impulseResponses(fit, 1)[1].data[1]], 0.05);
    expect(warningCodes(result)).toEqual(["weights-collapsed"]);
  });

  test("a tight prior holds the coefficients, and the mode is least squares at any level", async () => {
    const tight = await job(
      "fit bayes-var",
      { a, b },
      { ...options, draws: 200, prior: "phi.a.b ~ normal(0.9, 0.001)", se: "linearised" },
    );
    expect(rowWhere(tight.estimates, { term: "phi1.a.b" }).estimate).toBeCloseTo(0.9, 2);
    const [plain, raised] = await Promise.all(
      [0, 1e4].map((shift) =>
        job("fit bayes-var", { a: a.map((value) => value + shift), b }, { ...options, estimator: "mode" }),
      ),
    );
    expectNear(values(plain, "estimate"), [...fit.coefficients.data], 1e-5);
    expectNear(values(raised, "stdError"), values(plain, "stdError").slice(0, 2), 1e-3);
  });
});

describe("bayes", () => {
  const stream = new Stream(4);
  const x = Array.from({ length: 30 }, () => 2 * drawNormal(stream));

  test("a normal mean whose prior is worth k rows has the standard error sqrt(sum of squares) / (n + k)", async () => {
    const options = { logDensity: "-(x - m)^2/8", start: "m=0", prior: "normal(1, 1)" };
    const exact = Math.sqrt(29 * variance(x)) / 34;
    const mode = await job("fit bayes", { x }, { ...options, estimator: "mode" });
    expectNear([...values(mode, "estimate"), ...values(mode, "stdError")], [(30 * mean(x) + 4) / 34, exact], 1e-8);
    const result = await job(
      "fit bayes",
      { x },
      { ...options, estimator: "median", draws: 4000, burnIn: 500, quantiles: [0.025] },
    );
    expectNear([...values(result, "stdError"), ...cells(result, "quantiles", "stdError")], [exact, exact], 0.12);
  });

  test("blocks of a drifting series outrun the draws, which the median weight size alone would miss", async () => {
    const options = {
      logDensity: "count*log(rate) - rate",
      start: "rate=1",
      prior: "gamma(1, 1)",
      scheme: "moving(10)",
    };
    const result = await job("fit bayes", fixture("coal-yearly"), options);
    expect(result.summary.medianEffectiveDraws).toBeGreaterThan(200);
    expect(warningCodes(result)).toEqual(["weights-collapsed"]);
  });

  test("a support that moves with the parameter is reported", async () => {
    const options = {
      logDensity: "log(abs(x) < top) - log(top)",
      start: "top=10",
      replicates: 20,
      draws: 2000,
      burnIn: 1000,
    };
    const result = await job("fit bayes", { x }, options);
    expect(warningCodes(result)).toContain("support-moves");
    expectNear(values(result, "estimate"), [(Math.max(...x.map(Math.abs)) * 29) / 28], 0.01);
  });
});

test("bayes-draws reads CmdStan's layout", () => {
  const y: Float64Array = column(fixture("coal-yearly"), "count");
  const stream = new Stream(5);
  const lines = Array.from({ length: 2000 }, () => {
    const rate = drawGamma(stream, 192) / 113;
    return [-1, 0.8, 0, rate, ...y.map((count) => count * Math.log(rate) - rate)]
      .map((value) => value.toPrecision(6))
      .join();
  });
  const header = ["lp__", "stepsize__", "divergent__", "rate", ...Array.from(y, (_, i) => `log_lik.${i + 1}`)].join();
  const text = [
    "# model = coal_model",
    header,
    "# Adaptation terminated",
    "# Step size = 0.8",
    ...lines,
    "# ",
    "#  Elapsed Time: 0.1 seconds",
    "",
  ];
  const delta = ["--natural", "log(rate)", "--sufficient-variance", "112 * rate"];
  const { stdout } = smalln([
    "fit",
    "bayes-draws",
    temporaryFile("output.csv", text.join("\n")),
    ...delta,
    "--format",
    "json",
  ]);
  const result: Result = JSON.parse(stdout);
  expect([result.n, result.estimates.map(({ term }) => term), result.warnings]).toEqual([112, ["rate"], []]);
  expectNear(values(result, "stdError"), [0.153094], 0.12);
  expectNear(cells(result, "posterior", "deltaStdError"), [Math.sqrt(112 * 1.699115) / 113], 0.1);
});
