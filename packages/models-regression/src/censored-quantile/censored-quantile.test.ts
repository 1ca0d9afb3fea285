import { normal, sortedQuantile } from "@smalln/numerics";
import { drawNormal, Stream } from "@smalln/rng";
import { describe, expect, it } from "vitest";
import {
  columnsOf,
  fixture,
  jobsOf,
  prepare,
  reference,
  rowWhere,
  smalln,
  temporaryFile,
  warningCodes,
} from "#fixtures";
import plugin from "../index.js";
import { censoredQuantile } from "./model.js";
import { ErrorScales } from "./scales.js";

const job = jobsOf(plugin);
const known = reference("censored-quantile");
const mroz = fixture("mroz-hours");
const fit = (data, options) => job("fit censored-quantile", data, { formula: "y ~ x", se: "none", ...options });
const onMroz = (options) => fit(mroz, { formula: "hours ~ .", ...options });
const field = (rows, name = "estimate") => rows.map((row) => row[name]);
const estimates = async (data, options) => field((await fit(data, options)).estimates);

/** y = max(0, x + e), with x evenly spread over the range of a uniform variable of variance 1. */
function baseDesign(n: number, seed = 1) {
  const stream = new Stream(seed);
  const x = Array.from({ length: n }, (_, i) => Math.sqrt(3) * ((2 * i + 1) / n - 1));
  const latent = x.map((value) => value + drawNormal(stream));
  return { x, latent, y: latent.map((value) => Math.max(value, 0)) };
}
const TRUTH = "(Intercept) = 0, x = 1";

const goldenDraws = Object.fromEntries(
  Array.from({ length: 50 }, (_, s) => [
    `z${s}`,
    Array.from({ length: 753 }, (_, i) => normal.quantile((((s * 753 + i + 1) * (Math.sqrt(5) - 1)) / 2) % 1)),
  ]),
);

describe("the comparators on hours worked", () => {
  it("have the plain and Tobit fits of R", async () => {
    expect(field((await onMroz({ estimator: "quantile" })).estimates)).toBeNear(known.mroz.qr.value, 1e-8);
    const { estimates: rows, summary } = await onMroz({ estimator: "tobit", se: undefined });
    expect(field(rows)).toBeNear(known.mroz.tobit.value, 1e-7);
    expect([summary.sigma, summary.logLik]).toBeNear([known.mroz.tobit.sigma, known.mroz.tobit.loglik], 1e-9);
    // From survival::survreg.
    expect(field(rows, "stdError")).toBeNear(
      [432.1582, 4.464007, 21.68513, 6.566741, 7.347612, 112.3358, 38.82807],
      1e-6,
    );
    const upper = await onMroz({ estimator: "tobit", tau: 0.9 });
    expect(upper.estimates[0].estimate).toBeNear(rows[0].estimate + normal.quantile(0.9) * summary.sigma, 1e-7);
  });

  it("have the three-step fit, whose coefficient of youngkids is not unique", async () => {
    const { value } = known.mroz.three_step;
    const result = await onMroz({ estimator: "three-step" });
    expect([result.summary.rowsInStep2, result.summary.rowsUsed]).toEqual([value.n_step2, value.n_step3]);
    expect(field(result.estimates).toSpliced(5, 1)).toBeNear(value.step3.toSpliced(5, 1), 1e-8);
    const [, ...columns] = Object.values(columnsOf(mroz));
    const { hours } = columnsOf(mroz);
    const index = (b: number[]) =>
      hours.map((_, i) => columns.reduce((sum, x, j) => sum + b[j + 1] * Number(x[i]), b[0]));
    const first = index(value.step2);
    const cut = sortedQuantile(Float64Array.from(first.filter((m) => m > 1e-6)).sort(), 0.03);
    const loss = (b: number[]) =>
      index(b).reduce((sum, m, i) => sum + (first[i] > cut ? Math.abs(Number(hours[i]) - m) : 0), 0);
    expect(loss(field(result.estimates))).toBeNear(loss(value.step3), 1e-12);
    expect(warningCodes(result)).toContain("not-unique");
  });

  it("reach a lower Powell loss than R's crq, and the global minimum on one term", async () => {
    expect((await onMroz({ estimator: "powell" })).summary.powellLoss).toBeLessThan(known.mroz.powell_local.loss);
    const { coef, objective } = known.mroz_experience_only.powell_best_found.value;
    const line = [
      "mroz-hours.csv",
      "--formula",
      "hours ~ experience",
      "--estimator",
      "powell-exhaustive",
      "--se",
      "none",
    ];
    const result = JSON.parse(smalln(["fit", "censored-quantile", ...line, "--format", "json"]).stdout);
    expect([...field(result.estimates), result.summary.powellLoss]).toBeNear([...coef, objective], 1e-10);
    await expect(onMroz({ estimator: "powell-exhaustive" })).rejects.toThrow(/--estimator powell/);
  });
});

