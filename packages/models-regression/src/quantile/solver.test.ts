import {
  dot,
  type Matrix,
  matrix,
  multiplyVector,
  qr,
  solve,
  submatrix,
  transposeMultiplyVector,
} from "@smalln/linalg";
import { drawNormal, Stream } from "@smalln/rng";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { checkLoss, QuantileSolver } from "./solver.js";

const lossAt = (x: Matrix, y: Float64Array, b: Float64Array, tau: number) =>
  multiplyVector(x, b).reduce((sum, fitted, i) => sum + checkLoss(y[i] - fitted, tau), 0);

/** Continuous, censored, or with ties in both the design and the response. */
function sample(seed: number, n: number, k: number) {
  const stream = new Stream(seed);
  const tied = seed % 3 === 0;
  const x = matrix(n, k, (_, j) => (j === 0 ? 1 : tied ? stream.integer(3) : drawNormal(stream)));
  const draw = () =>
    multiplyVector(x, new Float64Array(k).fill(0.5)).map((mean) => {
      const value = mean + drawNormal(stream);
      return tied ? Math.round(value) : seed % 3 === 1 ? Math.max(0, value - 0.5) : value;
    });
  return { x, draw, stream };
}

const taus = fc.constantFrom(0.02, 0.25, 0.5, 0.7, 0.9);

describe("the quantile solver", () => {
  it("closes the duality gap from cold and warm starts, and both end at the same point", () => {
    fc.assert(
      fc.property(
        fc.nat(),
        fc.integer({ min: 12, max: 300 }),
        fc.integer({ min: 1, max: 7 }),
        taus,
        (seed, n, k, tau) => {
          const { x, draw } = sample(seed, n, k);
          const factors = qr(x);
          fc.pre(factors.dependent.length === 0);
          const solver = new QuantileSolver(factors, tau);
          const [warm, cold, basis] = [new Float64Array(k), new Float64Array(k), solver.emptyBasis()];
          expect(solver.solve(draw(), warm, basis)).toBeUndefined();
          const y = draw();
          expect(solver.solve(y, warm, basis, seed % 4 ? warm.slice() : undefined)).toBeUndefined();
          const warmDual = solver.scores(new Float64Array(n));
          expect(solver.solve(y, cold)).toBeUndefined();
          expect(warm).toBeNear(cold, 0, 1e-10);
          // A feasible dual whose value equals the loss proves that the loss is least.
          const dual = solver.scores(new Float64Array(n));
          expect(dual.every((value) => value < tau + 1e-6 && value > tau - 1 - 1e-6)).toBe(true);
          expect(transposeMultiplyVector(x, dual)).toBeNear(new Float64Array(k), 0, 1e-9);
          expect(lossAt(x, y, warm, tau)).toBeNear(dot(warmDual, y), 1e-10, 1e-10);
          expect(lossAt(x, y, cold, tau)).toBeNear(dot(dual, y), 1e-10, 1e-10);
          const residuals = y.map((value, i) => value - solver.fitted[i]);
          expect(residuals.filter((value) => Math.abs(value) < 1e-10).length).toBeGreaterThanOrEqual(k);
          expect(residuals.filter((value) => value < -1e-10).length).toBeLessThanOrEqual(n * tau + 1e-9);
          expect(residuals.filter((value) => value > 1e-10).length).toBeLessThanOrEqual(n * (1 - tau) + 1e-9);
        },
      ),
      { numRuns: 150 },
    );
  });

  it("matches the best of all fits through two rows", () => {
    const { x, draw } = sample(2, 15, 2);
    const y = draw();
    const losses = [...y.keys()].flatMap((i) =>
      [...y.keys()].slice(0, i).map((j) => {
        const through = solve(
          submatrix(x, [i, j]),
          matrix(2, 1, (row) => y[row ? j : i]),
        ) as Matrix;
        return lossAt(x, y, through.data, 0.3);
      }),
    );
    const solver = new QuantileSolver(qr(x), 0.3);
    solver.solve(y, new Float64Array(2));
    expect(solver.loss(y)).toBeNear(Math.min(...losses), 1e-12);
  });

  it("stays exact beside a huge outlier or a huge trend", () => {
    const { x, draw } = sample(5, 200, 3);
    const y = draw();
    y[0] = 100;
    const solver = new QuantileSolver(qr(x), 0.5);
    const [plain, moved] = [new Float64Array(3), new Float64Array(3)];
    solver.solve(y, plain);
    solver.solve(y.with(0, 1e15), moved);
    expect(moved).toBeNear(plain, 1e-10);
    solver.solve(
      y.map((value, i) => value + 1e9 * x.data[3 * i + 1]),
      moved,
    );
    expect(moved.with(1, moved[1] - 1e9)).toBeNear(plain, 0, 1e-5);
  });

  it("fits the rows of non-zero weight, and says when they are too few", () => {
    const { x, draw } = sample(8, 60, 3);
    const y = draw();
    const kept = [...y.keys()].filter((i) => i % 3 > 0);
    const [wanted, got] = [new Float64Array(3), new Float64Array(3)];
    new QuantileSolver(qr(submatrix(x, kept)), 0.4).solve(
      Float64Array.from(kept, (i) => y[i]),
      wanted,
    );
    const solver = new QuantileSolver(qr(x), 0.4);
    solver.weights.set(y.map((_, i) => Number(i % 3 > 0)));
    solver.solve(y, got);
    expect(got).toBeNear(wanted, 1e-10);
    solver.weights.fill(0, 3);
    expect(solver.solve(y, got)).toMatch(/do not determine/);
  });
});
