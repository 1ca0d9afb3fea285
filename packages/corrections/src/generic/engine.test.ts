import { expressionDensity, expressionPredictor, linearPredictor } from "@smalln/core";
import { matrix, toMatrix } from "@smalln/linalg";
import { parseExpression } from "@smalln/numerics";
import { nullSpaceOf } from "@smalln/tests";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { reference } from "#fixtures";
import { genericBias, genericTerms } from "./engine.js";

const { cases } = reference("generic-corrections");
const REAL = { lower: -Infinity, upper: Infinity };
const POSITIVE = { lower: 0, upper: Infinity };
const COUNT = { ...POSITIVE, integer: true };
const GAMMA = "s * log(s) - s * eta + (s - 1) * log(y) - s * y * exp(-eta) - lgamma(s)";
const BETA = "a = s * plogis(eta), b = s * plogis(-eta), (a - 1) * log(y) + (b - 1) * log(1 - y) - lbeta(a, b)";
const STUDENT = "-log(s) - 2.5 * log(4 + ((y - eta) / s)^2)";

const design = (shift = 0) => matrix(12, 3, (i, j) => [1, (i + 1) / 12 + shift, ((i + 1) % 3) - 1][j]);

/** A density in eta, on a design, and perhaps in one more parameter s. */
function densityOf(logDensity, support, x, columns = design(), extra = undefined) {
  const n = columns.rows;
  const predictors = { eta: linearPredictor(columns) };
  const ones = matrix(n, 1, () => 1);
  if (x.length > columns.columns) predictors.s = extra ?? linearPredictor(ones, columns.columns);
  return expressionDensity({ logDensity, predictors, support, observed: new Float64Array(n).fill(0.5) });
}

function termsOf(density, x, tested) {
  const restriction = {
    matrix: matrix(1, x.length, (_, j) => Number(j === tested)),
    values: Float64Array.of(x[tested]),
  };
  return genericTerms(density, Float64Array.from(x), nullSpaceOf(restriction));
}
const flat = ({ lr, score, gradient }) => [lr, score, gradient];
const one = toMatrix([[1]]);

it.each([
  ["the exponential mean", "-log(eta) - y / eta", POSITIVE, [1], 0, [1 / 6, 0, 18, 20, 0, 18, 20], [0]],
  ["the exponential rate", "log(eta) - y * eta", POSITIVE, [1], 0, [1 / 6, 0, 18, 20, 12, 15, 5], [1]],
  ["the normal mean", "-log(s) / 2 - (y - eta)^2 / (2 * s)", REAL, [0, 1], 0, [1.5, 0, -18, 0, 0, -18, 0], [0, -1]],
  [
    "the normal variance",
    "-log(s) / 2 - (y - eta)^2 / (2 * s)",
    REAL,
    [0, 1],
    1,
    [11 / 6, -6, 12, 40, -6, 12, 40],
    [0, -1],
  ],
])("has the exact terms for %s", (_, source, support, x, tested, terms, bias) => {
  const density = densityOf(source, support, x, one);
  expect(flat(termsOf(density, x, tested))).toBeNear(terms, 0, 1e-9);
  expect(genericBias(density, Float64Array.from(x))).toBeNear(bias, 0, 1e-9);
});

it.each([
  ["poisson", "y * eta - exp(eta) - lfactorial(y)", COUNT, [], 2],
  ["logistic", "y * eta - log1p(exp(eta))", { lower: 0, upper: 1, integer: true }, [], 2],
  [
    "negative binomial",
    "lgamma(y + s) - lgamma(s) - lfactorial(y) + s * log(s) + y * eta - (y + s) * log(s + exp(eta))",
    COUNT,
    [2],
    2,
  ],
  ["gamma", GAMMA, POSITIVE, [2], 2],
  ["gamma, test shape", GAMMA, POSITIVE, [2], 3],
  ["beta", BETA, { lower: 0, upper: 1 }, [10], 2],
  ["t4", STUDENT, REAL, [1], 2],
])("agrees with an independent implementation: %s", (name, source, support, extra, tested) => {
  const x = [0.5, 1, 0, ...extra];
  const density = densityOf(source, support, x);
  const { Delta, score, gradient, bias } = cases[name];
  expect(flat(termsOf(density, x, tested))).toBeNear([Delta, score, gradient], 0, 1e-7);
  expect(genericBias(density, Float64Array.from(x))).toBeNear(bias, 0, 1e-7);
});

