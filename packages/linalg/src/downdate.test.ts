import { expect, it } from "vitest";
import { downdate, plainDowndate } from "./downdate.js";
import { matrix, toMatrix } from "./matrix.js";
import { crossProduct } from "./products.js";

it("keeps U'U - X'X, and rounds alike with and without the kernel", () => {
  const make = () => matrix(9, 23, (i, j) => (i < 4 && j <= i ? 6 * Number(i === j) : Math.sin(i * i + i * j + j)));
  const signs = Array.from({ length: 9 }, (_, i) => (i < 4 ? 1 : -1));
  const [fast, plain] = [make(), make()];
  expect([downdate(fast, 4), plainDowndate(plain, 4)]).toEqual([true, true]);
  expect(fast).toEqual(plain);
  expect([...fast.data.subarray(4 * 23, 4 * 23 + 4)]).toEqual([0, 0, 0, 0]);
  const expected = crossProduct(make(), signs).data;
  for (const [k, value] of crossProduct(fast, signs).data.entries()) expect(value).toBeCloseTo(expected[k], 12);
});

it("refuses to remove more than there is", () => {
  expect(downdate(toMatrix([[3], [5]]), 1)).toBe(false);
});