describe("indirect inference", () => {
  it("has the binding function and criterion of an independent implementation", async () => {
    const { beta, binding, Q, n_index_positive, n_interpolated } = known.mroz.binding_function.value;
    const names = ["(Intercept)", ...Object.keys(columnsOf(mroz)).slice(1)];
    const at = names.map((name, j) => `${name} = ${beta[j]}`).join(", ");
    const { tables, summary } = await onMroz({ criterionAt: at, bandwidth: 1, noise: goldenDraws });
    expect(field(tables.matched, "fitted")).toBeNear(binding, 1e-4);
    expect(summary.criterion).toBeNear(Q, 1e-4);
    expect([summary.activeRows, summary.replacedScales]).toEqual([n_index_positive, n_interpolated]);
  });

  it.each([0.3, 0.5, 0.8])("finds unit scales under the true normal law at tau = %d", (tau) => {
    const index = Float64Array.from(baseDesign(21).x);
    const centre = normal.upperQuantile(tau);
    const law = {
      cdf: (i, t) => normal.cdf(t - index[i] - centre),
      density: (i, t) => normal.density(t - index[i] - centre),
    };
    const sample = { n: 21, tau, zero: 0, spread: 1 };
    // The last row's fit equals its index, where only the density rule gives a scale.
    const fitted = index.map((m, i) => (i === 20 ? m : 0.44 + 0.37 * m));
    const scales = new ErrorScales(sample, fitted, law, { rule: "density", threshold: 1e-6 });
    scales.update(index);
    expect(scales.replaced).toBe(1);
    expect(scales.values).toBeNear(
      fitted.map((a) => Number(a > 0)),
      1e-9,
    );
  });

  it("takes an index within rounding of the limit to be at it, whatever its sign", () => {
    const sample = { n: 1, tau: 0.5, zero: 1e-8, spread: 1 };
    const law = { cdf: (_: number, t: number) => normal.cdf(t + 0.5), density: () => 1 };
    const scales = new ErrorScales(sample, Float64Array.of(1), law, { rule: "interpolate", threshold: 0.01 });
    for (const index of [-1e-16, 1e-16]) {
      scales.update(Float64Array.of(index));
      expect(scales.values[0]).toBeNear(1 / 1.5, 1e-7);
    }
  });

  it("has the population's plain fit, and its standard error with the atom at the limit", async () => {
    const n = 8000;
    const { tables, estimates: rows } = await fit(baseDesign(n), {
      estimator: "infeasible",
      cdf: "pnorm(t - x)",
      criterionAt: TRUTH,
      scalesAt: TRUTH,
      simulations: 20,
      se: "asymptotic",
    });
    expect(field(tables.matched, "fitted")).toBeNear(known.base_design_population_qr.value, 0, 0.01);
    // At n = 200 the slopes' standard deviations are 0.065 (0.210 without the atom) and 0.129.
    expect(tables.matched[1].stdError * Math.sqrt(n / 200)).toBeNear(0.065, 0.08);
    expect(rows[1].stdError * Math.sqrt(n / 200)).toBeNear(0.129, 0.1);
  });

  it.each([
    {},
    { zeroRule: "density" },
    { degree: 2, weightMatrix: { a: [1, 0, 0], b: [0, 1, 0], c: [0, 0, 1] } },
    { estimator: "infeasible", cdf: "pnorm(t - x)" },
    { estimator: "parametric", scale: 1 },
    { estimator: "two-step-score" },
    { estimator: "two-step-kernel" },
    { estimator: "two-step-quantile" },
    { estimator: "subset", subset: "x > 0" },
  ])("lifts the plain slope of 0.37 to near 1 with %j", async (options) => {
    // Two and a half standard errors of Powell's estimator at this n.
    expect((await estimates(baseDesign(800), { simulations: 3, bandwidth: 0.2, ...options }))[1]).toBeNear(1, 0, 0.3);
  });

  it("matches the quantile regression on the whole quadratic with --products", async () => {
    const [data, at] = [mroz, "(Intercept) = 0, age = 0, experience = 50"];
    const options = {
      formula: "hours ~ age + experience",
      degree: 2,
      products: true,
      simulations: 1,
      bandwidth: 5,
      criterionAt: at,
    };
    const { matched } = (await fit(data, options)).tables;
    const formula =
      "hours ~ age + experience + I(scale(age)^2) + I(scale(age) * scale(experience)) + I(scale(experience)^2)";
    const plain = await estimates(data, { formula, estimator: "quantile" });
    expect(matched[4].statistic).toBe("scale(age):scale(experience)");
    expect(matched.map(({ observed }) => observed)).toBeNear(plain, 1e-8);
    await expect(fit(data, { ...options, degree: 1 })).rejects.toThrow(/needs --degree 2/);
  });

  it("shows every end point, and warns when they are far apart", async () => {
    const start = ["(Intercept) = 0.4, x = 0.4", "(Intercept) = -3, x = 3"];
    const result = await fit(baseDesign(100), { simulations: 10, start });
    const { start1, start2, spread } = rowWhere(result.tables.minima, { term: "x" });
    expect([spread, result.estimates[1].estimate]).toBeNear([Math.abs(start1 - start2), (start1 + start2) / 2], 1e-12);
    expect(warningCodes(result)).toContain("starts-disagree");
  });
});

