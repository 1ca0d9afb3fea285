import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { findRoot, integrate, NewtonMaximiser, withDifferences } from "./index.js";

describe("findRoot", () => {
  it("is exact to rounding, in few steps", () => {
    let calls = 0;
    expect(findRoot((x) => ++calls * 0 + x ** 3 - 2, 0, 5)).toBeNear(Math.cbrt(2), 1e-15);
    expect(calls).toBeLessThan(20);
  });
  it("closes in on a jump, and gives NaN without a change of sign", () => {
    expect(findRoot((x) => (x < 0.3 ? -1 : 1), 0, 1)).toBeNear(0.3, 1e-14);
    expect(findRoot((x) => x * x + 1, -1, 1)).toBeNaN();
  });
});

describe("integrate", () => {
  it("copes with infinite ranges and singular ends", () => {
    expect(integrate((x) => Math.exp(-x * x), -Infinity, Infinity)).toBeNear(Math.sqrt(Math.PI), 1e-13);
    expect(integrate((x) => 1 / (1 + x * x), 0, Infinity)).toBeNear(Math.PI / 2, 1e-13);
    expect(integrate((x) => x ** -0.5, 0, 1)).toBeNear(2, 1e-13);
    expect(integrate(Math.exp, 0, -Infinity)).toBeNear(-1, 1e-13);
  });
  it("gives NaN for a divergent integral", () => expect(integrate((x) => 1 / x, 0, 1)).toBeNaN());
});

describe("Newton's method on finite differences", () => {
  const valley = ([a, b]) => -100 * (b - a * a) ** 2 - (1 - a) ** 2;

  it("climbs Rosenbrock's valley in any units", () =>
    fc.assert(
      fc.property(fc.integer({ min: -8, max: 8 }), fc.integer({ min: -8, max: 8 }), (i, j) => {
        const x = Float64Array.of(-1.2 * 10 ** i, 10 ** j);
        expect(
          new NewtonMaximiser(
            withDifferences(([a, b]) => valley([a / 10 ** i, b / 10 ** j]), 2),
            2,
          ).maximise(x),
        ).toBe("converged");
        expect(x).toBeNear([10 ** i, 10 ** j], 1e-4);
      }),
    ));

  it.each([1e14, 1e20])("finds a variance of %d from a start of 1", (truth) => {
    const [x, bounds] = [Float64Array.of(1), { lower: [0] }];
    const logLik = withDifferences(([v]) => -30 * (Math.log(v) + truth / v), 1, bounds);
    expect(new NewtonMaximiser(logLik, 1, bounds).maximise(x)).toBe("converged");
    expect(x).toBeNear([truth], 1e-5);
  });

  it("measures the curvature along a narrow ridge, but finds none along a flat one that bends", () => {
    const alongRidge = (f) => {
      const curvature = { rows: 2, columns: 2, data: new Float64Array(4) };
      withDifferences(f, 2).derivatives(Float64Array.of(1, 1), new Float64Array(2), curvature);
      const [a, b, , c] = curvature.data;
      return c - (b * b) / a;
    };
    expect(alongRidge(([a, b]) => -Math.cosh(1e4 * (a - b)) - (b - 1) ** 2 / 2)).toBeNear(1, 1e-3);
    expect(Math.abs(alongRidge(([a, b]) => -50 * (a * b - 1) ** 2))).toBeLessThan(1e-3);
  });

  it("stops on a bound without stepping outside it", () => {
    const bounds = { upper: [0.5, Infinity] };
    const guarded = (x) => (x[0] > 0.5 ? expect.unreachable() : valley(x));
    const x = Float64Array.of(-1.2, 1);
    expect(new NewtonMaximiser(withDifferences(guarded, 2, bounds), 2, bounds).maximise(x)).toBe("converged");
    expect(x).toBeNear([0.5, 0.25], 1e-7);
  });

  it("reports a function without a maximum, and a start outside the domain", () => {
    const maximiser = new NewtonMaximiser(
      withDifferences(([x]) => Math.log(x), 1),
      1,
    );
    expect(maximiser.maximise(Float64Array.of(1))).toBe("not-converged");
    expect(maximiser.maximise(Float64Array.of(-1))).toBe("bad-start");
  });
});
