import { expect, it } from "vitest";
import { Stream } from "../../rng/src/index.js";
import { identity, matrix, resolventOf, solveInPlace, sparseMatrix, toDense } from "./index.js";

it.each([
  ["dense", 37, 30],
  ["sparse", 203, 2],
])("the resolvent of a %s matrix equals pivoted elimination", (_, n, links) => {
  const stream = new Stream(n);
  const a = sparseMatrix(n, (i) =>
    Array.from({ length: links }, (_, k) => [(i + 1 + 2 * k) % n, stream.uniform() / links]),
  );
  for (const t of [-0.9, 0, 0.99]) {
    const [ours, expected] = [matrix(n, n), identity(n)];
    expect(resolventOf(a)(t, ours)).toBeNear(solveInPlace(toDense(a, -t, 1), expected), 1e-11, 1e-12);
    expect(ours).toBeNear(expected, 1e-11, 1e-14);
  }
});
