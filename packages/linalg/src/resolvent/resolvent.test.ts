import { expect, it } from "vitest";
import { Stream } from "../../../rng/src/index.js";
import {
  columnOf,
  crossProduct,
  diagonalOf,
  matrix,
  multiply,
  solveInPlace,
  sparseMatrix,
  toDense,
  transpose,
} from "../index.js";
import { DenseResolvent } from "./dense.js";
import { resolventOf } from "./resolvent.js";
import { SparseResolvent } from "./sparse.js";

it.each([
  ["dense", 37, 30, DenseResolvent],
  ["sparse", 103, 3, SparseResolvent],
])("the resolvent of a %s matrix equals pivoted elimination", (_, n, links, kind) => {
  const stream = new Stream(n);
  // One row is empty, and the others may repeat a column or hold the diagonal.
  const a = sparseMatrix(n, (i) =>
    Array.from({ length: i === 5 ? 0 : links }, () => [(i + stream.integer(3 * links)) % n, stream.uniform() / links]),
  );
  const resolvent = resolventOf(a);
  expect(resolvent).toBeInstanceOf(kind);
  const b = matrix(n, 11, () => stream.uniform());
  const [diagonal, squares, image] = [0, 1, 2].map(() => new Float64Array(n));
  for (const t of [-0.9, 0, 1e-9, 0.99]) {
    const g = toDense(a);
    expect(resolvent.factorise(t)).toBeNear(solveInPlace(toDense(a, -t, 1), g), 1e-11, 1e-12);
    resolvent.diagonals(diagonal, squares);
    expect([diagonal, squares]).toBeNear([diagonalOf(g), diagonalOf(crossProduct(g))], 1e-11, 1e-14);
    expect(resolvent.multiply(b)).toBeNear(multiply(g, b), 1e-11, 1e-14);
    expect(resolvent.multiply(b, true)).toBeNear(multiply(transpose(g), b), 1e-11, 1e-14);
    expect(resolvent.multiplyVector(columnOf(b, 0), image)).toBeNear(columnOf(multiply(g, b), 0), 1e-11, 1e-14);
  }
});
