import { expect, it } from "vitest";
import { type SystemInput, stateSpace } from "../define.js";
import { KalmanLikelihood } from "./likelihood.js";

const DATES = 1_000_000;
/** Under a byte for each date, where one stored number for each would take eight. */
const ALLOWANCE = DATES / 2;
// The cases share the data, since collecting an earlier copy would hide as much growth.
const y = new Float64Array(DATES);
const two = {
  Z: [[1, 1]],
  H: 1,
  T: [
    [0.5, 0],
    [0, -0.3],
  ],
  Q: [
    [1, 0],
    [0, 1],
  ],
};

it.each<[string, SystemInput, boolean]>([
  ["one state", { Z: 1, H: 1, T: 1, Q: 1, start: "diffuse" }, false],
  ["two stationary states", { ...two, start: "stationary" }, false],
  ["correlated noise", { Z: 1, H: 1, T: 0.5, Q: 1, S: 0.3, start: "stationary" }, false],
  ["diffuse states and gaps", { ...two, start: "diffuse" }, true],
])("needs no arrays beyond the data for a million observations: %s", (_, input, gaps) => {
  for (let t = 0; t < DATES; t++) y[t] = gaps && t % 100_000 === 7 ? Number.NaN : Math.sin(t);
  const system = stateSpace(input);
  const before = process.memoryUsage().arrayBuffers;
  const likelihood = new KalmanLikelihood(system);
  const logLik = likelihood.logLik(system, y);
  expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(ALLOWANCE);
  expect(logLik).toBeGreaterThan(-Infinity);
  expect(likelihood.tally.count).toBeGreaterThan(DATES - 20);
});
