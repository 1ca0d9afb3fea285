import { createContext } from "@smalln/core";
import { iterativeBootstrap } from "@smalln/indirect-inference";
import { dot } from "@smalln/linalg";
import { mean } from "@smalln/numerics";
import { fillNormal, Stream } from "@smalln/rng";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { columnsOf, fixture, jobsOf, prepare, reference, smalln, warningCodes } from "#fixtures";
import plugin from "../index.js";
import { lasso, ridge } from "./model.js";

const job = jobsOf(plugin);
const pluck = ({ estimates }, key = "estimate") => estimates.map((row) => row[key]);
const crime = columnsOf(fixture("us-crime"));
const CRIME = { formula: "log(y) ~ ." };
const RAW = { formula: "y ~ 0 + .", unscaled: true, scale: 1 };

/** Normal columns, of which the first three have a slope of 2. */
function sparse(n, p, seed) {
  const stream = new Stream(seed);
  const x = Array.from({ length: p }, () => fillNormal(stream, new Float64Array(n)));
  const y = fillNormal(stream, new Float64Array(n)).map((error, i) => error + 2 * (x[0][i] + x[1][i] + x[2][i]));
  return { x, y, data: { y, ...Object.fromEntries(x.map((column, j) => [`x${j}`, column])) } };
}

function gradientAt(x, y, b) {
  const residuals = y.map((value, i) => x.reduce((left, column, j) => left - column[i] * b[j], value));
  return x.map((column) => dot(column, residuals) / y.length);
}

describe("lasso and ridge", () => {
  it("equals glmnet", async () => {
    const result = await job("fit lasso", crime, { ...CRIME, lambda: 0.05 });
    const standardised = result.estimates.slice(1).map(({ term, estimate }) => {
      const centre = mean(crime[term]);
      return estimate * Math.sqrt(mean(crime[term].map((value) => (value - centre) ** 2)));
    });
    expect(standardised).toBeNear(reference("iterative-bootstrap").us_crime_lasso.value, 0, 1e-6);
    expect(result.summary).toMatchObject({ nonZero: 6, zeroShare: 0.6, sigmaFrom: "least-squares" });
    expect(mean(result.tables.residuals.map(({ residual }) => residual))).toBeNear(0, 0, 1e-12);
  });

  it("meets the optimality conditions, with more columns than rows or a repeated one, from any start", async () => {
    const cases = [fc.integer({ min: 4, max: 40 }), fc.constantFrom(1e-4, 0.02, 0.5, 50), fc.nat(1000)];
    await fc.assert(
      fc.asyncProperty(...cases, async (p, lambda, seed) => {
        const { x, y, data } = sparse(12, p, seed);
        x[3].set(x[0]);
        const b = new Float64Array(p);
        const start = seed % 2 === 0 ? undefined : b.map((_, j) => (j < 9 ? Math.sin(j) : 0));
        expect((await prepare(lasso, data, { ...RAW, lambda })).estimators.lasso.estimate(y, b, start)).toBeUndefined();
        const gradient = gradientAt(x, y, b);
        const allowed = gradient.map((g, j) => lambda * (Math.sign(b[j]) || Math.max(-1, Math.min(1, g / lambda))));
        expect(gradient).toBeNear(allowed, 0, 1e-8);
        (await prepare(ridge, data, { ...RAW, lambda })).estimators.ridge.estimate(y, b);
        expect(gradientAt(x, y, b)).toBeNear(
          b.map((value) => lambda * value),
          0,
          1e-8,
        );
      }),
      { numRuns: 60 },
    );
  });

  it.each([
    ["lasso", "lasso,debiased"],
    ["ridge", "ridge"],
  ])("%s ignores units by default", async (model, estimator) => {
    const options = { formula: "y ~ .", estimator };
    const plain = await job(`fit ${model}`, crime, options);
    const data = { ...crime, y: crime.y.map((value) => value / 1e4), Po1: crime.Po1.map((value) => value * 1e5) };
    const back = (await job(`fit ${model}`, data, options)).estimates.map(
      ({ term, estimate }) => estimate * (term === "Po1" ? 1e9 : 1e4),
    );
    expect(back).toBeNear(pluck(plain), 1e-8);
  });

  it("estimates sigma with more columns than rows, and says so", async () => {
    const result = await job("fit lasso", sparse(80, 120, 1).data, { formula: "y ~ ." });
    // Three standard errors of a standard deviation on 76 degrees of freedom.
    expect(result.summary.sigma).toBeNear(1, 0.25);
    expect(result.summary.lambda).toBeNear(2.5 * result.summary.sigma * Math.sqrt(Math.log(120) / 80), 1e-12);
    expect(warningCodes(result)).toContain("sigma-estimated");
  });

  it("refuses what it cannot fit", async () => {
    const { data } = sparse(10, 20, 1);
    const options = { formula: "y ~ .", scale: 1 };
    await expect(job("fit lasso", data, { ...options, estimator: "ols" })).rejects.toThrow(/rows/);
    await expect(job("fit lasso", data, { ...options, estimator: "debiased" })).rejects.toThrow(/default --mu/);
    await expect(job("fit ridge", { ...data, x4: data.x4.map(() => 3) }, options)).rejects.toThrow(/x4 is 3 in every/);
    await expect(job("fit lasso", { y: data.x0, x: data.x0 }, { formula: "y ~ x" })).rejects.toThrow(/Give --scale/);
  });
});

