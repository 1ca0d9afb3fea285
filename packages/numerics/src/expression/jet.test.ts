import { expect, it } from "vitest";
import { JetTape } from "./jet.js";
import { parseExpression } from "./parse.js";

const tapeOf = (source) =>
  new JetTape(parseExpression(source), { variables: ["a", "b"], scalars: ["a", "b"], vectors: ["x"] });

it("gives every derivative to the third order, as the number of points and the order grow", () => {
  const tape = tapeOf("a^2 * exp(b * x) + a");
  expect(tape.evaluate([3, 0], [Float64Array.of(1)], 1, 0).value[0]).toBe(12);
  const { value, first, second, third } = tape.evaluate([3, 0.5], [Float64Array.of(0, 1, 2)], 3, 3);
  const e = Math.E;
  const last = (arrays) => arrays.map((values) => values[2]);
  expect([value[2], last(first), last(second)]).toBeNear(
    [9 * e + 3, 6 * e + 1, 18 * e, 2 * e, 12 * e, 12 * e, 36 * e],
    1e-15,
  );
  expect(last(third)).toBeNear([0, 4 * e, 4 * e, 24 * e, 4 * e, 24 * e, 24 * e, 72 * e], 1e-15);
});

it.each([
  "a * x^b",
  "(x / a)^b",
  "1 / (1 + exp(b * (log(x) - log(a))))",
  "1 / (1 + (x / a)^(-b))",
  "sqrt(a * x) + b * x",
])("%s is flat at x = 0", (source) => {
  const { value, first, second, third } = tapeOf(source).evaluate([2, 0.5], [Float64Array.of(0)], 1, 3);
  expect(Number.isFinite(value[0])).toBe(true);
  expect([first, second, third]).toBeNear(new Array(14).fill(0), 0);
});

it("takes 0 log 0 as 0, but not 0 log(-1)", () => {
  const { value } = tapeOf("x * log(a)").evaluate([-1, 0], [Float64Array.of(0)], 1, 0);
  expect([tapeOf("x * log(x)").evaluate([1, 1], [Float64Array.of(0)], 1, 0).value[0] === 0, value[0]]).toEqual([
    true,
    Number.NaN,
  ]);
});