describe("every estimator", () => {
  const data = baseDesign(80, 3);
  const estimator = [
    "indirect",
    "tobit",
    "powell",
    "three-step",
    "two-step-score",
    "two-step-kernel",
    "two-step-quantile",
  ];
  const options = { estimator, tau: 0.6, simulations: 5, starts: 3 };

  it("follows a change of units, of the limit and of its side", async () => {
    const plain = await estimates(data, options);
    const on = (change: (y: number) => number, more = {}) =>
      estimates({ ...data, y: data.y.map(change) }, { ...options, ...more });
    expect(await on((y) => 1e-9 * y)).toBeNear(
      plain.map((value) => 1e-9 * value),
      1e-6,
    );
    expect(await on((y) => y + 50, { left: 50 })).toBeNear(
      plain.map((value, j) => value + (j % 2 ? 0 : 50)),
      1e-6,
    );
    expect(await on((y) => -y, { right: 0, tau: 0.4 })).toBeNear(
      plain.map((value) => -value),
      1e-6,
    );
  });

  it("takes a limit for each row", async () => {
    const limit = data.x.map((x) => 2 * x);
    const chosen = { estimator: ["tobit", "powell-exhaustive", "three-step"] };
    const moved = await estimates(
      { ...data, limit, y: data.y.map((y, i) => y + limit[i]) },
      { ...chosen, left: "limit" },
    );
    expect(moved).toBeNear(
      (await estimates(data, chosen)).map((value, j) => value + 2 * (j % 2)),
      1e-7,
    );
  });

  it("becomes its uncensored form when the limit is far away", async () => {
    const far = (name: string) => estimates(data, { formula: "latent ~ x", left: -100, estimator: name });
    const plain = async (model: string) =>
      field((await job(`fit ${model}`, data, { formula: "latent ~ x" })).estimates).slice(0, 2);
    expect(await far("tobit")).toBeNear(await plain("linear"), 1e-8);
    expect(await far("powell")).toBeNear(await plain("quantile"), 1e-10);
    expect(await far("indirect")).toBeNear(await plain("quantile"), 0, 0.06);
  });

  it("has bootstrap standard errors near the asymptotic ones, at several quantiles, and predicts", async () => {
    const sample = baseDesign(200);
    const several = { estimator: "tobit", tau: [0.5, 0.8], predict: { x: [-2, 1] } };
    const [resampled, asymptotic] = [
      await fit(sample, { ...several, se: undefined }),
      await fit(sample, { ...several, se: "asymptotic" }),
    ];
    expect(field(resampled.estimates, "stdError")).toBeNear(field(asymptotic.estimates, "stdError"), 0.2);
    const [intercept, slope] = field(resampled.estimates);
    expect(field(resampled.tables.predictions, "censored").slice(0, 2)).toBeNear([0, intercept + slope], 1e-12);
  });
});

