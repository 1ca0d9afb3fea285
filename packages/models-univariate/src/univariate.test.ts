import { createContext, type Problem } from "@smalln/core";
import { implicitBootstrap, type SimulatedModel } from "@smalln/indirect-inference";
import { gradientOf } from "@smalln/numerics";
import { Stream } from "@smalln/rng";
import { likelihoodEstimator } from "@smalln/tests";
import { describe, expect, it } from "vitest";
import { column, fixture, jobsOf, prepare, rowWhere, smalln, temporaryFile, warningCodes } from "#fixtures";
import plugin from "./index.js";
import { lomaxLikelihood } from "./lomax/likelihood.js";
import { lomax } from "./lomax/model.js";
import { queue } from "./queue/model.js";

const job = jobsOf(plugin);
const context = createContext();
const coal = fixture("coal-intervals");
type Result = Awaited<ReturnType<typeof job>>;
const estimates = (result: Result) => result.estimates.map(({ estimate }) => estimate);
const limits = (result: Result, method = "implicit") =>
  result.intervals.filter((row) => row.method === method).map(({ low, high }) => [low, high]);

function simulated(problem: Problem, truth: number[], seed: string) {
  const model = problem as SimulatedModel;
  const noise = new Float64Array(model.simulator.noiseLength);
  const observed = problem.observed.slice();
  model.simulator.drawNoise(new Stream(seed), noise);
  model.simulator.simulate(Float64Array.from(truth), noise, observed);
  return { ...model, observed, noise };
}

