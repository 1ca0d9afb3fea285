import { expect, it } from "vitest";
import { countRule, logGamma } from "./index.js";

it.each([
  [5, 0.05],
  [3000, 0.3],
  [3000, 9],
  [3000, 4],
  [300, 1000],
  [1e5, 400],
])("gives the mass, mean and variance of a negative binomial with mean %d and shape %d", (mean, shape) => {
  const variance = mean + mean ** 2 / shape;
  const spread = Math.sqrt(variance);
  const from = Math.max(0, Math.floor(mean - 12 * spread));
  const { nodes, weights } = countRule({ from, to: mean + 12 * spread + (80 * variance) / mean, centre: mean, spread });
  const p = mean / (mean + shape);
  const mass = (k) =>
    Math.exp(logGamma(k + shape) - logGamma(shape) - logGamma(k + 1) + k * Math.log(p) + shape * Math.log1p(-p));
  const sum = (f) => nodes.reduce((total, k, j) => total + weights[j] * mass(k) * f(k), 0);
  expect([sum(() => 1), sum((k) => k), sum((k) => (k - mean) ** 2)]).toBeNear([1, mean, variance], 1e-8);
  expect(nodes.every(Number.isInteger)).toBe(true);
  expect(nodes.length).toBeLessThan(300);
});
