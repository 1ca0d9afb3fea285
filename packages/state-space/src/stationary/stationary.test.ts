import { add, type Matrix, multiply, sandwich, toMatrix, transpose } from "@smalln/linalg";
import { gradientOf } from "@smalln/numerics";
import { Stream } from "@smalln/rng";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { logLikelihood, simulate } from "../index.js";
import * as api from "../stationary.js";
import { asLagged, entriesOf, formOf, reweighted } from "./innovations.js";

const {
  autocovariances,
  familyFactor,
  fromVarma,
  InnovationsLikelihood,
  minimalForm,
  toStateSpace,
  unrestrictedFactor,
} = api;

function given<T>(value: T | string | undefined): T {
  if (typeof value === "string" || value === undefined) throw new Error(String(value));
  return value;
}
const innovationsOf = (form: api.LaggedForm) => given(api.innovationsForm(toStateSpace(form)));
const arma = (ar: number, ma: number, variance: number) =>
  fromVarma({ ar: [[[ar]]], ma: [[[ma]]], covariance: [[variance]] });
const flat = (all: readonly Matrix[]) => all.flatMap(({ data }) => [...data]);
function expectClose(actual: ArrayLike<number>, expected: ArrayLike<number>, digits = 9): void {
  expect(Array.from(actual)).toEqual(Array.from(expected, (value) => expect.closeTo(value, digits)));
}

const bivariate = fromVarma({
  ar: [
    [
      [0.6, 0.2],
      [-0.1, 0.4],
    ],
  ],
  ma: [
    [
      [0.3, -0.2],
      [0.1, 0.5],
    ],
  ],
  covariance: [
    [2, 0.5],
    [0.5, 1],
  ],
});
const y = simulate(toStateSpace(bivariate), 60, new Stream(1)).observations.data;

describe("forms", () => {
  it("give the textbook autocovariances", () => {
    expectClose(flat(autocovariances(arma(0.5, 0.4, 3), 2)), [6.24, 4.32, 2.16]);
    const parts = {
      transition: [[0.5]],
      loadings: [[2]],
      covariance: [
        [3, 0],
        [0, 0.36],
      ],
    };
    expectClose(flat(autocovariances(api.fromAffine(parts), 1)), [16.36, 8]);
    expectClose(
      flat(autocovariances(api.fromDsge({ ...parts, impact: [[1]], errorTransition: [[0.8]] }), 1)),
      [17, 8.8],
    );
    const factors = api.fromDynamicFactors({
      loadings: [[[1]], [[0.4]]],
      dynamics: [[[0.5]]],
      covariance: [
        [3, 0],
        [0, 1],
      ],
    });
    expectClose(flat(autocovariances(factors, 2)), [7.24, 4.32, 2.16]);
    expect(() => autocovariances(arma(1, 0, 1), 1)).toThrow(/not stationary/);
    expect(() => api.laggedForm({ ...arma(0.5, 0, 1), D: [[1, 1]] })).toThrow(/matrix D is 1 x 2/);
  });

  it("keep them through every conversion, and in the spectrum", () => {
    const all = autocovariances(bivariate, 80);
    for (const other of [api.fromStateSpace(toStateSpace(bivariate)), asLagged(minimalForm(innovationsOf(bivariate)))])
      expectClose(flat(autocovariances(other, 80)), flat(all));
    const sum = (wave: (angle: number) => number, sign: number) =>
      all.reduce(
        (total, lag, j) => add(total, add(lag, transpose(lag), sign), wave(0.7 * j) / (j === 0 ? 2 : 1)),
        toMatrix([
          [0, 0],
          [0, 0],
        ]),
      );
    const { real, imaginary } = api.spectralDensity(bivariate, 0.7);
    expectClose(flat([real, imaginary]), flat([sum(Math.cos, 1), sum((angle) => -Math.sin(angle), -1)]));
  });

  it("lose their redundant states", () => {
    // (1 - 0.5 L)(1 - 0.3 L) y = (1 - 0.3 L) u.
    const padded = fromVarma({ ar: [[[0.8]], [[-0.15]]], ma: [[[-0.3]]], covariance: [[1]] });
    expectClose(minimalForm(innovationsOf(padded)).A.data, [0.5]);
    expect(minimalForm(innovationsOf(arma(0.4, -0.4, 1))).A.rows).toBe(0);
    const failed = (family: api.SpectralFamily, ...point: number[]) =>
      api
        .checkAssumptions(family, Float64Array.from(point))
        .flatMap(({ assumption, holds }) => (holds === false ? assumption : []));
    expect(failed(() => padded)).toEqual(["controllable", "minimal"]);
    expect(failed(([a, b]) => arma(a * b, 0, 1), 0.5, 0.5)).toEqual(["identified"]);
    expect(failed(([a]) => arma(a, 0, 1), 1.1)).toEqual(["stable"]);
    expect(failed(([a]) => arma(0, a, 1), -1)).toEqual(["spectrum of full rank"]);
    expect(
      failed(() =>
        fromVarma({
          ar: [
            [
              [0.5, 0],
              [0, 0.5],
            ],
          ],
          covariance: [
            [1, 1],
            [1, 1],
          ],
        }),
      ),
    ).toEqual(["spectrum of full rank"]);
  });
});

