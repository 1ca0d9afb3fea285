import { columnOf, identity } from "@smalln/linalg";
import { drawNormal, Stream } from "@smalln/rng";
import { expect, test } from "vitest";
import { mean, variance } from "../moments.js";
import { integrate } from "../quadrature.js";
import { effectiveSampleSize } from "./effective-size.js";
import { metropolis } from "./metropolis.js";
import { parsePrior, priorFromMoments } from "./priors.js";

test.each(["normal", "gamma", "beta", "inverse-gamma", "root-inverse-gamma", "uniform"] as const)(
  "a %s prior has the moments asked for, and the derivatives of its density",
  (family) => {
    const prior = priorFromMoments(family, 0.7, 0.2, { lower: 0.1, upper: 1.5 });
    const moment = (k: number) =>
      integrate((x) => Math.exp(prior.logDensity(x)) * (x - 0.7) ** k, prior.lower, prior.upper, 1e-9);
    for (const [k, value] of [1, 0, 0.04].entries()) expect(moment(k)).toBeCloseTo(value, 7);
    expect([prior.mean, prior.sd]).toEqual([expect.closeTo(0.7, 9), expect.closeTo(0.2, 9)]);
    const h = 1e-5;
    expect(prior.slope(0.6)).toBeCloseTo((prior.logDensity(0.6 + h) - prior.logDensity(0.6 - h)) / (2 * h), 5);
    expect(prior.curvature(0.6)).toBeCloseTo((prior.slope(0.6 - h) - prior.slope(0.6 + h)) / (2 * h), 5);
  },
);

test("priors are read by parameters or by moments", () => {
  expect(parsePrior("gamma(4, 2)").sd).toBe(1);
  expect(parsePrior("inverse-gamma(mean = 2, sd = 0.5)").sd).toBeCloseTo(0.5, 12);
  expect(parsePrior("flat").logDensity(1e9)).toBe(0);
  expect(priorFromMoments("root-inverse-gamma", 0.1, Infinity).mean).toBeCloseTo(0.1, 12);
  expect(() => parsePrior("gamma(4, sd = 2)")).toThrow("write gamma(shape, rate)");
  expect(() => parsePrior("beta(mean = 0.5, sd = 0.6)")).toThrow("must be below 0.5");
});

test("the effective size of an autoregression is n (1 - rho) / (1 + rho)", () => {
  const stream = new Stream(1);
  const values = new Float64Array(40_000);
  for (let t = 1; t < values.length; t++) values[t] = 0.6 * values[t - 1] + drawNormal(stream);
  expect(effectiveSampleSize(values) / 10_000).toBeCloseTo(1, 0.7);
});

test("Metropolis learns a badly scaled, correlated target with a boundary", () => {
  const target = ([x, y]: Float64Array) => (x > 0 ? 3 * Math.log(x) - x - 0.5 * (y / 10 - x) ** 2 : -Infinity);
  const options = { draws: 30_000, burnIn: 4000, covariance: identity(2), stream: new Stream(1), learnShape: true };
  const chain = metropolis(target, [1, 0], options);
  const y = columnOf(chain.draws, 1);
  expect(effectiveSampleSize(y)).toBeGreaterThan(2000);
  expect(Math.abs(mean(y) - 40)).toBeLessThan(3 * Math.sqrt(500 / 2000));
  expect(variance(y) / 500).toBeCloseTo(1, 0.6);
  expect(chain.acceptanceRate).toBeCloseTo(0.337, 0.8);
});
