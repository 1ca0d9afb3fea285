import { expect, it } from "vitest";
import { chiSquare } from "./continuous.js";
import { weightedChiSquare } from "./weighted-chi-square.js";

it.each([1, 2, 7, 200])("is a scaled chi-square when %i weights are equal, far into the tail", (df) => {
  const law = weightedChiSquare(new Array(df).fill(1e-6));
  for (const x of [1e-8, 0.3 * df, df, 2 * df, 900])
    expect(law.upperTail(1e-6 * x) / chiSquare(df).upperTail(x)).toBeCloseTo(1, 7);
  expect(chiSquare(df).upperTail(1e6 * law.upperQuantile(0.05))).toBeCloseTo(0.05, 7);
});

it("is a mixture of exponentials when the weights come in pairs", () => {
  const [a, b] = [5, 1e-3];
  for (const x of [0.002, 4, 10, 300]) {
    const exact = (a * Math.exp(-x / (2 * a)) - b * Math.exp(-x / (2 * b))) / (a - b);
    expect(weightedChiSquare([a, b, 0, a, b]).upperTail(x) / exact).toBeCloseTo(1, 7);
  }
  expect(() => weightedChiSquare([1, -1])).toThrow(/not negative/);
});
