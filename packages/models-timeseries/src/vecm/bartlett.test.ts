import {
  add,
  identity,
  invert,
  kronecker,
  matrix,
  multiply,
  sandwich,
  solveLyapunov,
  toMatrix,
  trace,
  transpose,
} from "@smalln/linalg";
import { expect, it } from "vitest";
import { JohansenFactor } from "./bartlett.js";

/** One lag and a free constant. */
const layoutOf = (p) => ({ n: 200, p, q: p, m: 1, lags: 1, seasons: 1, free: ["(Intercept)"] });

it("has the closed form of one relation and one lag", () => {
  const [alpha, beta] = [toMatrix([[0.1], [0], [-0.3], [0.2]]), toMatrix([[0, 0.5, 1, -1]])];
  const factor = new JohansenFactor(layoutOf(4), 1, 1);
  factor.at({ alpha, beta, short: matrix(4, 1), omega: identity(4) });
  const [b, n] = [-0.5, 0.14 * 2.25];
  expect([factor.v, factor.c]).toBeNear([(-b * (2 + b)) / n, (-2 * b * (1 + b)) / n], 1e-12);
  expect(
    factor.at({ alpha: toMatrix([[0], [0], [0.1], [0]]), beta, short: matrix(4, 1), omega: identity(4) }),
  ).toBeNaN();
});

it.each([0.3, 0.96])("equals the Kronecker form with ten roots near %f", (root) => {
  const [p, rank] = [12, 10];
  const beta = matrix(rank, p, (a, j) => Number(a === j));
  const alpha = matrix(p, rank, (e, a) => (e === a ? root - 1 : 0) + 0.004 * Math.sin(7 * e + a * a));
  const factor = new JohansenFactor(layoutOf(p), rank, rank);
  factor.at({ alpha, beta, short: matrix(p, 1), omega: identity(p) });
  const one = identity(rank);
  const transition = add(one, multiply(beta, alpha));
  const v = multiply(invert(sandwich(transpose(alpha), identity(p))), invert(solveLyapunov(transition, one)));
  const double = multiply(
    kronecker(transition, multiply(add(one, transition, -1), v)),
    invert(add(identity(rank * rank), kronecker(transition, transition), -1)),
  );
  expect(factor.c).toBeNear(
    trace(multiply(multiply(transition, invert(add(one, transition))), v)) + trace(double),
    1e-8,
  );
});