describe("the debiased lasso", () => {
  it("is least squares, errors included, as mu falls to 0", async () => {
    const linear = await job("fit linear", crime, CRIME);
    for (const options of [{ estimator: "ols" }, { estimator: "debiased", mu: 1e-10 }]) {
      const result = await job("fit lasso", crime, { ...CRIME, ...options });
      for (const key of ["estimate", "stdError"])
        expect(pluck(result, key)).toBeNear(pluck(linear, key).slice(0, -1), 1e-5);
      expect(result.warnings).toEqual([]);
    }
  });

  it("undoes the share 1 - mu of the shrinkage on orthogonal columns, and warns of the rest", async () => {
    const data = { a: [1, 1, -1, -1], b: [1, -1, 1, -1], y: [4, 2, -2, -4] };
    const options = { formula: "y ~ a + b", scale: 0.5, lambda: 0.8, mu: 0.25, estimator: "debiased" };
    const result = await job("fit lasso", data, options);
    expect(pluck(result)).toBeNear([0, 2.8, 0.8], 0, 1e-9);
    expect(pluck(result, "stdError")).toBeNear([0.25, 0.1875, 0.1875], 1e-9);
    expect(result.warnings[0].message).toMatch(/about 1\.1 standard errors/);
  });

  it("raises mu where it is too small for a solution", async () => {
    const result = await job("fit lasso", sparse(15, 30, 2).data, { ...RAW, estimator: "debiased", mu: 0.05 });
    expect(result.summary.muRaised).toBe(30);
    expect(Math.max(...pluck(result, "stdError"))).toBeLessThan(10);
  });
});

describe("the iterative bootstrap", () => {
  it("turns ridge into least squares, given antithetic noise", async () => {
    const problem = await prepare(ridge, crime, { formula: "log(y) ~ Po1 + Po2 + Ineq + Ed" });
    const noise = (h, out) => out.set(fillNormal(new Stream(h >> 1), out).map((value) => (h % 2 ? value : -value)));
    const corrected = iterativeBootstrap(problem, problem.estimators.ridge, { simulations: 10, noise });
    const fit = await corrected.fit(problem.observed, createContext());
    expect(fit.converged).toBe(true);
    expect(fit.estimate).toBeNear(problem.estimators.ols.fit(problem.observed).estimate, 1e-4);
  });

  it("turns the lasso into least squares on the true columns, when those stand out", async () => {
    const { data } = sparse(150, 40, 3);
    const result = await job("fit lasso", data, { ...RAW, estimator: "iterative-bootstrap" });
    const oracle = await job("fit linear", data, { formula: "y ~ 0 + x0 + x1 + x2" });
    // Four Monte Carlo errors, each 1 / sqrt(n H).
    expect(pluck(result).slice(0, 3)).toBeNear(pluck(oracle).slice(0, 3), 0, 4 / Math.sqrt(150 * 200));
    expect(warningCodes(result)).toEqual(["not-identified"]);
    expect(result.summary.zeroShare).toBeGreaterThan(0.8);
  });

  it("crosses the flat stretch of a coefficient that the lasso barely keeps", async () => {
    const { x, y } = sparse(70, 3, 5);
    const data = { y: y.map((value, i) => value - 2 * x[1][i] - 1.5 * x[2][i]), a: x[0], b: x[1], c: x[2] };
    for (const lambda of [0.35, 0.4, 0.45, 0.5]) {
      const result = await job("fit lasso", data, { formula: "y ~ .", lambda, estimator: "iterative-bootstrap" });
      expect(result.summary.stopReason).toBe("converged");
    }
  });

  it.each(["lasso", "ridge"])("stops after ten steps of %s with more columns than rows, and warns", async (model) => {
    const options = { ...RAW, estimator: "iterative-bootstrap", simulations: 20 };
    const result = await job(`fit ${model}`, sparse(20, 40, 4).data, options);
    expect(result.summary.iterations).toBe(10);
    expect(warningCodes(result)).toContain("not-identified");
    expect(warningCodes(result).includes("not-converged")).toBe(result.summary.stopReason !== "converged");
  });

  it("runs from the command", () => {
    const line = ["fit", "lasso", "us-crime.csv", "--formula", "log(y) ~ .", "--lambda", "0.05", "--threads", "1"];
    const { status, stdout } = smalln([...line, "--estimator", "iterative-bootstrap,lasso", "--simulations", "50"]);
    expect(status).toBe(0);
    expect(stdout).toMatch(/Estimates \(iterative-bootstrap\)[\s\S]*Po1 +0\.0081351/);
  });
});
