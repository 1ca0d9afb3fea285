import { createContext, type Estimator, samplerAt } from "@smalln/core";
import { dot, identity, matrix, toMatrix } from "@smalln/linalg";
import { chiSquare, gamma, mean, variance } from "@smalln/numerics";
import { drawExponential, fillNormal, fillUniform, Stream } from "@smalln/rng";
import { describe, expect, it } from "vitest";
import { implicitIntervals } from "./implicit/intervals.js";
import {
  type DistanceModel,
  implicitBootstrap,
  indirectEstimator,
  iterativeBootstrap,
  MinimumDistance,
  type SimulatedModel,
} from "./index.js";

const context = createContext();
const codes = ({ warnings = [] }: { warnings?: readonly { code: string }[] }) => warnings.map(({ code }) => code);
const N = 10;

const normalModel: SimulatedModel = {
  parameters: [{ name: "mean" }, { name: "variance", lower: 0 }],
  observed: fillNormal(new Stream("data"), new Float64Array(N)).map((z) => 5 + 2 * z),
  simulator: {
    noiseLength: N,
    drawNoise: fillNormal,
    simulate: ([centre, spread], noise, y) => void y.set(noise.map((z) => centre + Math.sqrt(spread) * z)),
  },
};
const moments: Estimator = { estimate: (y, out) => void out.set([mean(y), (variance(y) * (N - 1)) / N]) };
const [yBar, s2] = [mean(normalModel.observed), variance(normalModel.observed)];

const storedNoise = (count: number) =>
  Array.from({ length: count }, (_, h) => fillNormal(new Stream("noise", h), new Float64Array(N)));

function bernoulli(events: number, n: number): SimulatedModel {
  return {
    parameters: [{ name: "logit" }],
    observed: Float64Array.from({ length: n }, (_, i) => Number(i < events)),
    simulator: {
      noiseLength: n,
      discontinuous: true,
      drawNoise: fillUniform,
      simulate: ([logit], noise, y) => void y.set(noise.map((u) => Number(u < 1 / (1 + Math.exp(-logit))))),
    },
  };
}
const pseudoLogit: Estimator = {
  estimate: (y, out) => void out.fill(Math.log((0.05 + 0.9 * mean(y)) / (0.95 - 0.9 * mean(y)))),
};

