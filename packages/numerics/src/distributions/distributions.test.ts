import { describe, expect, it } from "vitest";
import { reference } from "#fixtures";
import { beta, chiSquare, digamma, fisher, logBeta, logGamma, normal, polygamma, student } from "../index.js";

const { cases, special } = reference("distributions");

describe.each(cases)("$law $parameters against R, down to 1e-300", ({ law: name, parameters, lower, upper }) => {
  const law = { beta, chiSquare, fisher, student, normal: () => normal }[name](...parameters);
  it("tails", () => {
    expect(lower.map(([x]) => law.cdf(x))).toBeNear(
      lower.map(([, p]) => p),
      1e-10,
    );
    expect(upper.map(([x]) => law.upperTail(x))).toBeNear(
      upper.map(([, p]) => p),
      1e-10,
    );
  });
  it("quantiles", () => {
    expect(lower.map(([, p]) => law.quantile(p))).toBeNear(
      lower.map(([x]) => x),
      1e-10,
    );
    expect(upper.map(([, p]) => law.upperQuantile(p))).toBeNear(
      upper.map(([x]) => x),
      1e-10,
    );
  });
});

it("gamma functions equal R's", () => {
  const ours = special.map(([x]) => [x, logGamma(x), digamma(x), polygamma(1, x), polygamma(2, x), logBeta(x, 2.5)]);
  expect(ours).toBeNear(special, 1e-12);
});

it("laws are right at their ends", () => {
  expect([
    chiSquare(2).upperTail(-1),
    chiSquare(2).upperTail(Infinity),
    fisher(2, 3).upperTail(Infinity),
    student(3).cdf(0),
    student(3).quantile(0.5),
  ]).toEqual([1, 0, 0, 0.5, 0]);
  expect([normal.quantile(0), chiSquare(1).quantile(1), student(2).quantile(0), normal.cdf(-Infinity)]).toEqual([
    -Infinity,
    Infinity,
    -Infinity,
    0,
  ]);
  expect([chiSquare(1).upperTail(Number.NaN), normal.cdf(Number.NaN), student(3).cdf(Number.NaN)]).toEqual([
    Number.NaN,
    Number.NaN,
    Number.NaN,
  ]);
  // R: pnorm(-100, log.p = TRUE)
  expect(normal.logCdf(-100)).toBeNear(-5005.524208694205, 1e-14);
});
