import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { randomText, valueOrInputError } from "#fixtures";
import {
  compileExpression,
  constantOf,
  differentiate,
  formatExpression,
  parseAssignments,
  parseExpression,
  parseSpecification,
  suggest,
} from "../index.js";
import { scalarFunctions } from "./functions.js";

describe("expressions", () => {
  it.each([
    ["-2^2", -4],
    ["2^-1", 0.5],
    ["2^3^2", 512],
    ["8/4/2", 1],
    ["1 - 2 - 3", -4],
    ["-7 %% 3", 2],
    ["!1 > 2 & 3 >= 3", 1],
    ["log(8, base = 2)", 3],
    ["1e2 + .5", 100.5],
  ])("%s is %d, as in R", (source, value) => expect(constantOf(parseExpression(source))).toBeNear(value, 1e-15));

  it("print as R prints them", () => {
    expect(formatExpression(parseExpression("I(a*b/ c ^2+`my x`)"))).toBe("I(a * b/c^2 + `my x`)");
  });

  it.each([
    ["a +", /position 4: expected a name/],
    ["a b", /position 3.*backticks/],
    ["(a", /expected "\)"/],
    ["a $ b", /unexpected "\$"/],
    ["(".repeat(5000), /nested more than/],
  ])("locate the fault in a bad one (%#)", (source, message) => expect(() => parseExpression(source)).toThrow(message));

  it("never reach JavaScript", () => {
    expect(() => constantOf(parseExpression("process.exit(1)"))).toThrow('no function "process.exit"');
    expect(() => constantOf(parseExpression("constructor"))).toThrow('"constructor" is not defined');
  });

  const calls = [...scalarFunctions].map(
    ([name, { arity }]) =>
      `${name}(${["x / 2", name === "psigamma" ? "2" : "x^2 / 9", "x"].slice(0, arity[1]).join(", ")})`,
  );
  it.each([...calls, "x^x / (1 - x)", "-log(x) * 2^x", "(x - 1)^3"])(
    "the derivative of %s equals a central difference",
    (source) => {
      const at = (node, x) => compileExpression(node, ["x"])([x]);
      const node = parseExpression(source);
      expect(at(differentiate(node, "x"), 0.7)).toBeNear((at(node, 0.70001) - at(node, 0.69999)) / 2e-5, 1e-7, 1e-9);
    },
  );
});

describe("specifications", () => {
  const choices = { "two-part": { arguments: { a: undefined, b: 5 }, create: (a, b) => [a, b] } };
  it("take arguments by position, by name and by default", () => {
    expect(
      ["two-part(1)", "two-part(b = 1/2, -3)"].map((source) => parseSpecification(source, "law", choices)),
    ).toEqual([
      [1, 5],
      [-3, 0.5],
    ]);
    expect([...parseAssignments("vm=200, k = 1/20")]).toEqual([
      ["vm", 200],
      ["k", 0.05],
    ]);
  });
  it("say how they should be written", () => {
    expect(() => parseSpecification("two-part", "law", choices)).toThrow("a is missing. Write two-part(a, b).");
    expect(() => parseSpecification("two-prat(1)", "law", choices)).toThrow('Did you mean "two-part"?');
    expect(suggest("zzz", ["a", "b"])).toBe("Choose from: a, b.");
  });
});

it("any text gives an expression that prints and parses back, or a located error", () =>
  fc.assert(
    fc.property(randomText, (text) => {
      const printed = valueOrInputError(() => formatExpression(parseExpression(text)), /position \d+/);
      if (printed !== undefined && !/["'`]|Infinity/.test(printed))
        expect(formatExpression(parseExpression(printed))).toBe(printed);
      valueOrInputError(() => compileExpression(differentiate(parseExpression(text), "a"), ["a", "b"])([1, 2]));
    }),
    { numRuns: 3000 },
  ));
