import { expect, it } from "vitest";
import { defineModel, simulatorFromSampler } from "../index.js";
import { checkModel } from "./index.js";

const total = (y) => y.reduce((sum, value) => sum + value, 0);
const data = { y: [0.2, 1.1, 0.4, 2.5, 0.7, 3.1, 0.9, 1.6, 0.1, 0.8] };

function exponential({
  scoreFactor = 1,
  informationFactor = 1,
  draw = (stream) => -Math.log(stream.uniform()),
  start = () => 1,
} = {}) {
  const logLik = ([rate], y) => y.length * Math.log(rate) - rate * total(y);
  function derivatives([rate], y, score, observed) {
    score[0] = scoreFactor * (y.length / rate - total(y));
    observed?.data.fill((informationFactor * y.length) / rate ** 2);
    return logLik([rate], y);
  }
  return defineModel({
    name: "exponential",
    summary: "",
    options: {},
    prepare: (table) => ({
      n: table.rowCount,
      parameters: [{ name: "rate", lower: 0 }],
      observed: table.columns[0].values,
      likelihood: { logLik, derivatives, starts: () => [Float64Array.of(start())] },
      simulator: simulatorFromSampler(([rate], stream, y) => y.set(y.map(() => draw(stream) / rate))),
    }),
  });
}

it("passes a correct model on every check", async () => {
  expect(await checkModel(exponential(), data)).toEqual({
    checks: ["declarations", "determinism", "score", "maximum", "simulator", "restricted fits"],
    faults: [],
  });
});

let calls = 0;
it.each([
  ["a gradient that is 1% off", { scoreFactor: 1.01 }, /^score: the score for rate/],
  ["a wrong information", { informationFactor: 1.5 }, /^score: the observed information/],
  ["a sampler with the wrong mean", { draw: (stream) => -1.2 * Math.log(stream.uniform()) }, /^simulator/],
  ["a sampler with the right mean and the wrong spread", { draw: (stream) => 2 * stream.uniform() }, /^simulator/],
  [
    "a sampler with a memory",
    { draw: (stream) => -Math.log(stream.uniform()) + 1e-12 * calls++ },
    /^determinism: the simulator/,
  ],
  ["a start with a memory", { start: () => 1 + 1e-9 * calls++ }, /^determinism: the likelihood/],
])("catches %s", async (_, fault, message) => {
  expect((await checkModel(exponential(fault), data)).faults).toEqual([expect.stringMatching(message)]);
});
