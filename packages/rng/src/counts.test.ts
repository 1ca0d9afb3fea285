import { expect, it } from "vitest";
import { goodnessOfFit } from "#fixtures";
import { binomial, negativeBinomial, poisson } from "../../numerics/src/index.js";
import { drawBinomial, drawNegativeBinomial, drawPoisson, Stream } from "./index.js";

it.each([
  ["poisson(0.4)", (s) => drawPoisson(s, 0.4), poisson(0.4)],
  ["poisson(23)", (s) => drawPoisson(s, 23), poisson(23)],
  ["poisson(5000)", (s) => drawPoisson(s, 5000), poisson(5000)],
  ["binomial(1, 0.3)", (s) => drawBinomial(s, 1, 0.3), binomial(1, 0.3)],
  ["binomial(60, 0.55)", (s) => drawBinomial(s, 60, 0.55), binomial(60, 0.55)],
  ["binomial(100000, 0.02)", (s) => drawBinomial(s, 1e5, 0.02), binomial(1e5, 0.02)],
  ["negative binomial(12, 0.6)", (s) => drawNegativeBinomial(s, 12, 0.6), negativeBinomial(12, 0.6)],
])("%s follows its law", (name, draw, law) => {
  const stream = new Stream(name);
  // Spreading each count evenly over its step of the distribution function makes it uniform.
  const spread = (k) => law.cdf(k) - stream.uniform() * Math.exp(law.logMass(k));
  expect(goodnessOfFit(() => draw(stream), spread, 30_000)).toBeGreaterThan(0.001);
});
