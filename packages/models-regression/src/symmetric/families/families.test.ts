import { integrate } from "@smalln/numerics";
import { Stream } from "@smalln/rng";
import { describe, expect, it } from "vitest";
import { goodnessOfFit, reference } from "#fixtures";
import { familyOf } from "../constants.js";
import { customGenerator } from "./custom.js";
import { parseGenerator } from "./index.js";

const { constants } = reference("symmetric-regression").independent;
const family = (source) => familyOf(/\bz\b/.test(source) ? customGenerator(source) : parseGenerator(source));

it.each([
  ["normal", "normal[]"],
  ["cauchy", "t[1]"],
  ["student(2)", "t[2]"],
  ["student(3)", "t[3]"],
  ["student(4)", "t[4]"],
  ["logistic1", "logisticI[]"],
  ["logistic2", "logisticII[]"],
  ["power-exponential(-0.5)", "powerexp[-0.5]"],
  ["power-exponential(0.2)", "powerexp[0.2]"],
  ["power-exponential(0)", "normal[]"],
  ["generalized-t(2, 4)", "t[4, 2]"],
  ["generalized-logistic(2)", "logisticII[2]"],
  ["-2.5 * log(2 + z^2)", "t[4, 2]"],
  ["-4 * log(cosh(z / 2))", "logisticII[2]"],
])("%s has the constants of an independent implementation", (source, key) => {
  const { locationInformation, scaleInformation, corrections } = family(source);
  const ours = { delta20000: locationInformation, delta20002: scaleInformation + 1, ...corrections() };
  expect(Object.keys(constants[key]).map((name) => ours[name])).toBeNear(Object.values(constants[key]), 1e-7, 1e-9);
});

describe.each([
  "normal",
  "cauchy",
  "student(4)",
  "student(500)",
  "logistic1",
  "logistic2",
  "power-exponential(-0.5)",
  "power-exponential(0.2)",
  "power-exponential(1)",
  "laplace",
  "generalized-t(2, 5)",
  "generalized-logistic(0.5)",
  "kotz(2, 1)",
  "kotz(4, 0.5)",
  "contaminated-normal(0.1, 3)",
  "slash",
  "slash(5)",
  "-sqrt(1 + z^2)",
])("%s", (source) => {
  const { g, g1, g2, g3, draw, logConstant, variance, irregular, corrections } = family(source);
  const density = (z) => Math.exp(g(z) + logConstant);

  it("is a density with the stated variance and derivatives", () => {
    expect(2 * integrate(density, 0, Infinity)).toBeNear(1, 1e-10);
    if (variance < Infinity) expect(2 * integrate((z) => z * z * density(z), 0, Infinity)).toBeNear(variance, 1e-10);
    for (const z of [-2.3, 0.4, 1.7])
      expect([g1(z), g2(z), g3(z)]).toBeNear(
        [g, g1, g2].map((f) => (f(z + 1e-5) - f(z - 1e-5)) / 2e-5),
        1e-6,
        1e-8,
      );
    expect(typeof corrections()).toBe(irregular ? "string" : "object");
  });

  it("has a sampler that follows it", () => {
    const stream = new Stream(source);
    // The distribution function, by the midpoint rule in atan(z).
    const cells = 20_000;
    const cumulative = [0];
    for (let k = 0; k < cells; k++) {
      const angle = Math.PI * ((k + 0.5) / cells - 0.5);
      cumulative.push(cumulative[k] + (density(Math.tan(angle)) * Math.PI) / cells / Math.cos(angle) ** 2);
    }
    expect(
      goodnessOfFit(
        () => draw(stream),
        (z) => cumulative[Math.round((Math.atan(z) / Math.PI + 0.5) * cells)],
      ),
    ).toBeGreaterThan(0.001);
  });
});

it("a typed mixture has the constants of the built-in one", () => {
  const typed = family("log(0.9 * dnorm(z) + 0.1 * dnorm(z / 3) / 3)").corrections();
  expect(Object.values(typed)).toBeNear(Object.values(family("contaminated-normal(0.1, 3)").corrections()), 1e-8);
});

it("densities that are not smooth get no correction, and ones that are not symmetric are refused", () => {
  for (const source of ["-abs(z)", "-abs(z)^1.4"]) expect(family(source).corrections()).toMatch("not smooth");
  expect(() => family("z - exp(z)")).toThrow("symmetric");
  expect(() => family("z^2")).toThrow("no finite integral");
  expect(() => family("student(0)")).toThrow("nu must be positive");
});