describe("lomax", async () => {
  const problem = await prepare(lomax, coal);
  const model = problem as SimulatedModel;
  const ml = likelihoodEstimator({ ...problem, likelihood: lomaxLikelihood });
  // Exponentials from the minimal standard generator, so that an independent implementation has the same draws.
  let state = 12345;
  const exponentials = Float64Array.from({ length: 999 * 190 }, () => {
    state = (48271 * state) % 2147483647;
    return -Math.log(state / 2147483647);
  });
  const fixed = {
    replicates: 999,
    noise: (b: number, noise: Float64Array) => noise.set(exponentials.subarray(190 * b, 190 * (b + 1))),
  };
  const percentiles = (values: Float64Array) => [24, 499, 974].map((k) => values.toSorted()[k]);

  it("reproduces the coal-mining draws, by both routes", async () => {
    const draws = await implicitBootstrap(model, ml, context, fixed);
    const shapes = draws.valuesOf(([, q]) => q);
    expect(draws.initial).toBeNear([398.0965413, 2.834537873], 1e-8);
    expect(shapes.subarray(0, 3)).toBeNear([2.602067057, 2.039826063, 3.079369356], 1e-7);
    expect(percentiles(draws.valuesOf(([b]) => b))).toBeNear([187.3574059, 382.9224569, 883.1924939], 1e-5);
    expect(percentiles(shapes)).toBeNear([1.642083848, 2.783415703, 5.282738366], 1e-5);
    expect(percentiles(draws.valuesOf(([b, q]) => (1 + 365 / b) ** -q))).toBeNear(
      [0.1181386821, 0.1570046886, 0.2039875454],
      1e-5,
    );
    const direct = await implicitBootstrap(model, ml, context, { ...fixed, replicates: 50, route: "direct" });
    expect([draws.route, direct.route]).toEqual(["equations", "direct"]);
    expect(direct.valuesOf(([, q]) => q)).toBeNear(shapes.subarray(0, 50), 1e-5);
  });

  it("reaches nearly the same interval from the inconsistent weighted estimator", async () => {
    const draws = await implicitBootstrap(model, problem.estimators?.["naive-weighted"] ?? {}, context, fixed);
    expect(draws.initial).toBeNear([733.1283139, 5.287530178], 1e-7);
    expect(percentiles(draws.valuesOf(([, q]) => q))).toBeNear([1.619706722, 2.854906278, 6.14782615], 1e-5);
    expect(warningCodes(await job("fit lomax", coal, { estimator: "naive-weighted" }))).toContain(
      "auxiliary-estimator",
    );
  });

  it("has the right derivatives, and a weighted estimator that is consistent and resists outliers", async () => {
    const [at, score] = [Float64Array.of(300, 2), new Float64Array(2)];
    lomaxLikelihood.derivatives?.(at, problem.observed, score);
    expect(score).toBeNear(
      gradientOf((x) => lomaxLikelihood.logLik(x, problem.observed), at),
      1e-6,
    );
    const shapes = async (outlier: number) =>
      estimates(
        await job("fit lomax", { days: [...column(coal, "days"), outlier] }, { estimator: "ml,weighted" }),
      ).filter((_, k) => k % 2);
    const [[plain, robust], [plainFurther, robustFurther]] = [await shapes(1e10), await shapes(1e40)];
    expect(robustFurther).toBeNear(robust, 0.02);
    expect(plainFurther).toBeLessThan(0.7 * Number(plain));
    const { data } = (await job("simulate lomax", undefined, { n: 600, truth: "scale = 1, shape = 0.6" })).tables;
    for (const { term, estimate, stdError } of (await job("fit lomax", data, { estimator: "ml,weighted" })).estimates)
      expect(estimate).toBeNear(term === "scale" ? 1 : 0.6, 0, 3 * Number(stdError));
  });

  it("rescales the scale alone with the data", async () => {
    const options = { ci: "implicit", replicates: 99 };
    const [[b1, b2], shape] = limits(await job("fit lomax", coal, options)) as number[][];
    expect(limits(await job("fit lomax", coal, { ...options, column: "days * 1e-9" }))).toBeNear(
      [b1 * 1e-9, b2 * 1e-9, shape],
      1e-6,
    );
  });

  it("reports an unbounded limit as infinite, and keeps probabilities finite", async () => {
    const days = column(coal, "days").slice(0, 40);
    const result = await job(
      "fit lomax",
      { days },
      { ci: "implicit", replicates: 399, derive: ["s = (1 + 365/scale)^-shape", "l = log(shape)"] },
    );
    expect(limits(result).map(([, high]) => high)).toEqual([
      "Infinity",
      "Infinity",
      expect.closeTo(0.1, 0.5),
      "Infinity",
    ]);
    expect(result.tables["implicit-matches"][0].boundary).toBeGreaterThan(10);
    expect(warningCodes(result)).toEqual(expect.arrayContaining(["unbounded-interval"]));
  });

  it("explains data that it cannot fit", async () => {
    await expect(job("fit lomax", { x: [1, 2, 3, 4, 5] })).rejects.toThrow(/no heavier-tailed than an exponential/);
    await expect(job("fit lomax", { x: [1, 2, -3, 4] })).rejects.toThrow(/row 3.*non-negative/);
    await expect(job("fit lomax", { x: [0, 0, 0, 0, 0, 0, 1, 90] })).rejects.toThrow(/zeros/);
  });

  it("gives the parametric bootstrap comparators", async () => {
    const result = await job("fit lomax", coal, {
      ci: "percentile,studentised,bca,normal",
      scheme: "parametric",
      replicates: 199,
      terms: "shape",
    });
    for (const { low, high } of result.intervals)
      expect([Number(low) < 2.83, Number(high) > 2.83]).toEqual([true, true]);
    // The MLE of the shape is biased upwards, which the percentile interval doubles and the others undo.
    expect(rowWhere(result.intervals, { method: "percentile" }).low).toBeGreaterThan(
      Number(rowWhere(result.intervals, { method: "bca" }).low),
    );
  });
});

describe("the exact cases", () => {
  const x = [1.3, 4.1, 2.2, 1.7, 3.5];

  it.each([
    ["uniform", x, {}, [[4.1 * 0.975 ** -0.2, 4.1 * 0.025 ** -0.2]]],
    // R: s <- 5 / sum(log(x / 1.3)); 1.3 * exp(-(c(0.025, 0.975)^(-1/4) - 1) / s); s * qgamma(c(0.025, 0.975), 4) / 5
    [
      "pareto",
      x,
      {},
      [
        [0.5345279226, 1.295166363],
        [0.3715392934, 2.988797076],
      ],
    ],
    ["nonnegative-mean", x, { scale: 4 }, [[0, 2.56 + (4 * 1.959963985) / Math.sqrt(5)]]],
    ["nonnegative-mean", x.map((value) => -value), {}, [[0, 1.959963985 / Math.sqrt(5)]]],
  ])("%s: the generic solver reproduces the closed form", async (model, y, options, wanted) => {
    const result = await job(`fit ${model}`, { y }, { ...options, ci: "exact,implicit", replicates: 3999 });
    expect(limits(result, "exact")).toBeNear(wanted, 1e-8);
    result.intervals
      .filter(({ method }) => method === "implicit")
      .forEach(({ low, high, lowMcError = 0, highMcError = 0 }, j) => {
        expect(low).toBeNear(wanted[j][0], 0, 3.5 * lowMcError);
        expect(high).toBeNear(wanted[j][1], 0, 3.5 * highMcError);
      });
    expect(result.tables["implicit-matches"][0]).toMatchObject({ unmatched: 0, failed: 0 });
  });

  it("corrects the uniform maximum by (n + 1) / n", async () => {
    expect(
      estimates(await job("fit uniform", { x }, { estimator: "iterative-bootstrap", simulations: 4000 })),
    ).toBeNear([4.1 * 1.2], 0.01);
  });
});

