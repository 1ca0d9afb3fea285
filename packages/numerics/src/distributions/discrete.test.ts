import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { reference } from "#fixtures";
import { binomial, negativeBinomial, poisson } from "./discrete.js";

const LAWS = { poisson, binomial, negativeBinomial };

describe("count laws", () => {
  it.each(reference("discrete").map((entry) => [entry.law, entry.parameters.join(), entry]))(
    "%s(%s) equals R's",
    (name, _, { parameters, p, k, logMass, cdf, upperTail }) => {
      const law = LAWS[name](...parameters);
      expect(p.map((level) => law.quantile(level))).toEqual(k);
      k.forEach((count, i) => {
        expect(law.logMass(count)).toBeNear(logMass[i], 1e-10, 1e-14);
        expect(law.cdf(count)).toBeNear(cdf[i], 1e-9);
        expect(law.upperTail(count)).toBeNear(upperTail[i], 1e-9);
      });
    },
  );

  it("a quantile is the least count that reaches its probability", () => {
    const open = fc.integer({ min: 1, max: 999_999 }).map((k) => (k + 0.37) / 1e6);
    fc.assert(
      fc.property(open, open, open, (u, v, p) => {
        const mean = 10 ** (8 * u - 3);
        for (const law of [poisson(mean), binomial(Math.ceil(mean), v), negativeBinomial(mean, 10 ** (5 * v - 2))]) {
          const k = law.quantile(p);
          expect(law.cdf(k)).toBeGreaterThanOrEqual(p);
          expect(law.cdf(k - 1)).toBeLessThan(p);
        }
      }),
      { seed: 1, numRuns: 500 },
    );
  });

  it("handle degenerate and impossible parameters", () => {
    expect([poisson(0).quantile(0.9), binomial(7, 1).quantile(0.1), binomial(0, 0.5).logMass(0)]).toEqual([0, 7, 0]);
    expect([poisson(2).logMass(1.5), poisson(2).cdf(-1), binomial(3, 0.5).upperTail(3)]).toEqual([-Infinity, 0, 0]);
    expect(negativeBinomial(2, Infinity).logMass(3)).toBe(poisson(2).logMass(3));
    expect([poisson(-1).quantile(0.5), binomial(2.5, 0.5).cdf(1)]).toEqual([Number.NaN, Number.NaN]);
  });
});