describe("the iterative bootstrap", () => {
  const stored = storedNoise(50);
  const given = { simulations: 50, noise: (h: number, noise: Float64Array) => noise.set(stored[h]) };
  const shrinkage = mean(stored.map((z) => variance(z)));
  const exact = [yBar - Math.sqrt(s2 / shrinkage) * mean(stored.map(mean)), s2 / shrinkage];

  it("reaches the exact root whether plain, damped, scheduled, accelerated or by minimum distance", async () => {
    const variants = [
      {},
      { acceleration: 0 },
      { damping: 0.5 },
      { damping: (k: number) => 1 / k ** 0.1 },
      { maxIterations: 1 },
    ];
    for (const options of variants) {
      const fit = await iterativeBootstrap(normalModel, moments, { ...given, ...options }).fit(
        normalModel.observed,
        context,
      );
      expect(fit.estimate).toBeNear(exact, 1e-6);
      expect(fit.converged).toBe(true);
    }
    expect((await indirectEstimator(normalModel, moments, given).fit(normalModel.observed, context)).estimate).toBeNear(
      exact,
      1e-7,
    );
  });

  it("is the bootstrap bias correction after one step", async () => {
    const { estimate, auxiliary, findings } = await iterativeBootstrap(normalModel, moments, {
      ...given,
      iterations: 1,
    }).fit(normalModel.observed, context);
    expect(estimate[1]).toBeNear(auxiliary[1] * (2 - 0.9 * shrinkage), 1e-12);
    expect(findings.warnings).toEqual([]);
  });

  it("has the standard errors, rate and contraction of the theory, by differences and by the score", async () => {
    const score = ([centre, spread]: Float64Array, y: Float64Array, out: Float64Array) =>
      out.set([
        (N * (mean(y) - centre)) / spread,
        (N * (mean(y.map((v) => (v - centre) ** 2)) / spread - 1)) / (2 * spread),
      ]);
    for (const slope of ["differences", score] as const) {
      const fit = await iterativeBootstrap(normalModel, moments, { simulations: 4000, slope, acceleration: 0 }).fit(
        normalModel.observed,
        context,
      );
      expect(fit.estimate).toBeNear([yBar, s2], 0.03);
      expect([0, 3].map((k) => Math.sqrt(fit.covariance?.data[k] ?? 0))).toBeNear(
        [Math.sqrt(s2 / N), s2 * Math.sqrt(2 / (N - 1))],
        0.08,
      );
      expect(fit.findings.summary?.rate).toBeNear(1 / N, 0.3);
      if (slope === "differences") expect(fit.findings.summary?.contraction).toBeNear(1 / N, 0, 0.02);
    }
  });

  it("nests", async () => {
    const first = iterativeBootstrap(normalModel, moments, { simulations: 5, tolerance: 1e-10 });
    // The first stage multiplies the variance by a constant, which the second undoes.
    expect(
      (await iterativeBootstrap(normalModel, first, given).fit(normalModel.observed, context)).estimate[1],
    ).toBeNear(exact[1], 1e-6);
  });

  it("solves for counts, to the values found by enumeration", async () => {
    for (const [events, expected] of [
      [1, -2.744897],
      [3, -1.635881],
      [6, -0.807822],
    ]) {
      const model = bernoulli(events, 20);
      const fit = await iterativeBootstrap(model, pseudoLogit, { simulations: 2000 }).fit(model.observed, context);
      expect(fit.estimate[0]).toBeNear(expected, 0, 4 * (fit.mcError?.[0] ?? 0));
      expect(fit.converged).toBe(true);
    }
  });

  it("falls back when the slope is negative, and warns when there is no root or fits fail", async () => {
    const reversed: Estimator = { estimate: (y, out) => void out.set([10 - mean(y), variance(y)]) };
    const fit = await iterativeBootstrap(normalModel, reversed, { ...given, acceleration: 0 }).fit(
      normalModel.observed,
      context,
    );
    expect(fit.estimate).toBeNear(exact, 1e-6);
    expect(fit.findings.summary).toMatchObject({ fallback: "minimum-distance" });
    expect(fit.findings.summary?.contraction).toBeGreaterThan(1);

    const bounded = {
      ...normalModel,
      parameters: [{ name: "mean" }, { name: "variance", lower: 0, upper: 0.95 * s2 * 0.9 }],
    };
    const stuck = await iterativeBootstrap(bounded, moments, given).fit(normalModel.observed, context);
    expect(codes(stuck.findings)).toEqual(["not-converged"]);
    expect(stuck.covariance).toBeUndefined();

    const fragile: Estimator = { estimate: (y, out) => (y[0] > yBar + 3 ? "too large" : moments.estimate?.(y, out)) };
    const partial = await iterativeBootstrap(normalModel, fragile, given).fit(normalModel.observed.toSorted(), context);
    expect(codes(partial.findings)).toContain("replicates-failed");
  });
});

