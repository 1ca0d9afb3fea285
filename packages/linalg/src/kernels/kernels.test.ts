import fc from "fast-check";
import { describe, expect, it, vi } from "vitest";
import { autoregress } from "../autoregress.js";
import { cholesky, choleskySolve, solveLower, solveLowerTransposed } from "../cholesky.js";
import { expVector, logVector } from "../elementary.js";
import { LinearMap } from "../linear-map.js";
import { solveLyapunov } from "../lyapunov.js";
import { type Matrix, matrix, transpose } from "../matrix.js";
import { crossProduct, multiply, multiplyVector, transposeMultiplyVector } from "../products.js";
import { scratch } from "./machine.js";
import { placeOf, resident, residents } from "./resident.js";

const noise = (rows: number, columns: number, seed = 0) =>
  matrix(rows, columns, (i, j) => Math.sin(1 + seed + 12.9898 * i * (j + 1) + 78.233 * j * j));

/** The package as it loads where there is no WebAssembly, so that every function takes its plain form. */
async function withoutKernels() {
  vi.resetModules();
  vi.stubGlobal("WebAssembly", undefined);
  const machine = await import("./machine.js");
  expect(machine.scratch(1)).toBeUndefined();
  const loaded = { ...(await import("../index.js")), ...(await import("../internal.js")) };
  vi.unstubAllGlobals();
  vi.resetModules();
  return loaded;
}
const plain = await withoutKernels();

const same = (got: Matrix | Float64Array | undefined, wanted: Matrix | Float64Array | undefined) =>
  expect(got).toBeNear(wanted, 0);
const size = (max: number) => fc.integer({ min: 1, max });
const runs = { numRuns: 40 };

