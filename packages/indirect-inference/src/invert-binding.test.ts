import { expect, it } from "vitest";
import { invertBinding } from "./index.js";

const hump = (x) => 1 - (x - 0.25) ** 2;
const grid = [-1, -0.5, 0, 0.5, 1];

it.each([
  [0.75, -0.25, true, 2],
  [0.99, 0.15, true, 2],
  [1.5, 0.25, false, 0],
])("a hump is inverted at %d", (target, estimate, matched, crossings) => {
  expect(invertBinding(hump, target, grid)).toMatchObject({
    estimate: expect.closeTo(estimate, 4),
    matched,
    crossings,
  });
});
