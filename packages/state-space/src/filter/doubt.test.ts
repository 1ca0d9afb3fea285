import { expect, it } from "vitest";
import { KalmanLikelihood, kalmanFilter, logLikelihood, stateSpace } from "../index.js";

/** Two noiseless series that differ by a state with this variance. */
const twins = (variance: number) =>
  stateSpace({
    Z: [
      [1, 0],
      [1, 1],
    ],
    T: [
      [0.5, 0],
      [0, 0],
    ],
    Q: [
      [1, 0],
      [0, variance],
    ],
    start: "stationary",
  });
const sample = (gap: number) => [
  [1, 1 + gap],
  [-0.3, -0.3 - gap],
];

it.each([1e-14, 1e-12, 1e-10])("names the value when a variance of %s cannot be told from rounding", (variance) => {
  const y = sample(Math.sqrt(variance));
  expect(() => logLikelihood(twins(variance), y)).toThrow(/all but fixes series 2 at date 1/);
  expect(kalmanFilter(twins(variance), y).warnings.map(({ code }) => code)).toEqual(["near-singular"]);
});

it("is sure of an exact zero and of a small variance", () => {
  const first = logLikelihood(stateSpace({ Z: 1, T: 0.5, Q: 1, start: "stationary" }), [1, -0.3]);
  expect(logLikelihood(twins(0), sample(0))).toBeCloseTo(first, 12);
  expect(logLikelihood(twins(1e-6), sample(1e-3))).toBeCloseTo(first - Math.log(2 * Math.PI * 1e-6) - 1, 8);
  expect(kalmanFilter(stateSpace({ Z: 1, T: 1, Q: 1, start: "diffuse" }), [2, 2, 2, 3]).warnings).toEqual([]);
});

it("does not drop a noisy series because its noise is a huge multiple of another's", () => {
  const H = [
    [1e-18, 4e-9],
    [4e-9, 16],
  ];
  const system = stateSpace({ Z: [[1], [1]], H, T: 0.5, Q: 1, start: "stationary" });
  // To nine digits the first series is the state, and the gap between the series is the second one's noise.
  const squares = 0.75 + 0.8 ** 2 + (3 ** 2 + 4.7 ** 2) / 16;
  const expected = -(4 * Math.log(2 * Math.PI) + Math.log((4 / 3) * 16 * 16) + squares) / 2;
  expect(new KalmanLikelihood(system).logLik(system, Float64Array.of(1, 4, -0.3, -5))).toBeCloseTo(expected, 7);
});
