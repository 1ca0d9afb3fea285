import { logGamma } from "@smalln/numerics";
import { drawGamma } from "@smalln/rng";
import { requireRange } from "../../family-range.js";
import type { Generator } from "../family.js";

/** Density proportional to z^(2N - 2) exp(-r z^2): normal at N = 1, and beyond that zero at the centre, with two humps. */
export function kotz(N: number, r: number): Generator {
  requireRange("kotz", "N", N, N >= 1 && N < Infinity, "at least 1, since below that the likelihood has no maximum");
  requireRange("kotz", "r", r, r > 0 && r < Infinity, "positive");
  const power = 2 * (N - 1);
  const shape = N - 0.5;
  /** The part of a derivative that comes from the power of z. */
  const pole = (z: number, order: number) => (power === 0 ? 0 : power / z ** order);
  /** E[z^(2m)], since z^2 is gamma. */
  const evenMoment = (m: number) =>
    shape + m > 0 ? Math.exp(logGamma(shape + m) - logGamma(shape)) / r ** m : Infinity;
  return {
    name: `kotz(${N}, ${r})`,
    g: (z) => (power === 0 ? 0 : power * Math.log(Math.abs(z))) - r * z * z,
    g1: (z) => pole(z, 1) - 2 * r * z,
    g2: (z) => -pole(z, 2) - 2 * r,
    g3: (z) => 2 * pole(z, 3),
    draw: (stream) => (stream.bits() < 0 ? -1 : 1) * Math.sqrt(drawGamma(stream, shape) / r),
    logConstant: shape * Math.log(r) - logGamma(shape),
    variance: shape / r,
    moment(a, b, c, e) {
      if ((a + c + e) % 2 === 1) return 0;
      // The product is z^(e - a - 2b - 3c) times a polynomial in z^2.
      let polynomial = [(2 * power) ** c];
      for (let k = 0; k < a + b; k++) {
        const [before, constant] = [polynomial, k < a ? power : -power];
        polynomial = [...before, 0].map((value, j) => constant * value - 2 * r * (before[j - 1] ?? 0));
      }
      const lowest = (e - a - 2 * b - 3 * c) / 2;
      return polynomial.reduce((sum, value, j) => (value === 0 ? sum : sum + value * evenMoment(lowest + j)), 0);
    },
    ...(N > 1 && { rugged: true, cusp: true }),
    ...(N > 1 &&
      N <= 2.5 && { irregular: "for the Kotz law with 1 < N <= 2.5 the moments that it needs are infinite" }),
  };
}
