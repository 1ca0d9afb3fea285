import { samplerAt } from "@smalln/core";
import { toTable } from "@smalln/data";
import { matrix } from "@smalln/linalg";
import { mean, normal, variance } from "@smalln/numerics";
import { fillUniform, Stream } from "@smalln/rng";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { goodnessOfFit, jobsOf, rowWhere } from "#fixtures";
import plugin from "../index.js";
import { betaPrime } from "./families/beta-prime.js";
import { binomial } from "./families/binomial.js";
import { doubleBinomial, doublePoisson } from "./families/double.js";
import { gamma } from "./families/gamma.js";
import { negativeBinomial } from "./families/negative-binomial.js";
import { poisson } from "./families/poisson.js";
import {
  binomialCount,
  deltaBinomial,
  generalizedNegativeBinomial,
  generalizedPoisson,
} from "./families/power-series.js";
import { randomWalk } from "./families/random-walk.js";
import { UnitDensity } from "./formulas.js";
import { Laws } from "./laws.js";
import { Inverse, parseLink } from "./link.js";
import { familyProblem } from "./problem.js";
import { readSpecification } from "./read.js";
import { quantileResiduals } from "./residuals.js";

const x = [0.1, 0.9, 0.3, 0.7, 0.5, 0.2, 1, 0.6, 0.4, 0.8, 0, 0.35];
const z = [1, 0, 0, 1, 1, 0, 1, 0, 0.5, 0.2, 0.8, 0.3];
const y = [3, 11, 2, 7, 9, 5, 14, 4, 6, 12, 2, 3];
const data = { x, z, y, w: y.map((_, i) => 1 + (i % 3)) };

const problemOf = (family, request, table = data) =>
  familyProblem(
    readSpecification(toTable(table), family, {
      formula: family.trials ? "cbind(y, 15 - y) ~ x + z" : "y ~ x + z",
      ...request,
    }).specification,
  );

describe("links", () => {
  it.each([
    "logit",
    "probit",
    "cloglog",
    "cauchit",
    "log",
    "inverse",
    "sqrt",
    "power(0.3)",
    "shifted-log(0.1)",
    "log(mu) - 1/mu",
  ])("%s inverts, with the derivatives of its inverse", (source) => {
    const link = parseLink(source, "--link", "mu", [0, 1]);
    const at = (eta) => {
      const out = new Inverse();
      link.invert(eta, out);
      return out;
    };
    const [eta, h] = [link.apply(0.7), 1e-5];
    const slope = (key) => (at(eta + h)[key] - at(eta - h)[key]) / (2 * h);
    const { value, rest, d1, d2, d3 } = at(eta);
    expect([value, rest, d1, d2, d3]).toBeNear([0.7, 0.3, slope("value"), slope("d1"), slope("d2")], 1e-7);
  });
});

describe("laws", () => {
  const mu = 7;

  it.each(
    [
      [poisson, mu],
      [binomialCount(20), mu * (1 - mu / 20)],
      [negativeBinomial(2.5), mu * (1 + mu / 2.5)],
      [generalizedPoisson(0.2), mu * (1 + 0.2 * mu) ** 2],
      [generalizedNegativeBinomial(2.5, 4), mu * (1 + (2.5 * mu) / 4) * (1 + (1.5 * mu) / 4)],
      [generalizedNegativeBinomial(2, 900), mu * (1 + (2 * mu) / 900) * (1 + mu / 900)],
      [deltaBinomial(3, 5), (mu * (mu - 5) * (2 * mu + 5)) / 75],
      [deltaBinomial(2, 1), (mu * (mu - 1) * (mu + 1)) / 2],
    ].map(([family, expected]) => [family.name, family, expected]),
  )("%s sums to 1, with its mean and variance", (_, family, expected) => {
    const { lower, upper } = family.support;
    const counts = Float64Array.from({ length: Math.min(8000, upper + 1) }, (_, k) => lower + k);
    const { value } = new UnitDensity(family).set(mu, 0, 1).at(counts, counts.length, 0);
    const moment = (power) => counts.reduce((sum, count, k) => sum + Math.exp(value[k]) * (count - mu) ** power, 0);
    expect([0, 1, 2].map(moment)).toBeNear([1, 0, expected], 1e-9, 1e-10);
  });

  /** Many draws at one mean and dispersion, and their quantile residuals. */
  function draw(family, parameters, copies, samples) {
    const formula = family.trials ? "cbind(y, 15 - y) ~ 1" : "y ~ 1";
    const problem = problemOf(family, { formula, link: "identity" }, { y: new Array(copies).fill(5) });
    const [stream, laws, at] = [
      new Stream(family.name),
      new Laws(problem.specification),
      Float64Array.from(parameters),
    ];
    const sample = samplerAt(problem.simulator, at);
    laws.moveTo(at);
    const [draws, residuals] = [[], []];
    for (let s = 0; s < samples; s++) {
      const [values, uniforms] = [new Float64Array(copies), fillUniform(stream, new Float64Array(copies))];
      expect(sample(stream, values)).toBeUndefined();
      draws.push(...values);
      residuals.push(...quantileResiduals(laws, values, uniforms, new Float64Array(copies)));
    }
    return { draws, residuals };
  }

  it.each(
    [
      [gamma, [3, 2.5], 3],
      [betaPrime, [3, 6], 3],
      [randomWalk, [1.3, -2], 1.3],
      [binomial, [0.3], 4.5],
      [negativeBinomial(Number.NaN), [3, 0.7], 3],
      [deltaBinomial(2, 1), [4], 4],
      [generalizedPoisson(0.001), [900], 900],
      // The mean of the normalised mass, summed in R.
      [doublePoisson(), [1, 0.2], 1.6819],
      [doubleBinomial(), [0.5, 0.4], 7.5],
    ].map((entry) => [entry[0].name, ...entry]),
  )("%s is drawn from its law", (_, family, parameters, expected) => {
    const { draws, residuals } = draw(family, parameters, 20, 400);
    expect(mean(draws)).toBeNear(expected, 0, 3.3 * Math.sqrt(variance(draws) / draws.length));
    expect(goodnessOfFit(() => residuals.pop(), normal.cdf, draws.length)).toBeGreaterThan(0.001);
  });
});

