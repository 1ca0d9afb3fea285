import { expect, it } from "vitest";
import { solveLyapunov } from "./lyapunov.js";
import { matrix, toMatrix } from "./matrix.js";

it.each([1, 1e-8, 1e8])("gives the autocovariances of an AR(2), with its lag in units of %d", (unit) => {
  const a = toMatrix([
    [1.4, -0.5 / unit],
    [unit, 0],
  ]);
  const q = matrix(2, 2, (i, j) => (i + j === 0 ? 0.3 : 0));
  const x = solveLyapunov(a, q)?.data ?? [];
  const variance = (0.3 * 1.5) / (0.5 * (1.5 ** 2 - 1.4 ** 2));
  expect(x[0]).toBeCloseTo(variance, 12);
  expect(x[1] / unit).toBeCloseTo((variance * 1.4) / 1.5, 12);
  expect(x[3] / unit ** 2).toBeCloseTo(variance, 12);
});

it("refuses a unit or explosive root, even one that the noise does not reach", () => {
  for (const root of [1, -1, 1.01]) expect(solveLyapunov(toMatrix([[root]]), toMatrix([[0]]))).toBeUndefined();
  expect((solveLyapunov(toMatrix([[0.999999]]), toMatrix([[1]]))?.data[0] ?? 0) * (1 - 0.999999 ** 2)).toBeCloseTo(
    1,
    8,
  );
});
