import type { Parameter } from "@smalln/core";
import { Stream } from "@smalln/rng";
import { fromPartials } from "@smalln/state-space";
import type { SpectralModel } from "./spectral-model.js";

export interface ArmaOrders {
  readonly p?: number;
  readonly q?: number;
  readonly seasonal?: { readonly p?: number; readonly q?: number; readonly period: number };
}

/** Starts have partial autocorrelations up to this size. */
const WIDEST_START = 0.9;
const STARTS_PER_PARAMETER = 4;

/** Whether 1 + sign sum c B^k has all its roots outside the unit circle, by the Durbin-Levinson recursion run backwards. */
function isStable(coefficients: Float64Array, sign: number, work: Float64Array): boolean {
  for (let k = 0; k < coefficients.length; k++) work[k] = -sign * coefficients[k];
  for (let last = coefficients.length - 1; last >= 0; last--) {
    const partial = work[last];
    if (!(Math.abs(partial) < 1)) return false;
    for (let a = 0, b = last - 1; a <= b; a++, b--) {
      const [x, y] = [work[a], work[b]];
      work[a] = (x + partial * y) / (1 - partial ** 2);
      work[b] = (y + partial * x) / (1 - partial ** 2);
    }
  }
  return true;
}

/** Coefficient k of a stable polynomial of degree n is smaller than n choose k. */
function coefficientsOf(prefix: string, degree: number): Parameter[] {
  let limit = 1;
  return Array.from({ length: degree }, (_, k) => {
    limit = (limit * (degree - k)) / (k + 1);
    return { name: prefix + (k + 1), lower: -limit, upper: limit };
  });
}

/**
 * The spectrum of a seasonal ARMA process, with the names and signs of the `arma` model, over the stationary and
 * invertible region. Coefficients named in `fixed` are held.
 * @example armaSpectrum({ p: 1, q: 1 })
 */
export function armaSpectrum(
  { p = 0, q = 0, seasonal }: ArmaOrders,
  fixed: ReadonlyMap<string, number> = new Map(),
): SpectralModel {
  const { p: sp = 0, q: sq = 0, period = 1 } = seasonal ?? {};
  const polynomials = [
    { prefix: "ar", offset: 0, degree: p, step: 1, sign: -1 },
    { prefix: "ma", offset: p, degree: q, step: 1, sign: 1 },
    { prefix: "sar", offset: p + q, degree: sp, step: period, sign: -1 },
    { prefix: "sma", offset: p + q + sp, degree: sq, step: period, sign: 1 },
  ].filter(({ degree }) => degree > 0);
  const all = polynomials.flatMap(({ prefix, degree }) => coefficientsOf(prefix, degree));
  const free = all.flatMap(({ name }, k) => (fixed.has(name) ? [] : [k]));
  const columns = all.map((_, k) => free.indexOf(k));
  // Where a search starts is part of the estimator, so this stream is the same for every seed.
  const stream = new Stream("starting values");
  const starts = Array.from({ length: 1 + STARTS_PER_PARAMETER * free.length }, (_, attempt) => {
    const partial = () => (attempt === 0 ? 0 : WIDEST_START * (2 * stream.uniform() - 1));
    const point = polynomials.flatMap(({ degree, sign }) =>
      fromPartials(Array.from({ length: degree }, partial)).map((phi) => 0 - sign * phi),
    );
    return Float64Array.from(free, (k) => point[k]);
  });
  return {
    parameters: free.map((k) => all[k]),
    starts,
    at(frequencies) {
      const values = Float64Array.from(all, ({ name }) => fixed.get(name) ?? 0);
      const work = values.slice();
      const parts = polynomials.map((polynomial) => {
        const { offset, degree, step } = polynomial;
        const angles = new Float64Array(frequencies.length * degree).map(
          (_, at) => frequencies[Math.floor(at / degree)] * step * ((at % degree) + 1),
        );
        const own = values.subarray(offset, offset + degree);
        return { ...polynomial, own, cosines: angles.map(Math.cos), sines: angles.map(Math.sin) };
      });
      return (beta, shape, slopes) => {
        for (let a = 0; a < free.length; a++) values[free[a]] = beta[a];
        shape.fill(1);
        for (const { own, offset, degree, sign, cosines, sines } of parts) {
          if (!isStable(own, sign, work)) return false;
          for (let j = 0, at = 0; j < shape.length; j++, at += degree) {
            let re = 1;
            let im = 0;
            for (let k = 0; k < degree; k++) {
              re += sign * own[k] * cosines[at + k];
              im += sign * own[k] * sines[at + k];
            }
            const gain = re * re + im * im;
            shape[j] *= sign > 0 ? gain : 1 / gain;
            for (let k = 0; slopes && k < degree; k++)
              if (columns[offset + k] >= 0)
                slopes.data[j * free.length + columns[offset + k]] =
                  (2 * (re * cosines[at + k] + im * sines[at + k])) / gain;
          }
        }
        return true;
      };
    },
  };
}
