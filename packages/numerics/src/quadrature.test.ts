import { expect, test } from "vitest";
import { gaussLegendreRule } from "./quadrature.js";

test.each([1, 5, 32, 256])("%i Gauss-Legendre nodes integrate the highest power that they should", (count) => {
  const { nodes, weights } = gaussLegendreRule(count, 0, 1);
  expect(nodes.reduce((sum, x, k) => sum + weights[k] * 2 * count * x ** (2 * count - 1), 0)).toBeCloseTo(1, 10);
});
