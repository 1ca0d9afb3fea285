import fc from "fast-check";
import { expect, it } from "vitest";
import { Fourier } from "./fourier.js";

const values = fc.double({ min: -1, max: 1, noNaN: true });

it("equals the defining sum at any length, and is undone by its inverse", () => {
  const series = fc.array(fc.tuple(values, values), { minLength: 1, maxLength: 70, size: "max" });
  fc.assert(
    fc.property(series, (x) => {
      const [re, im] = [0, 1].map((part) => Float64Array.from(x, (value) => value[part]));
      const fourier = new Fourier(x.length);
      fourier.forward(re, im);
      const errors = x.map((_, j) => {
        let [a, b] = [re[j], im[j]];
        for (const [t, [u, v]] of x.entries()) {
          const angle = (2 * Math.PI * j * t) / x.length;
          a -= u * Math.cos(angle) + v * Math.sin(angle);
          b -= v * Math.cos(angle) - u * Math.sin(angle);
        }
        return Math.hypot(a, b);
      });
      fourier.inverse(re, im);
      expect(Math.max(...errors, ...x.map(([u, v], t) => Math.hypot(re[t] - u, im[t] - v)))).toBeLessThan(1e-11);
    }),
    { seed: 1, numRuns: 60 },
  );
});

it("keeps its accuracy at a large prime length", () => {
  const n = 50_021;
  const re = new Float64Array(n).map((_, t) => Math.cos((2 * Math.PI * ((777 * t) % n)) / n));
  const im = new Float64Array(n);
  new Fourier(n).forward(re, im);
  const errors = re.map((value, j) => Math.hypot(value - (j === 777 || j === n - 777 ? n / 2 : 0), im[j]));
  expect(errors.reduce((a, b) => Math.max(a, b))).toBeLessThan(1e-9);
});