describe("the model", () => {
  it.each(["normal", "student(5)", "laplace", "logistic"])(
    "simulates %s errors with their quantile at the index",
    async (family) => {
      const { simulator } = await prepare(censoredQuantile, baseDesign(10_000), {
        formula: "y ~ x",
        family,
        tau: 0.7,
        scale: "exp(x)",
      });
      const [noise, y] = [new Float64Array(10_000), new Float64Array(10_000)];
      simulator.drawNoise(new Stream(2), noise);
      simulator.simulate(Float64Array.of(1, 0), noise, y);
      expect(Math.min(...y)).toBe(0);
      expect(y.filter((value) => value < 1).length / y.length).toBeNear(0.7, 0, 0.015);
    },
  );

  it("refuses what it cannot estimate, and says why", async () => {
    const affairs = (options) => fit(fixture("affairs"), { formula: "affairs ~ .", ...options });
    await expect(affairs({})).rejects.toThrow(/451 of 601 rows are censored.*--tau/);
    expect(field((await affairs({ estimator: "tobit" })).estimates)).toBeNear(known.affairs.tobit.value, 1e-7);
    const data = baseDesign(60);
    await expect(fit(data, { left: 0.5 })).rejects.toThrow(/row 1: the response 0 is below the lower limit/);
    await expect(fit(data, { left: 0, right: 9 })).rejects.toThrow(/not both/);
    await expect(fit(data, { formula: "y ~ x + I(2*x)" })).rejects.toThrow(/collinear/);
    await expect(fit(data, { estimator: "infeasible" })).rejects.toThrow(/--cdf/);
    const idle = data.y.map((y, i) => Number(y === 0 && i < 9));
    await expect(fit({ ...data, idle }, { formula: "y ~ x + idle" })).rejects.toThrow(/"idle"/);
  });

  it("names a dummy whose rows all lie at the limit, and warns without a continuous regressor", async () => {
    const data = baseDesign(120);
    const low = data.x.map((x) => Number(x < -0.8));
    const { warnings } = await fit({ ...data, low }, { formula: "y ~ x + low", criterionAt: `${TRUTH}, low = -1` });
    expect(rowWhere(warnings, { code: "not-identified" }).message).toContain('"low"');
    const grouped = await fit({ ...data, low }, { formula: "y ~ low", tau: 0.95, simulations: 3 });
    expect(warningCodes(grouped)).toContain("no-continuous-regressor");
  });

  it("runs from the command, with the same result on two threads", () => {
    const { x, y } = baseDesign(60);
    const path = temporaryFile(
      "d.csv",
      ["y,a,b", ...y.map((value, i) => `${value},${x[i]},${Math.sin(i)}`)].join("\n"),
    );
    const line = [
      "fit",
      "censored-quantile",
      path,
      "--formula",
      "y ~ a + b",
      "--tau",
      "0.5",
      "--left",
      "0",
      "--estimator",
      "indirect",
    ];
    const [one, two] = ["1", "2"].map(
      (threads) =>
        JSON.parse(
          smalln([...line, "--se-replicates", "8", "--simulations", "3", "--threads", threads, "--format", "json"])
            .stdout,
        ).estimates,
    );
    expect(two).toEqual(one);
    expect(Math.abs(one[1].estimate - 1)).toBeLessThan(3 * one[1].stdError);
  });
});

it("warns when ties beyond the limit lie on the fit", async () => {
  const { x, y } = baseDesign(40);
  const codes = async (response) => warningCodes(await fit({ x, y: response }, { estimator: "powell", starts: 5 }));
  expect(await codes(y.map((value, i) => (i % 5 ? 2 : value)))).toContain("tied-response");
  expect(await codes(y)).not.toContain("tied-response");
});
