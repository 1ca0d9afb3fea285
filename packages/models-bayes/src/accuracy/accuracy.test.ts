import { matrix, submatrix } from "@smalln/linalg";
import { gamma, mean, normal, priors, variance } from "@smalln/numerics";
import { drawNormal, Stream } from "@smalln/rng";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { column, fixture, warningCodes } from "#fixtures";
import { type BayesModel, drawsAccuracy, modeAccuracy, posteriorAccuracy } from "../accuracy.js";

/** 500 resamples from Park and Miller's generator, which the reference values used. */
function fixedCounts(n: number) {
  const counts = matrix(500, n);
  for (let k = 0, x = 12345; k < counts.data.length; k++) {
    x = (48271 * x) % 2147483647;
    counts.data[k - (k % n) + Math.floor((n * x) / 2147483647)]++;
  }
  return counts;
}

const near = (values: readonly number[], tolerance: number) =>
  values.map((value) => expect.closeTo(value, -Math.log10(2 * tolerance)));

describe("Poisson counts of coal-mining disasters, with a gamma prior", () => {
  const y: Float64Array = column(fixture("coal-yearly"), "count");
  const kinds = Math.max(...y) + 1;
  const law = gamma(192, 1 / 113);
  const draws = matrix(10_000, 1, (j) => law.quantile((j + 0.5) / 10_000));
  const counts = fixedCounts(y.length);
  const model: BayesModel = {
    parameters: [{ name: "rate", lower: 0 }],
    n: kinds,
    rowOf: Int32Array.from(y),
    start: [1],
    logLik([rate], out) {
      for (let k = 0; k < kinds; k++) out[k] = k * Math.log(rate) - rate;
    },
    logPrior: ([rate]) => -rate,
  };

  test("draws alone reproduce the reference values", async () => {
    const logLik = matrix(draws.rows, y.length, (j, i) => y[i] * Math.log(draws.data[j]) - draws.data[j]);
    const result = await drawsAccuracy({ draws, logLik }, { counts, quantiles: [0.025, 0.5, 0.975] });
    expect([...result.mean.stdError]).toEqual(near([0.152985], 1e-6));
    expect(result.quantiles.map(({ stdError }) => stdError[0])).toEqual(near([0.136211, 0.154831, 0.159239], 1e-4));
    expect([result.weights?.minEss, result.weights?.medianEss]).toEqual(near([5.424771, 4512.253], 1e-3));
    expect([...result.linearised]).toEqual(near([0.153094], 1e-4));
    expect(warningCodes(result)).toContain("tail-from-posterior");
  });

  test("the uniform trial reproduces them in the tails", async () => {
    const { quantiles } = await posteriorAccuracy(model, { draws, counts, quantiles: [0.025, 0.975] });
    expect(quantiles.map(({ stdError }) => stdError[0])).toEqual(near([0.146822, 0.167627], 1e-4));
  });

  test("refits with an exact sampler give the closed form", async () => {
    const unit = matrix(100, 1, (j) => normal.quantile((j + 0.5) / 100));
    const sample: BayesModel["sample"] = (held) => {
      const shape = held.reduce((sum, times, k) => sum + times * k, 1);
      return { ...unit, data: unit.data.map((z) => (shape + Math.sqrt(shape) * z) / 113) };
    };
    const result = await posteriorAccuracy({ ...model, sample }, { counts, se: "refit", draws: 100, refitDraws: 100 });
    expect([...result.mean.stdError]).toEqual(near([0.158148], 1e-6));
  });
});

test("the mode of a logistic regression on the nodal data, by finite differences", async () => {
  const [r, xray] = ["r", "xray"].map((name): Float64Array => column(fixture("nodal-involvement"), name));
  const prior = priors.normal(0, Math.SQRT2);
  const model: BayesModel = {
    parameters: [{ name: "a" }, { name: "b" }],
    n: r.length,
    start: [0, 0],
    logLik([a, b], out) {
      for (let i = 0; i < r.length; i++) out[i] = r[i] * (a + b * xray[i]) - Math.log1p(Math.exp(a + b * xray[i]));
    },
    logPrior: ([a, b]) => prior.logDensity(a) + prior.logDensity(b),
  };
  const counts = fixedCounts(r.length);
  const { estimate, stdError } = await modeAccuracy(model);
  expect([...estimate, ...stdError]).toEqual(near([-0.959728, 1.53329, 0.314093, 0.502195], 2e-6));
  expect([...(await modeAccuracy(model, { counts, se: "scores" })).stdError]).toEqual(near([0.324419, 0.496859], 2e-6));
  expect([...(await modeAccuracy(model, { counts, se: "refit" })).stdError]).toEqual(near([0.331385, 0.510131], 2e-6));
});

