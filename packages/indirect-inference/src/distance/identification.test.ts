import { toMatrix } from "@smalln/linalg";
import { expect, it } from "vitest";
import { identificationOf } from "./inference.js";

it("tells derivative noise from the small slope of a large parameter", () => {
  const jacobian = toMatrix([
    [3, 2e-11],
    [1, -4e-11],
  ]);
  const { rank, findings } = identificationOf(jacobian, ["a", "idle"], [1, 1]);
  expect(rank).toBe(1);
  expect(findings.warnings?.[0].message).toMatch(/: idle can change/);
  expect(identificationOf(jacobian, ["a", "large"], [1, 1e11]).rank).toBe(2);
});