describe("queue", async () => {
  const truth = [0.3, 0.9, 1];
  const problem = await prepare(queue, { y: Array.from({ length: 250 }, (_, i) => 1 + i) });
  const frechet = problem.estimators?.frechet ?? {};
  const sample = simulated(problem, truth, "queue");

  it("simulates departures from an empty queue", () => {
    let [arrival, departure] = [0, 0];
    const gaps = sample.observed.map((_, i) => {
      arrival += sample.noise[2 * i];
      const gap = Math.max(arrival, departure) + 0.3 + 0.6 * sample.noise[2 * i + 1] - departure;
      departure += gap;
      return gap;
    });
    expect(sample.observed).toBeNear(gaps, 1e-11);
  });

  it("returns the truth from the noise that made the data, by both routes", async () => {
    for (const route of ["equations", "direct"] as const) {
      const draws = await implicitBootstrap(sample, frechet, context, {
        route,
        replicates: 1,
        noise: (_, noise) => noise.set(sample.noise),
      });
      expect(truth.map((_, j) => draws.valuesOf((at) => at[j]))).toBeNear(truth, 1e-6);
    }
  });

  it("estimates by indirect inference, and never shows the Fréchet fit as the parameters", async () => {
    const data = { y: sample.observed };
    const result = await job("fit queue", data);
    result.estimates.forEach(({ estimate, stdError }, j) => {
      expect(estimate).toBeNear(truth[j], 0, 3 * Number(stdError));
    });
    await expect(job("fit queue", data, { estimator: "frechet", ci: "implicit" })).rejects.toThrow(/--auxiliary/);
    await expect(job("fit queue", data, { estimator: "iterative-bootstrap" })).rejects.toThrow(/--estimator indirect/);
  });

  it("searches on when it finds no root, and gives no standard errors where it is stranded", async () => {
    // Proschan's (1963) hours between failures. A server that is never idle hides the arrival rate.
    const hours = { hours: [3, 5, 7, 18, 43, 85, 91, 98, 100, 130, 230, 487] };
    const [few, usual] = [await job("fit queue", hours, { starts: 3 }), await job("fit queue", hours)];
    expect(few.estimates.map(({ stdError }) => stdError ?? null)).toEqual([null, null, null]);
    expect(few.warnings.find(({ code }) => code === "no-root")?.message).toMatch(/Standard errors would mean nothing/);
    expect(usual.summary.distance).toBeLessThan(3);
    // In a stable queue, departures keep pace with arrivals: one in 108 hours.
    expect(usual.estimates[2].estimate).toBeNear(1 / 108, 0.15);
  });
});

it("every model gives implicit intervals from the command, the same on two threads", () => {
  const { stdout: csv } = smalln([
    "simulate",
    "queue",
    "--column",
    "x",
    "--n",
    "120",
    "--truth",
    "serviceMin = 0.3, serviceMax = 0.9, arrivalRate = 1",
    "--format",
    "csv",
  ]);
  const queued = temporaryFile("queue.csv", csv);
  const run = (model: string, file: string, name: string, ...rest: string[]) =>
    JSON.parse(
      smalln(["fit", model, file, "--column", name, "--ci", "implicit", "--format", "json", ...rest]).stdout,
    ) as Result;
  for (const model of ["pareto", "uniform", "queue"])
    expect(run(model, queued, "x", "--replicates", "199").intervals[0].method).toBe("implicit");
  const [one, two] = ["1", "2"].map((threads) =>
    limits(run("lomax", "coal-intervals.csv", "days", "--replicates", "9999", "--threads", threads)),
  );
  expect(one).toBeNear([196.5, 861, 1.692, 5.24], 0.07);
  expect(two).toEqual(one);
});
