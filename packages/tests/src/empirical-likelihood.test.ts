import { toMatrix } from "@smalln/linalg";
import { expect, it } from "vitest";
import { EmpiricalLikelihood } from "./empirical-likelihood.js";

it("finds the weights of a simplex, which its mean fixes", () => {
  const rows = [
    [-1e8, -1e-8],
    [4e8, 0],
    [0, 9e-8],
  ];
  const weights = [1, 1 / 4, 1 / 9].map((weight) => weight / (1 + 1 / 4 + 1 / 9));
  const solver = new EmpiricalLikelihood(3, 2);
  expect(solver.statistic(toMatrix(rows))).toBeCloseTo(-2 * weights.reduce((sum, w) => sum + Math.log(3 * w), 0), 10);
  const [s, t] = solver.multiplier;
  for (const [j, [a, b]] of rows.entries()) expect(1 / (3 * (1 + s * a + t * b))).toBeCloseTo(weights[j], 6);
});

it("is infinite outside the convex hull, and undefined for collinear moments", () => {
  expect(new EmpiricalLikelihood(3, 1).statistic(toMatrix([[1], [2], [0.1]]))).toBe(Infinity);
  const statistic = (...data: number[]) =>
    new EmpiricalLikelihood(3, 2).statistic({ rows: 3, columns: 2, data: Float64Array.from(data) });
  expect(statistic(2, -1, -1, 2, 1, 1)).toBe(Infinity);
  expect(statistic(1, 2, -1, -2, 3, 6)).toBeNaN();
});
