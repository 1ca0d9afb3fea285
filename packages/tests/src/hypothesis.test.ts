import { toRows } from "@smalln/linalg";
import fc from "fast-check";
import { expect, it } from "vitest";
import { randomText, valueOrInputError } from "#fixtures";
import { parseHypothesis } from "./index.js";

const parameters = [
  { name: "(Intercept)" },
  { name: "a" },
  { name: "log(a + 1)" },
  { name: "gB", term: "g" },
  { name: "gno go", term: "g" },
  { name: "a:gB" },
  { name: "s", lower: 0 },
];

it.each([
  ["a", "a = 0"],
  ["g", "gB = 0, gno go = 0"],
  ["g = 0, gB", "gB = 0, gno go = 0"],
  ["(Intercept) = 1, log(a+1) == -1/2", "(Intercept) = 1, log(a + 1) = -0.5"],
  ["a = gB = 2", "a - gB = 0, gB = 2"],
  ["gB:a", "a:gB = 0"],
  ["-(a - 2*`gno go`)/2 = 1 + s", "-0.5*a + gno go - s = 1"],
])("reads %s", (source, text) => {
  const hypothesis = parseHypothesis(source, parameters);
  expect(hypothesis.text).toBe(text);
  expect(parseHypothesis(text, parameters).text).toBe(text);
});

it("gives the restriction", () => {
  const { matrix, values } = parseHypothesis("a + 2*gB = 3", parameters);
  expect([toRows(matrix), [...values]]).toEqual([[[0, 1, 0, 2, 0, 0, 0]], [3]]);
});

it.each([
  ["a = 0, a = 1", "contradicts itself"],
  ["a = gB, gB = 1, a = 2", "contradicts itself"],
  ["a = a", "nothing to test"],
  ["gb = 0", 'no term "gb". Did you mean "gB"?'],
  ["a * gB = 1", "only linear"],
  ["exp(a) = 1", "only linear"],
  ["a > 0", "only linear"],
  ["a + gB", "write an equation"],
  ["g = 1", "several coefficients"],
  ["s = -1", "s must lie between 0 and Infinity"],
  ["a = 1/0", "not finite"],
])("refuses %s", (source, message) => expect(() => parseHypothesis(source, parameters)).toThrow(message));

it("any text gives a restriction or an explanation", () =>
  fc.assert(
    fc.property(randomText, (text) => {
      const { values = [], matrix = { data: [] } } =
        valueOrInputError(() => parseHypothesis(text, [...parameters, { name: "b" }, { name: "__proto__" }])) ?? {};
      expect([...values, ...matrix.data].every(Number.isFinite)).toBe(true);
    }),
    { numRuns: 3000 },
  ));
