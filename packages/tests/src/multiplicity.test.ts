import { expect, it } from "vitest";
import { adjustPValues } from "./multiplicity.js";

it("equals R's p.adjust", () => {
  expect(adjustPValues([0.01, 0.04, 0.03, 0.2], "holm")).toBeNear([0.04, 0.09, 0.09, 0.2], 1e-14);
  expect(adjustPValues([0.01, 0.04, 0.03, 0.3], "bonferroni")).toBeNear([0.04, 0.16, 0.12, 1], 1e-14);
});