describe.each(["stationary", "zero"] as const)("the likelihood with a %s start", (initial) => {
  const form = innovationsOf(bivariate);
  const likelihood = new InnovationsLikelihood(2, 2, 60, initial);

  it("is the Kalman filter's", () => {
    expect(likelihood.logLik(form, y)).toBeCloseTo(
      logLikelihood(toStateSpace(bivariate, initial === "zero" ? "known" : initial), y),
      8,
    );
  });

  it("has the score that differences give", () => {
    const numerical = gradientOf((x) => likelihood.logLik(formOf(x, 2, 2), y), entriesOf(form, form.covariance));
    expectClose(given(likelihood.score(form, y)), numerical, 4);
  });
});

describe("Bartlett factors", () => {
  it.each<[string, api.SpectralFamily, number[], number]>([
    ["a variance", ([s]) => fromVarma({ covariance: [[s]] }), [1e-8], 1 / 3],
    [
      "a 2 x 2 covariance",
      ([a, b, c]) =>
        fromVarma({
          covariance: [
            [a, b],
            [b, c],
          ],
        }),
      [2, 0, 1e8],
      13 / 18,
    ],
    ["AR(1) with known variance", ([rho]) => arma(rho, 0, 1), [0.6], -2],
    ["AR(1)", ([rho, s]) => arma(rho, 0, s * s), [0, 3], -1 / 12],
    ["a persistent AR(1)", ([rho, s]) => arma(rho, 0, s), [0.99, 3], -1 / 12],
    ["MA(1)", ([ma, s]) => arma(0, ma, s), [0.5, 1], 23 / 12],
    ["ARMA(1, 1)", ([ar, ma, s]) => arma(ar, ma, s), [0.7, 0.4, 1], 1.01784],
  ])("match the known one for %s", (_, family, point, b) => {
    expect(given(familyFactor(family, Float64Array.from(point))).b).toBeCloseTo(b, 4);
  });

  it("are the same from redundant entries, and refuse cancelling roots", () => {
    expect(unrestrictedFactor(innovationsOf(arma(0.7, 0.4, 1)))).toEqual({
      dimension: 3,
      b: expect.closeTo(1.01784, 4),
    });
    expect(unrestrictedFactor(innovationsOf(arma(0.4, -0.4, 1)))).toMatch(/cancel/);
    expect(unrestrictedFactor(innovationsOf(arma(0.99999, 0, 1)))).toMatch(/unit circle/);
  });

  it("and the likelihood ratio ignore the state's basis and the units", () => {
    const form = innovationsOf(bivariate);
    const ratio = (start: api.InnovationsForm, data: Float64Array) =>
      api.fitUnrestricted(minimalForm(start), data, { starts: 1 }).logLik -
      new InnovationsLikelihood(2, 2, 60).logLik(start, data);
    const [b, lr] = [given(unrestrictedFactor(form)).b, ratio(form, y)];
    fc.assert(
      fc.property(fc.integer({ min: -8, max: 8 }), fc.double({ min: 0, max: 6, noNaN: true }), (power, angle) => {
        const turn = toMatrix([
          [Math.cos(angle), Math.sin(angle)],
          [-Math.sin(angle), Math.cos(angle)],
        ]);
        const turned = {
          ...form,
          A: sandwich(turn, form.A),
          K: multiply(turn, form.K),
          C: multiply(form.C, transpose(turn)),
        };
        const other = reweighted(
          turned,
          toMatrix([
            [10 ** power, 0],
            [0, 1],
          ]),
          toMatrix([
            [10 ** -power, 0],
            [0, 1],
          ]),
        );
        expect(given(unrestrictedFactor(other)).b).toBeCloseTo(b, 3);
        expect(
          ratio(
            other,
            y.map((value, k) => (k % 2 ? value : value * 10 ** power)),
          ),
        ).toBeCloseTo(lr, 5);
      }),
      { numRuns: 3, seed: 1 },
    );
  });
});

it("gives the information of an AR(1), with a generalised inverse", () => {
  const { information, inverse, rank } = given(api.innovationsInformation(innovationsOf(arma(0.6, 0, 2))));
  expect(rank).toBe(3);
  // Moving A and K together moves rho.
  expect(sandwich(toMatrix([[1, 1, 0, 0]]), information).data[0]).toBeCloseTo(1 / (1 - 0.36), 6);
  expect(information.data[15]).toBeCloseTo(1 / 8, 6);
  expectClose(sandwich(information, inverse).data, information.data, 6);
});
