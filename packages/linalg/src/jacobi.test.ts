import fc from "fast-check";
import { expect, it, vi } from "vitest";
import { crossProduct, matrix, orthogonaliseRows, qr, transpose, triangularise } from "./index.js";
import { svd } from "./spectral.js";

const size = fc.integer({ min: 1, max: 7 });
const entries = fc.array(fc.integer({ min: -50, max: 50 }), { minLength: 49, maxLength: 49 });

it("orthogonaliseRows finds the singular values of any shape and rank", () => {
  fc.assert(
    fc.property(size, size, entries, (rows, columns, values) => {
      const a = matrix(rows, columns, (i, j) => values[7 * i + j]);
      const [expected, gram, squares] = [svd(a).values, crossProduct(a), new Float64Array(rows)];
      orthogonaliseRows(a, squares);
      expect(squares.map(Math.sqrt)).toBeNear(
        squares.map((_, i) => expected[i] ?? 0),
        1e-12,
        1e-11,
      );
      expect(crossProduct(a)).toBeNear(gram, 1e-12, 1e-10);
    }),
  );
});

it("triangularise gives the R of qr, or the first dependent vector", () => {
  const x = matrix(9, 6, (i, j) => Math.sin((i + 1) * (j + 1) ** 2));
  const r = matrix(6, 6);
  expect(triangularise(transpose(x), r)).toBe(-1);
  expect(r).toBeNear(qr(x).r, 1e-12, 1e-14);
  expect(
    triangularise(
      matrix(3, 5, (j, t) => t + j),
      matrix(3, 3),
    ),
  ).toBe(2);
});

it("triangularise gives the same digits without WebAssembly", async () => {
  const run = (method, n) => {
    const [x, r] = [matrix(11, n, (j, t) => Math.sin((t + 1) * (j + 1) ** 2)), matrix(11, 11)];
    return [method(x, r, 9), x, r];
  };
  const withKernel = [14, 15].map((n) => run(triangularise, n));
  vi.resetModules();
  vi.stubGlobal("WebAssembly", undefined);
  const plain = await import("./triangularise.js");
  const without = [14, 15].map((n) => run(plain.triangularise, n));
  vi.unstubAllGlobals();
  expect(without).toEqual(withKernel);
});
