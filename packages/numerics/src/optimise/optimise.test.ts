import { matrix } from "@smalln/linalg";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import {
  BfgsMinimiser,
  findMinimum,
  gradientOf,
  jacobianOf,
  LevenbergMarquardt,
  longRunCovariance,
  NelderMead,
} from "../index.js";
import type { Bounds } from "./box.js";

type Residuals = (x: Float64Array, out: Float64Array) => void;

function sumOfSquares(residuals: Residuals): (x: Float64Array) => number {
  const out = new Float64Array(2);
  return (x) => {
    residuals(x, out);
    return out[0] ** 2 + out[1] ** 2;
  };
}

const rosenbrock =
  (a = 1, b = 1): Residuals =>
  (x, out) =>
    out.set([10 * (x[1] / b - (x[0] / a) ** 2), 1 - x[0] / a]);

describe.each([
  ["BFGS", (f: Residuals, bounds?: Bounds) => new BfgsMinimiser({ value: sumOfSquares(f) }, 2, bounds)],
  [
    "Levenberg-Marquardt",
    (f: Residuals, bounds?: Bounds) => new LevenbergMarquardt({ count: 2, residuals: f }, 2, bounds),
  ],
  ["Nelder-Mead", (f: Residuals, bounds?: Bounds) => new NelderMead(sumOfSquares(f), 2, bounds)],
])("%s", (_, make) => {
  it("finds Rosenbrock's minimum in any units", () => {
    const unit = fc.integer({ min: -12, max: 12 }).map((power) => 10 ** power);
    fc.assert(
      fc.property(unit, unit, (a, b) => {
        const x = Float64Array.of(-1.2 * a, b);
        expect(make(rosenbrock(a, b)).minimise(x)).toBe("converged");
        expect(Math.hypot(x[0] / a - 1, x[1] / b - 1)).toBeLessThan(1e-4);
      }),
      { numRuns: 20, seed: 1 },
    );
  });
  it("stops on a bound and never looks beyond it", () => {
    const x = Float64Array.of(-1.2, 1);
    const guarded: Residuals = (point, out) => {
      if (point[0] > 0.5) throw new Error("outside");
      rosenbrock()(point, out);
    };
    expect(make(guarded, { upper: [0.5, Infinity] }).minimise(x)).toBe("converged");
    expect(Math.hypot(x[0] - 0.5, x[1] - 0.25)).toBeLessThan(1e-6);
  });
  it("steps back from where there is no value, and repeats itself exactly", () => {
    const search = make((x, out) => out.set([Math.log(x[0] / 0.01), Math.sqrt(x[1]) - 0.1]));
    const [x, again] = [Float64Array.of(5, 9), Float64Array.of(5, 9)];
    expect(search.minimise(x)).toBe("converged");
    expect(Math.hypot(x[0] - 0.01, x[1] - 0.01)).toBeLessThan(1e-5);
    expect(search.minimise(Float64Array.of(-1, 1))).toBe("bad-start");
    search.minimise(again);
    expect(again).toEqual(x);
  });
});

it("tells a root from a minimum above zero", () => {
  const solver = (shift: number) =>
    new LevenbergMarquardt({ count: 1, residuals: (x, out) => out.fill(x[0] ** 2 + shift) }, 1);
  const x = Float64Array.of(3);
  expect(solver(-2).solve(x)).toBe("converged");
  expect(x[0]).toBeNear(Math.SQRT2, 1e-9);
  expect(solver(2).solve(x)).toBe("no-root");
});

it("findMinimum is quick, and works around missing values", () => {
  let calls = 0;
  expect(findMinimum((x) => ++calls * 0 + x * Math.log(x), 0, 1)).toBeNear(1 / Math.E, 1e-7);
  expect(calls).toBeLessThan(25);
  expect(findMinimum((x) => x * Math.log(x), -9, 1)).toBeNear(1 / Math.E, 1e-7);
  expect(findMinimum((x) => x, 2, 3)).toBeNear(2, 1e-8);
  expect(findMinimum(() => Number.NaN, 0, 1)).toBeNaN();
});

it("differences are accurate near zero, at a large offset, and beside a hole", () => {
  for (const at of [0, 1e-17, 1e-10, 1e-5, 1])
    expect(gradientOf((x) => Math.exp(x[0]), Float64Array.of(at))?.[0]).toBeNear(Math.exp(at), 1e-5);
  expect(gradientOf((x) => Math.exp(x[0] - 1e5), Float64Array.of(1e5))?.[0]).toBeNear(1, 1e-7);
  const edge = jacobianOf(
    (x, out) => out.set([x[0] > 2 ? Number.NaN : x[0] ** 3, x[0] * x[1]]),
    Float64Array.of(2, 3),
    2,
  );
  expect(edge?.data).toBeNear([12, 0, 3, 2], 1e-8);
});

it("the long-run covariance is the Bartlett-weighted sum of autocovariances", () => {
  const series = matrix(30, 2, (t, j) => Math.sin(t * t + j) + j);
  for (const lags of [0, 3, 40]) {
    const expected = matrix(2, 2, (j, k) => {
      let sum = 0;
      for (let s = 0; s < 30; s++)
        for (let t = 0; t < 30; t++)
          sum += Math.max(0, 1 - Math.abs(s - t) / (lags + 1)) * series.data[2 * s + j] * series.data[2 * t + k];
      return sum / 30;
    });
    expect(longRunCovariance(series, { lags, centre: false }).data).toBeNear(expected.data, 1e-12);
  }
  const shifted = { ...series, data: series.data.map((value) => value + 100) };
  expect(longRunCovariance(shifted).data).toBeNear(longRunCovariance(series).data, 1e-10);
});
