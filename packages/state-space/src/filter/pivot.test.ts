import { expect, it } from "vitest";
import { kalmanSmoother, logLikelihood, stateSpace } from "../index.js";

// The likelihood and the states cannot depend on the order of the series, and the noisy one first needs no pivot.
it.each([
  [1e-9, 1],
  [1e-7, 1],
  [1e-9, 0.5],
  [1e-4, 0.9],
])("takes a first noise of sd %f and correlation %f with the second", (sd, correlation) => {
  const cross = sd * correlation;
  const rest = { T: 0.7, Q: 1, start: "stationary" } as const;
  const y = [
    [0.3, 1.1],
    [-0.4, Number.NaN],
    [1.2, -0.7],
    [Number.NaN, 0.2],
    [0.5, 2],
    [0.1, -1],
  ];
  const reversed = y.map((row) => row.toReversed());
  const given = stateSpace({
    Z: [[1], [0.5]],
    H: [
      [sd * sd, cross],
      [cross, 1],
    ],
    d: [0.1, 0.2],
    ...rest,
  });
  const other = stateSpace({
    Z: [[0.5], [1]],
    H: [
      [1, cross],
      [cross, sd * sd],
    ],
    d: [0.2, 0.1],
    ...rest,
  });
  expect(logLikelihood(given, y)).toBeCloseTo(logLikelihood(other, reversed), 10);
  const [found, expected] = [kalmanSmoother(given, y), kalmanSmoother(other, reversed)];
  // The smoother carries the noise in its state, so it has no H to factorise. It takes a state that is known to within sd for one that is known exactly.
  for (const [t, { mean }] of expected.states.entries())
    expect(Math.abs(found.states[t].mean[0] - mean[0])).toBeLessThan(sd);
});
