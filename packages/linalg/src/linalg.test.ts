import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { column, fixture } from "#fixtures";
import { drawNormal, Stream } from "../../rng/src/index.js";
import {
  add,
  blockDiagonal,
  cholesky,
  choleskyLogDeterminant,
  crossProduct,
  identity,
  invert,
  invertPositive,
  kronecker,
  leastSquares,
  matrix,
  multiply,
  nullSpace,
  qr,
  solve,
  solveInPlace,
  toMatrix,
  toRows,
  transpose,
} from "./index.js";
import { eigenvalues, svd, symmetricPower, toMlMatrix } from "./spectral.js";

const random = (rows, columns, seed) => {
  const stream = new Stream(seed);
  return matrix(rows, columns, () => drawNormal(stream));
};
const shapes = (check) =>
  fc.assert(
    fc.property(
      fc.integer({ min: 1, max: 9 }),
      fc.integer({ min: 2, max: 9 }),
      fc.nat(),
      (p, extra, seed) => void check(random(p + extra, p, seed), p),
    ),
  );

describe("products", () => {
  it("equal ml-matrix's", () =>
    shapes((a) => {
      const peer = toMlMatrix(a);
      expect(crossProduct(a)).toBeNear(toMatrix(peer.transpose().mmul(peer)), 1e-12, 1e-12);
      expect(multiply(a, transpose(a))).toBeNear(toMatrix(peer.mmul(peer.transpose())), 1e-12, 1e-12);
      expect(kronecker(a, transpose(a))).toBeNear(toMatrix(peer.kroneckerProduct(peer.transpose())), 0);
    }));

  it("refuse shapes that do not fit", () => {
    expect(() => multiply(matrix(2, 3), matrix(2, 3))).toThrow("2 x 3");
    expect(() => toMatrix([[1, 2], [3]])).toThrow("row 2");
  });

  it("stack blocks on the diagonal", () => {
    expect(toRows(blockDiagonal(toMatrix([[1, 2]]), toMatrix([[3], [4]])))).toEqual([
      [1, 2, 0],
      [0, 0, 3],
      [0, 0, 4],
    ]);
  });
});

describe("factorisations", () => {
  it("reproduce the matrix", () =>
    shapes((a, p) => {
      const square = crossProduct(a);
      const factor = cholesky(square);
      const { q, r, rInverse } = qr(a);
      const { u, values, v } = svd(transpose(a));
      expect(multiply(factor, transpose(factor))).toBeNear(square, 1e-12, 1e-12);
      expect(multiply(q, r)).toBeNear(a, 1e-12, 1e-12);
      expect(crossProduct(q)).toBeNear(identity(p), 0, 1e-14);
      expect(multiply(r, rInverse)).toBeNear(identity(p), 0, 1e-12);
      expect(
        multiply(
          v,
          matrix(p, p, (i, j) => values[i] * u.data[j * p + i]),
        ),
      ).toBeNear(a, 1e-11, 1e-11);
      for (const inverse of [invert(square), invertPositive(square), symmetricPower(square, -1)])
        expect(multiply(square, inverse)).toBeNear(identity(p), 0, 1e-9);
      expect(solveInPlace(add(square, square, 0), matrix(p, 0))).toBeNear(choleskyLogDeterminant(factor), 1e-9, 1e-9);
    }));

  it("find the null space", () =>
    shapes((a) => {
      const basis = nullSpace(transpose(a));
      expect(crossProduct(basis)).toBeNear(identity(a.rows - a.columns), 0, 1e-13);
      expect(multiply(transpose(a), basis)).toBeNear(matrix(a.columns, basis.columns), 0, 1e-13);
    }));

  it("report singular matrices, in any units", () => {
    const singular = toMatrix([
      [0.1, 0.3],
      [0.3, 0.9],
    ]);
    expect(cholesky(singular)).toBeUndefined();
    expect(solve(singular, identity(2))).toBeUndefined();
    expect(
      invert(
        toMatrix([
          [1e-20, 0],
          [0, 1e20],
        ]),
      ),
    ).toBeNear([1e20, 0, 0, 1e-20], 1e-15);
  });

  it("give a rotation's complex eigenvalues", () => {
    expect(
      eigenvalues(
        toMatrix([
          [0, -2],
          [2, 0],
        ]),
      ).map(({ modulus }) => modulus),
    ).toBeNear([2, 2], 1e-14);
  });
});

describe("least squares", () => {
  it("meets NIST's certified values on Longley's design", () => {
    const longley = fixture("longley");
    const x = matrix(16, 7, (i, j) => (j === 0 ? 1 : column(longley, `x${j}`)[i]));
    const certified = [
      -3482258.63459582, 15.0618722713733, -0.035819179292591, -2.02022980381683, -1.03322686717359,
      -0.0511041056535807, 1829.15146461355,
    ];
    expect(leastSquares(qr(x), column(longley, "y")).coefficients).toBeNear(certified, 1e-10);
  });

  it("tells a large offset from collinearity, and names the partners", () => {
    const { data } = random(20, 2, 3);
    const x = matrix(20, 4, (i, j) => [1, 1e6 + data[i] / 100, data[20 + i], data[i]][j]);
    expect(qr(x).dependent).toEqual([{ column: 3, on: [0, 1] }]);
  });
});
