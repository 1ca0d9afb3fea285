import { identity, matrix } from "@smalln/linalg";
import { JetTape, parseExpression } from "@smalln/numerics";
import { describe, expect, it } from "vitest";
import { gaussianCumulants } from "./cumulants.js";
import { GaussianLikelihood } from "./likelihood.js";
import { blocksOfPieces, meanOfPieces } from "./pieces.js";

// Two responses whose means and covariances share all three parameters, and whose derivatives do not commute.
const [m1, m2] = ["(a * exp(b * c))", "(a^2 * b + c^3)"];
const [v1, v12, v2] = ["(exp(a * c) + b^2)", "(a * b * c^2)", "(1 + a^2 * exp(b))"];
const variables = ["a", "b", "c"];
const x = Float64Array.of(0.7, -0.4, 0.9);
const names = new Map(variables.map((name, j) => [name, j]));
const piece = (text: string, a: number, b: number) => ({
  expression: parseExpression(text),
  columns: [],
  at: (i: number, j: number) => (i === a && j === b ? [] : undefined),
});
const both = Int32Array.of(0, 1);
const model = {
  size: 3,
  mean: meanOfPieces([piece(m1, 0, 0), piece(m2, 1, 1)], names, both),
  ...blocksOfPieces([piece(v1, 0, 0), piece(v12, 1, 0), piece(v2, 1, 1)], names, both, [[0, 1]]),
};

const determinant = `(${v1} * ${v2} - ${v12}^2)`;
const quadratic = `${v2} * (y1 - ${m1})^2 - 2 * ${v12} * (y1 - ${m1}) * (y2 - ${m2}) + ${v1} * (y2 - ${m2})^2`;
const density = new JetTape(
  parseExpression(`-log(2 * pi) - log${determinant} / 2 - (${quadratic}) / ${determinant} / 2`),
  {
    variables,
    scalars: variables,
    vectors: ["y1", "y2"],
  },
);

// The five-point Gauss-Hermite rule is exact for the polynomials of degree 8 that occur.
const nodes = [0, ...[1, -1].flatMap((s) => [1, -1].map((t) => s * Math.sqrt(5 + t * Math.sqrt(10))))];
const grid = nodes.flatMap((u) => nodes.map((v) => [u, v]));
const weights = grid.map((point) => point.reduce((w, z) => (w * 4.8) / (z ** 4 - 6 * z * z + 3) ** 2, 1));
const expectation = (...factors: Float64Array[]) =>
  weights.reduce((sum, w, k) => sum + factors.reduce((product, values) => product * values[k], w), 0);
model.blocks[0].factorise(model.covariance.at(x, 0).value);
const [L, mu] = [model.blocks[0].factor.data, model.mean.at(x, 0).value];
const y = [0, 1].map((i) => Float64Array.from(grid, ([u, v]) => mu[i] + L[2 * i] * u + L[2 * i + 1] * v));
const { value, first: U, second: H, third } = density.evaluate(x, y, grid.length, 3);
const indices = [0, 1, 2];
const pairs = indices.flatMap((r) => indices.map((s) => [r, s]));

function expectClose(found: ArrayLike<number>, expected: readonly number[]) {
  expect(Array.from(found)).toEqual(expected.map((entry) => expect.closeTo(entry, 9)));
}

describe("Gaussian blocks, against the log-density written out", () => {
  it("have its value, score, and observed and expected information", () => {
    const engine = new GaussianLikelihood(model);
    const [score, observed] = [new Float64Array(3), matrix(3, 3)];
    expect(engine.derivatives(x, Float64Array.of(y[0][7], y[1][7]), score, observed)).toBeCloseTo(value[7], 11);
    expectClose(
      score,
      U.map((values) => values[7]),
    );
    expectClose(
      observed.data,
      H.map((values) => -values[7]),
    );
    expectClose(
      engine.information(x, observed).data,
      pairs.map(([r, s]) => expectation(U[r], U[s])),
    );
  });

  it("have the cumulants that quadrature gives", () => {
    const { S, C, functionals } = gaussianCumulants(model, x, { directions: identity(3), nuisance: 2 }, 3);
    expectClose(
      S,
      pairs.flatMap(([r, s]) => U.map((t) => expectation(U[r], U[s], t))),
    );
    expectClose(
      C,
      H.flatMap((h) => U.map((t) => expectation(h, t))),
    );
    const K = (r: number, s: number) => expectation(U[r], U[s]);
    const Hc = (r: number, s: number) => H[3 * r + s].map((entry) => entry + K(r, s));
    const definitions: Record<keyof typeof functionals, (r: number, s: number) => number> = {
      a: (r, s) => expectation(U[r], U[r], U[s], U[s]) - K(r, r) * K(s, s) - 2 * K(r, s) ** 2,
      b: (r, s) => expectation(U[r], U[r], Hc(s, s)),
      bx: (r, s) => expectation(U[r], Hc(r, s), U[s]),
      c: (r, s) => expectation(Hc(r, r), Hc(s, s)),
      cx: (r, s) => expectation(Hc(r, s), Hc(r, s)),
      e: (r, s) => expectation(third[12 * r + s], U[s]),
    };
    for (const [name, term] of Object.entries(definitions)) {
      const sums = [0, 0, 0, 0];
      for (const [r, s] of pairs) sums[2 * Number(r === 2) + Number(s === 2)] += term(r, s);
      expectClose(functionals[name as keyof typeof functionals] ?? [], sums);
    }
  });
});
