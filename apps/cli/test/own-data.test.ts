// Data as users have them: names with spaces, covariates far from 0, and other units than a model expects.

import { describe, expect, it } from "vitest";
import { jobsOf, rowWhere, warningCodes } from "#fixtures";
import { drawNormal, Stream } from "../../../packages/rng/src/index.js";
import { builtIns } from "../src/built-ins.js";

const job = jobsOf(...builtIns);

function noise(label: string, n = 40): number[] {
  const stream = new Stream(label);
  return Array.from({ length: n }, () => drawNormal(stream));
}
const [x, e] = [noise("x"), noise("e")];
const y = x.map((value, i) => 1 + value + e[i]);
const walk = x.map((_, t) => e[t] + x.slice(0, t + 1).reduce((sum, step) => sum + step));
const times = (values: number[], factor: number) => values.map((value) => factor * value);

describe.each(["a b", "`a b`"])("the column %s", (name) => {
  it("is the response of a likelihood", async () => {
    const options = { response: name, logDensity: "-(`a b` - m)^2 / 2", start: "m = 0" };
    const { estimates } = await job("fit likelihood", { "a b": y }, options);
    expect(estimates[0].estimate).toBeCloseTo(y.reduce((sum, value) => sum + value) / y.length, 6);
  });

  it("is left out of a formula's dot when it names the clusters", async () => {
    const data = { y, x, "a b": x.map((_, i) => i % 10) };
    const { estimates } = await job("fit linear", data, { formula: "y ~ .", cluster: name });
    expect(estimates.map(({ term }) => term)).toEqual(["(Intercept)", "x", "(scale)"]);
  });

  it("is replaced by its simulated values", async () => {
    const options = { columns: `${name}, e`, order: "1,0", starts: 1 };
    const [row] = (await job("simulate varma", { "a b": x, e }, options)).tables.data;
    expect(Object.keys(row)).toEqual(["a b", "e"]);
    expect(row["a b"]).not.toBe(x[0]);
  });
});

it("gives the same indirect slope when the covariate lies far from 0", async () => {
  const slopeAt = async (origin: number) => {
    const options = { formula: "y ~ x", estimator: "indirect", simulations: 5, seReplicates: 50, starts: 1 };
    const result = await job("fit linear", { y, x: x.map((value) => origin + value) }, options);
    expect(result.warnings).toEqual([]);
    return rowWhere(result.estimates, { term: "x" });
  };
  const [near, far] = [await slopeAt(0), await slopeAt(1e6)];
  expect(far.estimate).toBeCloseTo(Number(near.estimate), 5);
  expect(far.stdError).toBeCloseTo(Number(near.stdError), 3);
});

it.each([
  ["ar2 = 0", "ar1"],
  ["ar1 = 1.5", "ar2"],
])("starts Watson's cycle stationary under %s", async (fix, term) => {
  const { estimates } = await job("fit watson", { walk }, { fix, starts: 1 });
  expect(Math.abs(Number(rowWhere(estimates, { term }).estimate))).toBeLessThanOrEqual(1);
});

it("gives the same transport fit of a local level in any units", async () => {
  const fitIn = async (unit: number) => {
    const result = await job("fit local-level", { y: times(walk, unit) }, { estimator: "transport", starts: 1 });
    expect(warningCodes(result)).not.toContain("not-converged");
    return Number(result.estimates[0].estimate) / unit ** 2;
  };
  const plain = await fitIn(1);
  for (const unit of [1e-8, 1e8]) expect(await fitIn(unit)).toBeCloseTo(plain, 4);
});

it("counts an ARCH replicate that runs away as failed", async () => {
  const result = await job("bootstrap ar-arch", { e }, { column: "e", starts: 0, replicates: 39, ci: "percentile" });
  expect(result.warnings.map(({ message }) => message).join()).toContain("alpha ran off towards infinity");
  expect(rowWhere(result.estimates, { term: "alpha" }).stdError).toBeLessThan(1e3);
});

it.each([
  ["nonnegative-mean", { y: times(y, 100) }, {}, "doubtful-scale"],
  [
    "hansen",
    { output: x.map((value) => 20 + value) },
    { observed: "output", starts: 1, fix: "rho = 0.9, beta = 0.95" },
    "not-centred",
  ],
  [
    "lubik-schorfheide",
    { output: x, inflation: times(e, 0.01), rate: y.map(Math.exp) },
    { estimator: "ml", starts: 1, fix: "tau_inv=2, r_star=2, kappa=0.5, psi1=1.5, psi2=0.25, rho_r=0.5, rho_gz=0" },
    "doubtful-units",
  ],
])("warns of data that %s is not written for", async (model, data, options, code) => {
  expect(warningCodes(await job(`fit ${model}`, data, options))).toContain(code);
});

it("refuses a constant among several series, and too few rows", async () => {
  await expect(job("fit hansen", { output: x, consumption: x.map(() => 1) })).rejects.toThrow(
    /consumption is constant/,
  );
  await expect(job("fit hansen", { output: [1, 2], consumption: [2, 1] })).rejects.toThrow(/only 4 values/);
});

it("doubts draws whose log-likelihood is constant, or lacks an element", async () => {
  const mu = noise("mu", 200);
  const draws = (indices: number[], slope: number) => ({
    "m u": mu,
    ...Object.fromEntries(indices.map((i) => [`log_lik.${i}`, times(mu, slope * x[i])])),
  });
  const options = { columns: "`m u`", replicates: 20 };
  await expect(job("fit bayes-draws", draws([1, 2, 3], 0), options)).rejects.toThrow(/same at every draw/);
  expect(warningCodes(await job("fit bayes-draws", draws([1, 2, 4], 0.1), options))).toContain("log-lik-gap");
});