describe("the kernels give the digits of the plain forms", () => {
  it("are in use", () => {
    expect(scratch(1)).toBeDefined();
    expect(placeOf(resident(noise(100, 30)).data)).toBeDefined();
  });

  it("for products", () => {
    fc.assert(
      fc.property(size(270), size(23), size(23), (rows, depth, columns) => {
        const [a, b] = [noise(rows, depth), noise(depth, columns, 1)];
        same(multiply(a, b, noise(rows, columns)), plain.multiply(a, b));
      }),
      runs,
    );
  });

  it("among residents, whose neighbours they leave alone", () => {
    fc.assert(
      fc.property(size(45), size(23), size(23), (rows, depth, columns) => {
        const shapes = [
          [rows, depth],
          [depth, columns],
          [rows, columns],
          [depth, depth],
          [1, rows],
          [1, depth],
        ];
        const all = residents(...shapes.flatMap((shape) => [shape, [1, 2]]));
        const [a, b, product, square, long, short] = all.filter((_, k) => k % 2 === 0);
        for (const [k, held] of [a, b, long, short].entries()) held.data.set(noise(held.rows, held.columns, k).data);
        same(multiply(a, b, product), plain.multiply(a, b));
        same(crossProduct(a, long.data, square), plain.crossProduct(a, long.data));
        same(multiplyVector(a, short.data, long.data), plain.multiplyVector(a, short.data));
        same(transposeMultiplyVector(a, long.data, short.data), plain.transposeMultiplyVector(a, long.data));
        same(a, noise(rows, depth));
        for (const gap of all.filter((_, k) => k % 2 === 1)) same(gap, matrix(1, 2));
      }),
      runs,
    );
  });

  it("for a sparse map", () => {
    fc.assert(
      fc.property(size(23), size(23), size(11), size(6), (rows, columns, count, thinning) => {
        const a = noise(rows, columns);
        a.data.set(a.data.map((value, k) => ((k * k) % thinning === 0 ? value : 0)));
        const x = noise(count, columns, 1);
        const wanted = plain.multiply(x, transpose(a));
        const map = new LinearMap(rows, columns, [count, columns], [count, rows]).load(noise(rows, columns)).load(a);
        const [held, out] = map.neighbours;
        held.data.set(x.data);
        same(map.applyToRows(x, matrix(count, rows)), wanted);
        same(map.applyToRows(held, out), wanted);
        same(new plain.LinearMap(rows, columns).load(a).applyToRows(x, matrix(count, rows)), wanted);
      }),
      runs,
    );
  });

  it("for Lyapunov's equation, banded or not, and stable or not", () => {
    fc.assert(
      fc.property(size(21), size(21), size(12), (n, band, strength) => {
        const { data } = noise(n, n);
        const a = matrix(n, n, (i, j) => (Math.abs(i - j) < band ? (data[i * n + j] * strength) / 12 : 0));
        const q = crossProduct(noise(2, n, 1));
        expect(solveLyapunov(a, q)).toEqual(plain.solveLyapunov(a, q));
      }),
      runs,
    );
  });

  it("for an autoregression", () => {
    fc.assert(
      fc.property(size(9), size(4), size(4), size(60), (width, order, terms, steps) => {
        const [lags, extra] = [order - 1, terms - 1];
        const coefficients = noise(width, width * lags + extra);
        const model = { lags, coefficients, regressors: noise(lags + steps + 1, extra, 1) };
        const [errors, y] = [noise(steps, width, 2).data, noise(lags + steps, width, 3).data];
        same(autoregress(model, errors, y.slice()), plain.autoregress(model, errors, y.slice()));
      }),
      runs,
    );
  });

  it("for cross-products, with and without weights", () => {
    fc.assert(
      fc.property(size(400), size(23), (rows, columns) => {
        const [a, weights] = [noise(rows, columns), noise(rows, 1, 2).data];
        same(crossProduct(a), plain.crossProduct(a));
        same(crossProduct(a, weights, noise(columns, columns)), plain.crossProduct(a, weights));
        same(crossProduct(a, [...weights]), plain.crossProduct(a, weights));
      }),
      runs,
    );
  });

  it("for matrix-vector products, resident or not", () => {
    fc.assert(
      fc.property(size(500), size(45), (rows, columns) => {
        const [a, x, y] = [noise(rows, columns), noise(columns + 2, 1, 1).data, noise(rows, 1, 2).data];
        for (const held of [a, resident(a)]) {
          same(multiplyVector(held, x), plain.multiplyVector(a, x));
          same(transposeMultiplyVector(held, y), plain.transposeMultiplyVector(a, y));
        }
      }),
      runs,
    );
  });

  it.each([20, 21, 22, 23, 32, 33, 46, 47, 65])("for the Cholesky factor and its solves at order %i", (n) => {
    const a = crossProduct(noise(2 * n, n));
    const wanted = plain.cholesky(a) as Matrix;
    const lowerOnly = matrix(n, n, (i, j) => (j <= i ? a.data[i * n + j] : Number.NaN));
    same(cholesky(lowerOnly, lowerOnly), wanted);
    const b = noise(n, 1, 3).data;
    for (const factor of [wanted, cholesky(a, resident(matrix(n, n))) as Matrix]) {
      same(solveLower(factor, b.slice()), plain.solveLower(wanted, b.slice()));
      same(solveLowerTransposed(factor, b.slice()), plain.solveLowerTransposed(wanted, b.slice()));
      same(choleskySolve(factor, b.slice()), plain.choleskySolve(wanted, b.slice()));
    }
    for (const bad of [0, Number.NaN]) {
      a.data[n * n - 1] = bad;
      expect(cholesky(a)).toBeUndefined();
    }
  });

  it("when a product outgrows the scratch memory, which leaves resident matrices alone", () => {
    const held = resident(noise(100, 30));
    const [a, b] = [noise(1, 200_001), noise(200_001, 3, 1)];
    same(multiply(a, b), plain.multiply(a, b));
    same(held, noise(100, 30));
  });
});

describe("exp and log of a vector", () => {
  const edges = [0, -0, 1, -1, Infinity, -Infinity, Number.NaN, 5e-324, 1e-310, Number.MAX_VALUE, 709.78, 709.79, -745];
  const grid = (at: (u: number) => number) => [...noise(5001, 1).data].map(at);
  const cases = [
    [expVector, Math.exp, [...edges, ...grid((u) => 750 * u), ...grid((u) => u), ...grid((u) => 1e-9 * u)]],
    [
      logVector,
      Math.log,
      [...edges, ...grid((u) => Math.exp(740 * u)), ...grid((u) => 1 + u), ...grid((u) => 1 + 1e-9 * u)],
    ],
  ] as const;

  it.each(cases)("are within one unit in the last place (%#)", (vector, scalar, values) => {
    for (const x of [Float64Array.from(values), Float64Array.from(values.slice(1)), Float64Array.from(edges)]) {
      const got = vector(x);
      const wrong = x.filter((value, i) => {
        const wanted = scalar(value);
        if (!Number.isFinite(wanted)) return !Object.is(got[i], wanted);
        return !(Math.abs(got[i] - wanted) <= Number.EPSILON * Math.abs(wanted) + Number.MIN_VALUE);
      });
      expect([...wrong]).toEqual([]);
    }
  });
});
