import { identity, scale } from "@smalln/linalg";
import { expect, it } from "vitest";
import { KalmanLikelihood, kalmanSmoother, stateSpace } from "../index.js";

const y = [0.3, 1.1, 1.2, 2.9, 3.1, 3.8, 5.6, 5.9];
const trend = {
  Z: [[1, 0]],
  H: 0.5,
  T: [
    [1, 1],
    [0, 1],
  ],
  Q: scale(identity(2), 0.1),
};
const firstState = (system: Parameters<typeof stateSpace>[0]) => {
  const { states, warnings } = kalmanSmoother(stateSpace(system), y);
  return { values: [...states[0].mean, ...states[0].covariance.data], codes: warnings.map(({ code }) => code) };
};

it.each([1e6, 1e8, 1e10])("smooths from a first variance of %s as from a diffuse start", (variance) => {
  const wide = firstState({ ...trend, start: "known", P1: scale(identity(2), variance) });
  expect(wide.values).toBeNear(firstState({ ...trend, start: "diffuse" }).values, 10 / variance);
  expect(wide.codes).toEqual([]);
});

it("keeps the prior of a wide start", () => {
  const { states } = kalmanSmoother(stateSpace({ Z: 1, H: 1, T: 1, Q: 0, start: "known", a1: 1e4, P1: 1e5 }), y);
  const precision = y.length + 1e-5;
  expect([states[0].mean[0], states[0].covariance.data[0]]).toBeNear([(23.9 + 0.1) / precision, 1 / precision], 1e-10);
});

it("warns when a wide start is correlated, which it cannot split", () => {
  const P1 = [
    [1e8, 5e7],
    [5e7, 1e8],
  ];
  expect(firstState({ ...trend, start: "known", P1 }).codes).toEqual(["near-singular"]);
});

it("warns when a tiny noise is all that is left of a variance", () => {
  const system = stateSpace({ Z: [[1], [0.3]], H: scale(identity(2), 1e-18), T: 0.5, Q: 1, start: "stationary" });
  const [likelihood, sample] = [new KalmanLikelihood(system), Float64Array.of(1, 0.3 + 1e-9)];
  likelihood.logLik(system, sample);
  for (const { warnings } of [likelihood.tally, kalmanSmoother(system, sample)])
    expect(warnings.map(({ code }) => code)).toEqual(["near-singular"]);
});