describe("minimum distance", () => {
  const covariance = toMatrix([
    [2, 1, 0],
    [1, 3, 0],
    [0, 0, 1],
  ]);
  const common: DistanceModel = {
    parameters: [{ name: "m" }],
    terms: ["a", "b", "c"],
    binding: ([m], out) => void out.fill(m),
    covariance: () => covariance,
  };
  const statistics = Float64Array.of(1, 2, 4);
  const fitOf = (model: DistanceModel, options = {}, starts = [[0]]) =>
    new MinimumDistance(model, options).fit(
      statistics,
      starts.map((start) => Float64Array.from(start)),
      context,
    );

  it("is generalised least squares for a linear binding function, with one J for every weight", async () => {
    // V^-1 1 = (0.4, 0.2, 1), and s' V^-1 s = 17.4.
    for (const weight of ["optimal", "iterated", "continuous"]) {
      const fit = await fitOf(common, { weight, starts: 3 });
      expect([fit.estimate, fit.covariance]).toBeNear([3, 1 / 1.6], 1e-7);
      expect(fit.findings.tests?.[0]).toMatchObject({ statistic: expect.closeTo(17.4 - 4.8 * 3, 7), df: 2 });
    }
    for (const options of [
      { weight: "identity" },
      { weight: identity(3) },
      { weight: "identity", search: "simplex" },
    ]) {
      const fit = await fitOf(common, options);
      expect([fit.estimate, fit.covariance, fit.findings.tests?.[0].statistic]).toBeNear([7 / 3, 8 / 9, 3], 1e-5);
    }
  });

  it("names what is not identified, what is on a bound, and rival solutions", async () => {
    const sum = {
      ...common,
      parameters: [{ name: "u" }, { name: "v" }],
      binding: ([u, v]: Float64Array, out: Float64Array) => void out.fill(u + v),
    };
    const flat = await fitOf(sum, {}, [[1, 1]]);
    expect(flat.findings.warnings?.[0].message).toMatch(/not identified.*u, v/);
    expect(flat.findings.tests?.[0].df).toBe(2);
    const pinned = await fitOf({ ...sum, parameters: [{ name: "u" }, { name: "v", lower: 1, upper: 1 }] }, {}, [
      [1, 1],
    ]);
    expect([pinned.estimate, pinned.covariance?.data[0]]).toBeNear([2, 1, 1 / 1.6], 1e-7);
    expect(codes((await fitOf({ ...common, parameters: [{ name: "m", upper: 1 }] })).findings)).toEqual(["boundary"]);
    const square = await fitOf({ ...common, binding: ([m], out) => void out.fill(m * m) }, {}, [[1], [-1]]);
    expect(codes(square.findings)).toEqual(["several-optima"]);
  });

  it("gives an overidentification test of the right size with few simulations", async () => {
    const model = {
      ...normalModel,
      observed: new Float64Array(60),
      simulator: { ...normalModel.simulator, noiseLength: 60 },
    };
    const halves: Estimator = {
      terms: ["first", "second", "variance"],
      estimate: (y, out) => void out.set([mean(y.subarray(0, 30)), mean(y.subarray(30)), variance(y)]),
      binding: {
        value: ([m, v], out) => void out.set([m, m, v]),
        covariance: ([, v]) => matrix(3, 3, (i, j) => (i !== j ? 0 : i < 2 ? v / 30 : (2 * v * v) / 59)),
      },
    };
    const estimator = indirectEstimator(
      { ...model, matching: { start: (_, [m, , v]) => Float64Array.of(m, v) } },
      halves,
      { simulations: 1, starts: 1 },
    );
    const sampler = samplerAt(model.simulator, Float64Array.of(0, 1));
    const { values } = await context.replicate({
      label: "size",
      count: 300,
      width: 1,
      async run(stream, out) {
        sampler(stream, model.observed);
        out[0] =
          (await estimator.fit(model.observed, context.nested(stream))).findings.tests?.[0].statistic ?? Number.NaN;
        return undefined;
      },
    });
    // Without the factor 1 + 1/H the mean would be 2.
    expect(mean(values.data)).toBeNear(1, 0.25);
  });
});

