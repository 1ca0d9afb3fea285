import { expect, it } from "vitest";
import { indexArray, plainSumAt, sumAt } from "./indices.js";
import { resident } from "./kernels/resident.js";

it.each([3, 256, 257, 1001, 2783])("the kernel sums %d rows to the plain loop's digits", (n) => {
  const x = Float64Array.from({ length: n }, (_, i) => Math.sin(i));
  const rows = Int32Array.from(x, (_, j) => (j * j) % n);
  expect(sumAt(x, rows, 0.3)).toBe(plainSumAt(x, rows, 0.3));
  const held = indexArray(n);
  held.set(rows);
  for (const list of [rows, held])
    expect(sumAt(resident({ rows: 1, columns: n, data: x }).data, list, 0.3)).toBe(plainSumAt(x, rows, 0.3));
  expect(sumAt(x, rows, 0.3)).toBeNear(
    rows.reduce((sum, row) => sum + x[row] - 0.3, 0),
    1e-11,
  );
});