/** Independent normal means with unit variance and flat priors, and exact draws from their posterior. */
function normalMeans(size: number, n: number, count: number, seed = 1) {
  const stream = new Stream(seed);
  const data = Array.from({ length: size }, () => Float64Array.from({ length: n }, () => drawNormal(stream)));
  const centres = data.map(mean);
  const draws = matrix(count, size, (_, k) => centres[k] + drawNormal(stream) / Math.sqrt(n));
  const logLik = matrix(count, n, (j, i) =>
    data.reduce((sum, x, k) => sum - 0.5 * (x[i] - draws.data[j * size + k]) ** 2, 0),
  );
  return { data, draws, logLik };
}

test("counts of 1 give the plain summaries", async () => {
  const given = normalMeans(2, 12, 300);
  const result = await drawsAccuracy(given, { counts: matrix(2, 12, () => 1), quantiles: [0.5, 0.1] });
  expect(result.weights?.minEss).toBeCloseTo(300, 8);
  for (const { estimate, replicates } of [result.mean, ...result.quantiles])
    expect([...(replicates?.data.subarray(0, 2) ?? [])]).toEqual(near([...estimate], 1e-12));
});

test("constants in the log-likelihood, the draws' order and repeats of every draw change nothing", async () => {
  const { draws, logLik } = normalMeans(2, 10, 200);
  const options = { replicates: 30, quantiles: [0.3], functions: { sum: ([a, b]: Float64Array) => 2 * a - b } };
  const summary = async (given: Parameters<typeof drawsAccuracy>[0]) => {
    const result = await drawsAccuracy(given, options);
    return [
      ...result.mean.covariance.data,
      ...result.quantiles[0].stdError,
      ...result.linearised,
      result.weights?.minEss ?? 0,
    ];
  };
  const base = await summary({ draws, logLik });
  expect(base[8]).toBeCloseTo(4 * base[0] - 4 * base[1] + base[4], 12);
  const order = fc.shuffledSubarray(
    Array.from({ length: 400 }, (_, j) => j % 200),
    { minLength: 400 },
  );
  const invariant = fc.asyncProperty(order, fc.integer({ min: -1000, max: 1000 }), async (rows, shift) => {
    const moved = { ...logLik, data: logLik.data.map((value, at) => value + shift * (at % 10)) };
    expect(await summary({ draws: submatrix(draws, rows), logLik: submatrix(moved, rows) })).toEqual(near(base, 1e-8));
  });
  await fc.assert(invariant, { numRuns: 5, seed: 1 });
});

test("weights collapse in 20 dimensions, and the warning offers the refit", async () => {
  const { warnings, weights } = await drawsAccuracy(normalMeans(20, 40, 1000), { replicates: 50 });
  expect(weights?.medianEss).toBeLessThan(10);
  expect(warnings.find(({ code }) => code === "weights-collapsed")?.message).toContain("--se refit");
});

test("more rows than one product holds, and clusters of copies, keep the exact standard error", async () => {
  const { data, draws, logLik } = normalMeans(1, 2100, 400);
  const exact = Math.sqrt(variance(data[0]) / 2100);
  const plain = await drawsAccuracy({ draws, logLik }, { replicates: 100 });
  expect(plain.mean.stdError[0] / exact).toBeCloseTo(1, 0.4);
  const twice = Array.from({ length: 200 }, (_, i) => i % 100);
  const [single, copied] = await Promise.all([
    drawsAccuracy({ draws, logLik: submatrix(logLik, undefined, twice.slice(0, 100)) }, { se: "linearised" }),
    drawsAccuracy({ draws, logLik: submatrix(logLik, undefined, twice) }, { se: "linearised", clusters: twice }),
  ]);
  expect(copied.mean.stdError[0] / single.mean.stdError[0]).toBeCloseTo(2, 10);
});

test("bad draws are named", async () => {
  const { draws, logLik } = normalMeans(1, 12, 50);
  await expect(drawsAccuracy({ draws, logLik: matrix(12, 50) })).rejects.toThrow("transpose");
  await expect(drawsAccuracy({ draws, logLik }, { se: "refit" })).rejects.toThrow("needs the model");
  logLik.data[2 * 12 + 4] = Number.NaN;
  await expect(drawsAccuracy({ draws, logLik })).rejects.toThrow("draw 3: the log-likelihood of observation 5");
});
