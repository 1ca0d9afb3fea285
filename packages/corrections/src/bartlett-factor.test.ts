import fc from "fast-check";
import { expect, it } from "vitest";
import { bartlettFactor, bartlettTypeFactor, correctStatistic } from "./bartlett-factor.js";
import { correctedTests } from "./bartlett-tests.js";

const plain = (statistic, df) => ({ hypothesis: "h", test: "score", statistic, df });

it("the form that is shown never reverses the order of two statistics", () =>
  fc.assert(
    fc.property(
      fc.integer({ min: -30, max: 30 }),
      fc.integer({ min: -30, max: 30 }),
      fc.nat(30),
      fc.integer({ min: 1, max: 5 }),
      fc.nat(400),
      (a1, a2, a3, df, tenths) => {
        const shown = (s) =>
          correctedTests(plain(s, df), bartlettTypeFactor([a1, a2, a3], df), 0.95).tests[0].statistic;
        expect(shown(tenths / 10)).toBeGreaterThanOrEqual(0);
        expect(shown(tenths / 10 + 0.5)).toBeGreaterThanOrEqual(shown(tenths / 10) * (1 - 1e-10));
      },
    ),
  ));

it("the forms agree to order 1/n", () => {
  const n = 1e4;
  const factor = bartlettTypeFactor([12 / n, 15 / n, 5 / n], 1);
  const shifts = ["multiplied", "divided", "exponential", "monotone"].map(
    (form) => n * (correctStatistic(3, factor, form) - 3),
  );
  // S (c + b S + a S^2) with c = 2/12, b = 5/36 and a = 5/180.
  expect(shifts).toBeNear([-2.5, -2.5, -2.5, -2.5], 1e-3);
});

it("a form outside its range is null, with a warning, and another is shown", () => {
  const { tests, warnings } = correctedTests(plain(4, 1), bartlettFactor(1.5, 1), 0.95);
  expect(tests.map(({ form, statistic }) => [form, statistic])).toEqual([
    ["exponential", 4 * Math.exp(-1.5)],
    ["multiplied", null],
    ["divided", 1.6],
  ]);
  expect(warnings[0].code).toBe("correction-out-of-range");
});
