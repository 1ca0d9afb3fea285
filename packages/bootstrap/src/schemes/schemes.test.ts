import { chiSquare, mean, variance } from "@smalln/numerics";
import { drawNormal, Stream } from "@smalln/rng";
import { describe, expect, it } from "vitest";
import { column, fixture, reference, warningCodes } from "#fixtures";
import { expectNear, limits } from "../../../../test-fixtures/resampling.js";
import { bootstrap, residualSampler, sieveSampler } from "../index.js";
import { recursiveResiduals } from "./recursive.js";
import { wildWeights } from "./residuals.js";

const { lh_block4: known } = reference("jackknife-after-bootstrap");
const hormone = column(fixture("luteinizing-hormone"), "lh");
const relativeError = async (options, expected) =>
  (await bootstrap(hormone, "mean(x)", { ci: [], replicates: 40_000, ...options })).estimates[0].stdError / expected -
  1;

describe("draws of rows", () => {
  it.each([3, 2780, 21_846, 32_768, 50_000, 3_000_000])("are uniform below %d", (bound) => {
    const cells = Math.min(bound, 1000);
    const seen = new Float64Array(cells);
    const drawn = new Stream(bound).fillIntegers(bound, new Int32Array(200_001));
    for (const value of drawn) seen[value % cells]++;
    const expected = (cell) => (drawn.length * Math.ceil((bound - cell) / cells)) / bound;
    const pearson = seen.reduce((sum, count, cell) => sum + (count - expected(cell)) ** 2 / expected(cell), 0);
    expect(chiSquare(cells - 1).upperTail(pearson)).toBeGreaterThan(0.001);
    expectNear(mean(drawn) / (bound - 1), 0.5, 0.003);
  });

  it.each([
    ["ordinary", known.iid_se],
    ["moving(1)", known.iid_se],
    ["moving(4)", known.moving_se],
    ["circular(4)", known.circular_se],
    ["stationary(4)", known.stationary_se],
    ["non-overlapping(4)", known.nonoverlapping_se],
    ["m-out-of-n(12)", known.iid_se],
  ])("%s reaches its closed-form standard error", async (scheme, expected) =>
    expectNear(await relativeError({ scheme }, expected), 0, 0.01),
  );

  it("shows the edge effect of moving blocks, which stationary ones lack", async () => {
    const [moving, stationary] = [
      await bootstrap(hormone, "mean(x)", { scheme: "moving(4)", ci: "bca" }),
      await bootstrap(hormone, "mean(x)", { scheme: "stationary(4)" }),
    ];
    expectNear([moving.estimates[0].bias, stationary.estimates[0].bias], [known.moving_mean - 2.4, 0], 0.004);
    expect(warningCodes(moving)).toEqual(["edge-effect", "no-interval"]);
  });

  it("draws clusters whole", async () =>
    expectNear(await relativeError({ clusters: hormone.map((_, i) => i >> 2) }, known.nonoverlapping_se), 0, 0.01));

  it("uses each row equally often when balanced, with the ordinary spread", async () => {
    const strata = hormone.map((_, i) => Number(i < 7));
    const result = await bootstrap(hormone, "mean(x)", { scheme: "balanced", replicates: 101, strata });
    const totals = new Float64Array(48);
    for (let b = 0; b < 101; b++) for (const [i, count] of (await result.counts(b)).entries()) totals[i] += count;
    expect([...new Set(totals)]).toEqual([101]);
    expectNear(await relativeError({ scheme: "balanced", replicates: 10_000 }, known.iid_se), 0, 0.02);
  });

  it("weights unequal probabilities back", async () => {
    const probabilities = hormone.map((value) => Math.exp(0.1 * value));
    const { replicates, estimates } = await bootstrap(hormone, "mean(x)", {
      probabilities,
      replicates: 20_000,
      ci: [],
    });
    expectNear(
      mean(replicates.data),
      mean(hormone.map((value, i) => value * probabilities[i])) / mean(probabilities),
      0.002,
    );
    expectNear([estimates[0].bias, estimates[0].stdError], [0, known.iid_se], 0.002);
  });

  it("covers the end of a uniform law with m out of n", async () => {
    const grid = Array.from({ length: 400 }, (_, i) => (i + 1) / 401);
    const result = await bootstrap(grid, "max(x)", {
      scheme: "m-out-of-n(30, rate = 1)",
      replicates: 3999,
      side: "upper",
    });
    // n (1 - max) is exponential, so the exact limit lies log(20) / n above the maximum.
    expectNear((limits(result, "basic")[1] - grid[399]) * 400, Math.log(20), 0.4);
  });
});

describe("draws of errors", () => {
  it.each(Object.keys(wildWeights))("%s weights have mean 0 and variance 1", (name) => {
    const stream = new Stream(1);
    const drawn = Float64Array.from({ length: 50_000 }, () => wildWeights[name](stream));
    expectNear([mean(drawn), variance(drawn)], [0, 1], 0.02);
    expectNear(mean(drawn.map((value) => value ** 3)), Number(name === "mammen"), 0.06);
  });

  it("rebuild an ARMA series from its own residuals", () => {
    const series = Float64Array.of(1, 2, 0, 3);
    const residuals = recursiveResiduals(series, { constant: 1, ar: [0.5], ma: [0.2] });
    expectNear(residuals.values, [0.5, -2.1, 2.42]);
    const rebuilt = new Float64Array(4);
    residuals.rebuild(residuals.values, rebuilt);
    expectNear(rebuilt, series);
  });

  it("are centred on what moving blocks can reach", () => {
    const sampler = residualSampler(
      { values: Float64Array.of(9, 0, 0, 0, 0, 0), width: 1, rebuild: (e, y) => y.set(e) },
      { blocks: "moving", blockLength: 3 },
    );
    const [stream, y] = [new Stream(1), new Float64Array(6)];
    expectNear(mean(Array.from({ length: 10_000 }, () => sampler(stream, y) ?? mean(y))), 0, 0.03);
  });

  it("give a mean the long-run variance of the fitted ARMA model", async () => {
    const model = { constant: 1.2, ar: [0.5], ma: [0.3] };
    const { values } = recursiveResiduals(hormone, model);
    const response = (h) => (h === 0 ? 1 : 1 + (0.8 * (1 - 0.5 ** h)) / 0.5);
    const expected =
      Math.sqrt(((variance(values) * 46) / 47) * values.reduce((sum, _, h) => sum + response(h) ** 2, 0)) / 48;
    expectNear(await relativeError({ fit: () => model, replicates: 8000 }, expected), 0, 0.025);
  });

  it("pick the sieve order that R's ar does, and keep the cross-correlations of several series", () => {
    expect(sieveSampler(hormone).order).toBe(3);
    const stream = new Stream(2);
    const series = new Float64Array(4000);
    for (let t = 1; t < 2000; t++) {
      series[2 * t] = 0.5 * series[2 * t - 2] + drawNormal(stream);
      series[2 * t + 1] = 0.8 * series[2 * t - 2] + drawNormal(stream);
    }
    const copy = new Float64Array(4000);
    sieveSampler(series, 2).sampler(stream, copy);
    const lagged = (y, i, j) => mean(Array.from({ length: 1999 }, (_, t) => y[2 * t + 2 + i] * y[2 * t + j]));
    for (const [i, j] of [
      [0, 0],
      [1, 0],
      [0, 1],
    ])
      expectNear(lagged(copy, i, j), lagged(series, i, j), 0.15);
  });
});
