import { chiSquare, integrate, student } from "@smalln/numerics";
import fc from "fast-check";
import { expect, it } from "vitest";
import { monotoneCornishFisher } from "./cornish-fisher.js";
import { edgeworthQuantile, edgeworthUpperTail, referenceLaws } from "./edgeworth.js";
import { expansionTests } from "./expansion-tests.js";
import { twoMomentCorrection } from "./two-moment.js";

const laws = [
  referenceLaws.normal(),
  referenceLaws.student(9),
  referenceLaws.chiSquare(3),
  referenceLaws.fisher(4, 17),
];
const between = (min, max) => fc.double({ min, max, noNaN: true });

it.each(laws)("has the density of its law (%#)", (law) => {
  expect(integrate(law.density, 0.5, 2)).toBeNear(law.cdf(2) - law.cdf(0.5), 1e-9);
});

it("reproduces Student's t from the normal to second order", () => {
  // Fisher's expansion of the t quantile is z + (z + z^3) / (4 df).
  const expansion = { law: referenceLaws.normal(), first: 1 / 400, second: 1 / 400 };
  expect(edgeworthQuantile(expansion, expansion.law.quantile(0.975))).toBeNear(student(100).quantile(0.975), 0, 4e-4);
  expect(edgeworthUpperTail(expansion, 2)).toBeNear(student(100).upperTail(2), 0, 1e-5);
});

it("gives a map that increases and that its inverse undoes", () => {
  const second = fc.integer({ min: -2000, max: 2000 }).map((k) => k / 1000);
  fc.assert(
    fc.property(
      fc.constantFrom(...laws),
      between(-0.9, 0.9),
      second,
      between(0, 100),
      between(1e-3, 100),
      (law, first, second, x, step) => {
        const map = monotoneCornishFisher({ law, first, second });
        expect(map.correct(x + step)).toBeGreaterThan(map.correct(x));
        expect(map.invert(map.correct(x))).toBeNear(x, 1e-9, 1e-12);
      },
    ),
  );
});

it("flags a failed expansion and a p-value outside [0, 1]", () => {
  const request = { hypothesis: "b = 0", test: "f", df: 4, statistic: 1, transformed: true };
  const { tests, warnings } = expansionTests({ ...request, expansion: { law: laws[3], first: 3, second: -0.1 } }, 0.95);
  expect(tests.map(({ pValue }) => pValue).slice(1)).toEqual([1, null, null]);
  expect(warnings.map(({ code }) => code)).toEqual(["p-value-clamped", "correction-out-of-range", "not-monotone"]);
});

it("turns a squared t into nearly chi-square by the two-moment correction", () => {
  // E[t^2] = 1 + 2 / df and E[t^4] = 3 (1 + 6 / df), to first order.
  const { correct, invert } = twoMomentCorrection(1, 2, 6, 10);
  expect(correct(4)).toBeNear(9.5 * Math.log(1.4), 1e-14);
  expect(invert(chiSquare(1).quantile(0.95))).toBeNear(student(10).quantile(0.975) ** 2, 0.005);
  expect(twoMomentCorrection(1, 2, 3, 10)).toBeUndefined();
});