describe("closed forms equal the generic engine", () => {
  const nonlinear = { formula: "y ~ a + exp(b * x) + c * z", start: "a = 0, b = 1, c = 0", null: "c" };

  it.each(
    [
      [poisson, { link: "sqrt", weights: "w" }],
      [binomial, { link: "cloglog" }],
      [negativeBinomial(3), { weights: "w" }],
      [deltaBinomial(2, 2), nonlinear],
      [gamma, { link: "inverse", weights: "w", null: "x + z = -0.3" }],
      [gamma, { ...nonlinear, dispersion: "~ g + exp(h * z)", start: `${nonlinear.start}, g = 1, h = 1` }],
      [betaPrime, { dispersion: "~ x", null: "z, dispersion.x" }],
      [randomWalk, { dispersion: "~ 1", null: "dispersion.(Intercept) = 4" }],
    ].map((entry) => [entry[0].name, ...entry]),
  )("%s", async (_, family, { null: hypothesis = "z", ...request }) => {
    const problem = problemOf(family, request);
    const corrected = async (changes) => {
      const model = { name: "m", summary: "", options: {}, prepare: () => ({ ...problem, ...changes }) };
      const { tests } = await jobsOf({ ...plugin, models: [model] })("test m", data, { null: hypothesis });
      return [{ correction: "bartlett", form: "exponential" }, { correction: "skovgaard" }].map(
        (where) => rowWhere(tests, { test: "lr", ...where }).statistic,
      );
    };
    expect(await corrected({ density: undefined })).toBeNear(
      await corrected({ bartlett: undefined, skovgaard: undefined }),
      1e-6,
    );
  });

  it.each([0, 0.01, 0.8, 6])("the negative binomial's information at phi = %d is the variance of its score", (phi) => {
    const family = negativeBinomial(Number.NaN);
    const integrated = { ...family, dispersion: { ...family.dispersion, information: undefined } };
    const [quick, general] = [family, integrated].map((candidate) => {
      const { likelihood, observed } = problemOf(candidate);
      const out = matrix(4, 4);
      likelihood.information(Float64Array.of(9, 4, 0, phi), observed, out);
      return out;
    });
    expect(quick).toBeNear(general, 1e-8, 1e-10);
  });
});

describe("invariance", () => {
  const job = jobsOf(plugin);
  const MODELS = [
    ["glm", { family: "poisson" }],
    ["glm", { family: "negative-binomial(5)" }],
    ["power-series", { family: "generalized-poisson(0.05)" }],
    ["overdispersed", { dispersion: "~ x" }],
    ["overdispersed", { family: "random-walk" }],
    ["beta-prime", { dispersion: "~ x" }],
  ];
  async function statistics([model, options], table, more = {}) {
    const { tests } = await job(`test ${model}`, table, { formula: "y ~ x + z", null: "z = 0.1", ...options, ...more });
    return tests.filter(({ test }) => test === "lr" || test === "score").map(({ statistic }) => statistic);
  }

  it("under shifts and changes of unit of a covariate", () =>
    fc.assert(
      fc.asyncProperty(
        fc.constantFrom(...MODELS),
        fc.integer({ min: -1e5, max: 1e5 }),
        fc.integer({ min: -8, max: 8 }),
        async (model, shift, power) => {
          const moved = { ...data, x: x.map((value) => (value + shift) * 10 ** power) };
          expect(await statistics(model, moved)).toBeNear(await statistics(model, data), 1e-6);
        },
      ),
      { numRuns: 10 },
    ));

  it("when a coefficient is rewritten as a function of a new one", () =>
    fc.assert(
      fc.asyncProperty(
        fc.constantFrom(...MODELS),
        fc.constantFrom("exp(b)", "b^3 + b", "2 * plogis(b) + a / 5"),
        async (model, slope) => {
          const rewritten = {
            formula: `y ~ a + (${slope}) * x + c * z`,
            start: "a = 1, b = 0.5, c = 0",
            null: "c = 0.1",
          };
          expect(await statistics(model, data, rewritten)).toBeNear(await statistics(model, data), 1e-6);
        },
      ),
      { numRuns: 10 },
    ));

  it.each([1e-9, 1e9])("of the gamma and the random walk when the response is multiplied by %d", async (unit) => {
    for (const model of [
      ["overdispersed", { family: "random-walk" }],
      ["glm", { family: "gamma", link: "log" }],
    ])
      expect(await statistics(model, { ...data, y: y.map((value) => value * unit) })).toBeNear(
        await statistics(model, data),
        1e-6,
      );
  });
});
