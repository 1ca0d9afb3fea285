import { expect, it } from "vitest";
import { gaussianRankCorrelation } from "./rank-correlation.js";

it("is the correlation of normal scores, with mean ranks for ties", () => {
  // R: cor(qnorm(rank(x) / 7), qnorm(rank(y) / 7))
  expect(gaussianRankCorrelation([3, 1, 4, 1, 5, 9], [2, 7, 1, 8, 2, 8])).toBeCloseTo(-0.094043367, 7);
  expect(() => gaussianRankCorrelation([1, 1], [1, 2])).toThrow("vary");
});
