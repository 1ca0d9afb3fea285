import { normal } from "@smalln/numerics";
import { Stream } from "@smalln/rng";
import { expect, it } from "vitest";
import { binomialLaw, gammaLaw, importanceSmoother, negativeBinomialLaw, poissonLaw, stateSpace } from "../index.js";

const [PHI, SD, MEAN] = [0.8, 0.5, 0.7];
const STEP = 0.1;
const grid = Array.from({ length: 121 }, (_, k) => (k - 60) * STEP);
const total = (values: readonly number[]) => values.reduce((sum, value) => sum + value);
const bell = (x: number, sd: number) => normal.density(x / sd) / sd;
const counts = [3, 0, Number.NaN, 1, 6, 2, 0, 4];

it.each([
  ["poisson", poissonLaw, counts],
  ["binomial", binomialLaw(6), counts],
  ["negative binomial", negativeBinomialLaw(0.4), counts],
  ["gamma", gammaLaw(0.3), counts.map((count) => count + 0.4)],
])("matches a filter that integrates on a grid, for %s observations", (_, law, y) => {
  let weights = grid.map((a) => STEP * bell(a, SD / Math.sqrt(1 - PHI ** 2)));
  for (const [t, value] of y.entries()) {
    const before = weights;
    if (t > 0) weights = grid.map((a) => STEP * total(grid.map((b, k) => before[k] * bell(a - PHI * b, SD))));
    if (!Number.isNaN(value))
      weights = weights.map((weight, k) => weight * Math.exp(law.logDensity(value, MEAN + grid[k])));
  }
  const moment = (power: number) => total(weights.map((weight, k) => weight * grid[k] ** power)) / total(weights);
  const system = stateSpace({ Z: 1, d: MEAN, T: PHI, Q: SD ** 2, start: "stationary" });
  const result = importanceSmoother(system, () => law, y, { stream: new Stream(1), draws: 10_000, horizon: 1 });
  expect(Math.abs(result.logLik - Math.log(total(weights)))).toBeLessThan(3.5 * result.mcError);
  expect(result.mcError).toBeLessThan(0.01);
  expect(Math.abs(result.laplace - Math.log(total(weights)))).toBeLessThan(0.06);
  const sd = Math.sqrt(moment(2) - moment(1) ** 2);
  expect(Math.abs(result.states.mean.data[7] - moment(1))).toBeLessThan(0.015);
  expect(Math.abs(result.states.stdError.data[7] - sd)).toBeLessThan(0.015);
  expect(Math.abs(result.states.mean.data[8] - PHI * moment(1))).toBeLessThan(0.015);
});

it("says so when the signal has no mode", () => {
  const system = stateSpace({ Z: 1, T: 1, Q: 0.1, start: "diffuse" });
  expect(() => importanceSmoother(system, () => poissonLaw, [0, 0, 0], { stream: new Stream(1) })).toThrow(
    /no finite mode/,
  );
});
