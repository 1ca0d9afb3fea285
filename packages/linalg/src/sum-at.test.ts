import { expect, it } from "vitest";
import { plainSumAt, sumAt } from "./indices.js";

it.each([3, 256, 257, 1001, 2783])("the kernel sums %d rows to the plain loop's digits", (n) => {
  const x = Float64Array.from({ length: n }, (_, i) => Math.sin(i));
  const rows = Int32Array.from(x, (_, j) => (j * j) % n);
  expect(sumAt(x, rows, 0.3)).toBe(plainSumAt(x, rows, 0.3));
  expect(sumAt(x, rows, 0.3)).toBeNear(
    rows.reduce((sum, row) => sum + x[row] - 0.3, 0),
    1e-11,
  );
});