describe("the implicit bootstrap", () => {
  it("solves each draw exactly, whatever one-to-one function of the estimator is used", async () => {
    const stored = storedNoise(50);
    const options = { replicates: 50, noise: (b: number, noise: Float64Array) => noise.set(stored[b]) };
    const distorted: Estimator = { estimate: (y, out) => void out.set([mean(y) + 5, 2 * variance(y)]) };
    for (const initial of [moments, distorted]) {
      const draws = await implicitBootstrap(normalModel, initial, context, options);
      expect(draws.valuesOf((at) => at[1])).toBeNear(
        stored.map((z) => s2 / variance(z)),
        1e-6,
      );
      expect(draws.valuesOf((at) => at[0])).toBeNear(
        stored.map((z) => yBar - Math.sqrt(s2 / variance(z)) * mean(z)),
        1e-6,
      );
    }
  });

  it("gives the chi-square interval for a variance, and the gamma interval for a rate", async () => {
    const limits = [{ level: 0.9, low: 0.05, high: 0.95 }];
    const draws = await implicitBootstrap(normalModel, moments, context, { replicates: 3999 });
    const [row] =
      implicitIntervals(draws, normalModel.parameters, [{ name: "variance", value: (at) => at[1] }], limits)
        .intervals ?? [];
    expect(row.low).toBeNear((9 * s2) / chiSquare(9).quantile(0.95), 0, 3 * (row.lowMcError ?? 0));
    expect(row.high).toBeNear((9 * s2) / chiSquare(9).quantile(0.05), 0, 3 * (row.highMcError ?? 0));

    const waits: SimulatedModel = {
      parameters: [{ name: "rate", lower: 0 }],
      observed: Float64Array.of(1, 2, 5),
      simulator: {
        noiseLength: 3,
        drawNoise: (stream, noise) => noise.set(noise.map(() => drawExponential(stream))),
        simulate: ([rate], noise, y) => void y.set(noise.map((e) => e / rate)),
      },
    };
    const rates = await implicitBootstrap(waits, { estimate: (y, out) => void out.fill(1 / mean(y)) }, context, {
      replicates: 3999,
    });
    expect(new Set(rates.outcomes)).toEqual(new Set(["exact"]));
    expect(rates.valuesOf(([rate]) => rate).sort()[3799]).toBeNear(gamma(3).quantile(0.95) / 8, 0.04);
  });

  it("sees through the jumps of a logistic regression whose covariate is far from zero", async () => {
    const x = Float64Array.from({ length: 200 }, (_, i) => 20 + (i % 20) / 5);
    const model: SimulatedModel = {
      parameters: [{ name: "a" }, { name: "b" }],
      observed: x.map((_, i) => Math.floor(i / 20) % 2),
      simulator: {
        ...bernoulli(0, 200).simulator,
        simulate: ([a, b], noise, y) => void y.set(noise.map((u, i) => Number(u < 1 / (1 + Math.exp(-a - b * x[i]))))),
      },
      matching: { start: () => new Float64Array(2) },
    };
    const sufficient: Estimator = {
      terms: ["sum", "product"],
      estimate: (y, out) => void out.set([mean(y), dot(x, y)]),
    };
    // The information for b at a = b = 0 is a quarter of the covariate's sum of squares.
    const stdError = 2 / Math.sqrt(199 * variance(x));
    const draws = await implicitBootstrap(model, sufficient, context, { replicates: 199 });
    expect(draws.outcomes).not.toContain("unmatched");
    expect(Math.sqrt(variance(draws.valuesOf(([, b]) => b)))).toBeNear(stdError, 0.15);
    const { covariance } = await indirectEstimator(model, sufficient, { simulations: 50, starts: 1 }).fit(
      model.observed,
      context,
    );
    expect(Math.sqrt(covariance?.data[3] ?? 0)).toBeNear(stdError, 0.15);
  });

  it("warns about counts, and refuses impure simulators and estimators that identify too little", async () => {
    const counts = await implicitBootstrap(bernoulli(30, 100), pseudoLogit, context, { replicates: 499 });
    expect(codes(counts)).toEqual(["inexact-match"]);
    expect(Math.sqrt(variance(counts.valuesOf(([logit]) => logit)))).toBeNear(1 / Math.sqrt(21), 0.1);
    const own = new Stream();
    const impure = {
      ...normalModel,
      simulator: {
        ...normalModel.simulator,
        simulate: (_: unknown, __: unknown, y: Float64Array) => void fillNormal(own, y),
      },
    };
    await expect(implicitBootstrap(impure, moments, context)).rejects.toThrow(/two different samples/);
    await expect(implicitBootstrap(normalModel, { ...moments, terms: ["mean"] }, context)).rejects.toThrow(/too few/);
    const twice: Estimator = { estimate: (y, out) => void out.set([variance(y), 2 * variance(y)]) };
    await expect(implicitBootstrap(normalModel, twice, context)).rejects.toThrow(/not identified.*mean/);
  });
});
