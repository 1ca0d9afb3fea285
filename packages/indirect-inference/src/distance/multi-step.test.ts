import { createContext } from "@smalln/core";
import { matrix, toMatrix, toRows } from "@smalln/linalg";
import { mean } from "@smalln/numerics";
import { fillNormal, Stream } from "@smalln/rng";
import { expect, it } from "vitest";
import { jointStep, momentEstimator, multiStepEstimator, type Step, simulatedSteps } from "../index.js";

const N = 60;
const near = (values: Iterable<number>, digits: number) => Array.from(values, (value) => expect.closeTo(value, digits));
const part = (y: Float64Array, k: number) => y.subarray(k * N, (k + 1) * N);
const meansOf = (...series: number[]) =>
  momentEstimator(
    {
      parameters: series.map((k) => ({ name: `mean ${k}` })),
      conditions: (y, means) => matrix(N, series.length, (t, j) => y[series[j] * N + t] - means[j]),
    },
    () => series.map(() => 0),
  );

// Three series with means a, 2a + b and 2b - a.
const simulator = {
  noiseLength: 3 * N,
  drawNoise: (stream: Stream, noise: Float64Array) => void fillNormal(stream, noise),
  simulate([a, b]: Float64Array, noise: Float64Array, y: Float64Array) {
    for (let i = 0; i < y.length; i++) y[i] = [a, 2 * a + b, 2 * b - a][Math.floor(i / N)] + noise[i];
    return undefined;
  },
};
const observed = new Float64Array(3 * N);
simulator.simulate(Float64Array.of(1, 2), fillNormal(new Stream("sample"), new Float64Array(3 * N)), observed);
const [m0, m1, m2] = [0, 1, 2].map((k) => mean(part(observed, k)));

const stepsWith = (weight: Step["weight"]): Step[] => [
  {
    name: "first",
    parameters: [{ name: "a" }],
    auxiliary: meansOf(0),
    given: () => ({ starts: () => [Float64Array.of(0)], binding: ([a], out) => void out.set([a]) }),
  },
  {
    name: "second",
    parameters: [{ name: "b" }],
    auxiliary: meansOf(1, 2),
    weight,
    given: ([a]) => ({
      starts: () => [Float64Array.of(0)],
      binding: ([b], out) => void out.set([2 * a + b, 2 * b - a]),
    }),
  },
];
const fitOf = (steps: Step[], start?: Float64Array) =>
  multiStepEstimator(steps, { hacLags: 0 }).fit(observed, createContext(), start);

it("carries the first step's error into the second, with its sign", async () => {
  const steps = stepsWith(
    toMatrix([
      [3, 0],
      [0, 1],
    ]),
  );
  const { estimate, sensitivity, covariance } = await fitOf(steps);
  // b = (3 (m1 - 2a) + 2 (m2 + a)) / 7.
  const rates = [-4 / 7, 3 / 7, 2 / 7];
  expect([...estimate]).toEqual(near([m0, (-4 * m0 + 3 * m1 + 2 * m2) / 7], 8));
  expect(sensitivity && toRows(sensitivity)).toEqual([near([1, 0, 0], 8), near(rates, 8)]);
  const combined = part(observed, 0).map((_, t) => rates.reduce((sum, rate, k) => sum + rate * observed[k * N + t], 0));
  expect(covariance?.data[3]).toBeCloseTo(mean(combined.map((value) => (value - estimate[1]) ** 2)) / N, 10);
});

it("has the least variance under the optimal weight, in the quick form too", async () => {
  const optimal = await fitOf(stepsWith("optimal"));
  for (const weight of ["identity", "diagonal"] as const)
    expect(optimal.covariance?.data[3]).toBeLessThan(Number((await fitOf(stepsWith(weight))).covariance?.data[3]));
  expect(optimal.findings.tests).toMatchObject([{ test: "overidentification", df: 1 }]);
  const quick = new Float64Array(2);
  expect(multiStepEstimator(stepsWith("optimal"), { hacLags: 0 }).estimate(observed, quick)).toBeUndefined();
  expect([...quick]).toEqual(near(optimal.estimate, 7));
});

it("is least squares on the stacked statistics in one step", async () => {
  const { estimate } = await fitOf([jointStep(stepsWith("identity"))], Float64Array.of(0, 0));
  expect([...estimate]).toEqual(near([(m0 + 2 * m1 - m2) / 6, (m1 + 2 * m2) / 5], 8));
});

it("needs no more than a simulator and statistics", async () => {
  const model = { parameters: [{ name: "a" }, { name: "b" }], observed, simulator };
  const blocks = [
    { name: "first", start: [0], auxiliary: meansOf(0) },
    { name: "second", start: [0], auxiliary: meansOf(1, 2) },
  ];
  const fit = await multiStepEstimator(simulatedSteps(model, blocks, 4), { simulations: 4, hacLags: 0 }).fit(
    observed,
    createContext(),
  );
  const exact = await fitOf(stepsWith("identity"));
  expect([...(fit.covariance?.data ?? [])]).toEqual(near(exact.covariance?.data.map((value) => 1.25 * value) ?? [], 6));
  for (const i of [0, 1])
    expect(Math.abs(fit.estimate[i] - exact.estimate[i])).toBeLessThan(4 * Number(fit.mcError?.[i]));
});

it("weighs overidentified moment conditions", () => {
  const auxiliary = momentEstimator(
    {
      parameters: [{ name: "m" }],
      weight: toMatrix([
        [3, 0],
        [0, 1],
      ]),
      conditions: (y, [m]) => matrix(N, 2, (t, j) => y[j * N + t] - m),
    },
    () => [0],
  );
  const estimate = new Float64Array(1);
  auxiliary.estimate(observed, estimate);
  expect(estimate[0]).toBeCloseTo((3 * m0 + m1) / 4, 9);
  expect(auxiliary.influence(observed, estimate).data[0]).toBeCloseTo(
    (3 * observed[0] + observed[N]) / 4 - estimate[0],
    8,
  );
});