describe("invariance", () => {
  const gamma = (shape) => termsOf(densityOf(GAMMA, POSITIVE, [0, 0, 0, 0]), [0.5, 1, 0, shape], 2);

  it("a covariate may be shifted", () => {
    const expected = flat(gamma(2));
    fc.assert(
      fc.property(fc.double({ min: 0, max: 6, noNaN: true }), (power) => {
        const x = [0.5 - 10 ** power, 1, 0, 2];
        expect(flat(termsOf(densityOf(GAMMA, POSITIVE, x, design(10 ** power)), x, 2))).toBeNear(expected, 0, 1e-8);
      }),
      { numRuns: 8 },
    );
  });

  it("a parameter may be transformed, except a tested one for the gradient statistic", () => {
    const transforms = [
      ["exp(t)", Math.log],
      ["1 / t", (s) => 1 / s],
      ["t^3", Math.cbrt],
    ];
    fc.assert(
      fc.property(
        fc.constantFrom(...transforms),
        fc.double({ min: 0.3, max: 300, noNaN: true }),
        ([source, inverse], shape) => {
          const s = expressionPredictor(parseExpression(source), new Map([["t", 3]]), new Map(), 12);
          const x = [0.5, 1, 0, inverse(shape)];
          const density = densityOf(GAMMA, POSITIVE, x, design(), s);
          expect(flat(termsOf(density, x, 2))).toBeNear(flat(gamma(shape)), 0, 1e-7);
          const [direct, transformed] = [
            termsOf(densityOf(GAMMA, POSITIVE, x), [0.5, 1, 0, shape], 3),
            termsOf(density, x, 3),
          ];
          expect([transformed.lr, transformed.score]).toBeNear([direct.lr, direct.score], 0, 1e-7);
          expect(
            Math.abs(transformed.gradient[2] - direct.gradient[2]) +
              Math.abs(transformed.gradient[0] - direct.gradient[0]),
          ).toBeGreaterThan(0.01);
        },
      ),
      { numRuns: 6 },
    );
  });

  it.each([1e-9, 1e9])("the response may be in units of %d", (unit) => {
    const x = [0.5 * unit, unit, 0, unit];
    const { Delta, score, gradient } = cases.t4;
    expect(flat(termsOf(densityOf(STUDENT, REAL, x), x, 2))).toBeNear([Delta, score, gradient], 0, 1e-7);
  });
});

it.each([0.01, 3, 1e6])("has the exact 1 / (6 mean) for a Poisson mean of %d", (mean) => {
  const density = densityOf("y * log(eta) - eta - lfactorial(y)", COUNT, [mean], one);
  expect(termsOf(density, [mean], 0).lr).toBeNear(1 / (6 * mean), 0, 1e-8);
});

it("holds where a beta density is infinite at both ends", () => {
  // Its law is that of plogis(y) for this y on the real line, where nothing is singular.
  const onLine = "a = s * plogis(eta), b = s * plogis(-eta), a * y - (a + b) * log1p(exp(y)) - lbeta(a, b)";
  const x = [0.5, 1, 0, 2];
  expect(flat(termsOf(densityOf(BETA, { lower: 0, upper: 1 }, x), x, 2))).toBeNear(
    flat(termsOf(densityOf(onLine, REAL, x), x, 2)),
    0,
    1e-8,
  );
});

it.each([
  ["Laplace errors", "-abs(y - eta)", REAL, [0], /kink/],
  ["a support that moves", "-log(eta) + log(y < eta)", POSITIVE, [1], /mean zero/],
  ["a missing term", "-y * eta", POSITIVE, [1], /mean zero/],
  ["no integral", "-log(eta) + 0 * y", POSITIVE, [1], /no finite integral/],
  ["a power exponential with k = 0.4", "-abs(y - eta)^(2 / 1.4) / 2", REAL, [0], /do not settle/],
  ["a redundant parameter", "-(y - eta - s)^2 / 2", REAL, [0, 0], /singular/],
])("refuses %s", (_, source, support, x, reason) => {
  expect(termsOf(densityOf(source, support, x, one), x, 0)).toEqual({ unavailable: expect.stringMatching(reason) });
});
