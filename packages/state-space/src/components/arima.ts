import type { Warning } from "@smalln/core";
import type { Component } from "./component.js";
import {
  differencingPolynomial,
  fromPartials,
  inverseRoots,
  LARGEST_PARTIAL,
  laggedProduct,
  makeInvertible,
  samplePartials,
} from "./polynomials.js";

export interface ArimaOrder {
  readonly p?: number;
  readonly d?: number;
  readonly q?: number;
}

export interface ArimaOptions extends ArimaOrder {
  readonly seasonal?: ArimaOrder & { readonly period: number };
  /** The names of its main state and of its shocks' variance. */
  readonly name?: string;
  readonly variance?: string;
}

/** Roots this near the unit circle are reported: normal approximations fail there. */
const NEAR_UNIT = 0.995;
const numbered = (prefix: string, count: number) =>
  Array.from({ length: count }, (_, k) => ({ name: prefix + (k + 1) }));

/** Writes the coefficients, from lag 1, of (1 + sign sum a B^k)(1 + sign sum b B^(period k)), times sign. */
function expand(a: Float64Array, b: Float64Array, period: number, sign: number, out: Float64Array): void {
  out.fill(0).set(a);
  for (let s = 0; s < b.length; s++) {
    const lag = (s + 1) * period;
    out[lag - 1] += b[s];
    for (let k = 0; k < a.length; k++) out[lag + k] += sign * a[k] * b[s];
  }
}

function rootRemarks(coefficients: Float64Array, kind: "ar" | "ma", label: string): Warning[] {
  const modulus = inverseRoots(coefficients.map((value) => (kind === "ar" ? value : -value)))[0]?.modulus ?? 0;
  if (modulus < NEAR_UNIT) return [];
  const root = `the ${label} polynomial has a root of modulus ${(1 / modulus).toFixed(4)}`;
  if (kind === "ar")
    return [
      {
        code: "near-unit-root",
        message: `${root}. The series may need differencing, and standard errors are unreliable.`,
      },
    ];
  const message =
    modulus > 1 / NEAR_UNIT
      ? `${root}, so it is not invertible, and its shocks are not the prediction errors.`
      : `${root}. The series may be differenced once too often, and standard errors and chi-square tests are unreliable.`;
  return [{ code: "not-invertible", message }];
}

/**
 * A seasonal ARIMA process, with R's signs: (1 - ar1 B - ...) w = (1 + ma1 B + ...) e. The ARMA part starts from its
 * stationary law, and the values before the sample are diffuse.
 * @example arima({ d: 1, q: 1, seasonal: { d: 1, q: 1, period: 12 } })
 */
export function arima({ p = 0, d = 0, q = 0, seasonal, name = "arma", variance = "sigma2" }: ArimaOptions): Component {
  const { p: sp = 0, d: sd = 0, q: sq = 0, period = 1 } = seasonal ?? {};
  const differencing = differencingPolynomial(d, sd, period);
  const lags = differencing.length - 1;
  const size = Math.max(p + sp * period, q + sq * period + 1);
  const [phi, theta] = [new Float64Array(size), new Float64Array(size)];
  const last = p + q + sp + sq;
  const own = new Float64Array(last);
  const [ar, ma, sar, sma] = [
    own.subarray(0, p),
    own.subarray(p, p + q),
    own.subarray(p + q, last - sq),
    own.subarray(last - sq),
  ];
  const read = (values: Float64Array) => {
    for (let k = 0; k < last; k++) own[k] = values[k];
  };
  return {
    parameters: [
      ...numbered("ar", p),
      ...numbered("ma", q),
      ...numbered("sar", sp),
      ...numbered("sma", sq),
      { name: variance, lower: 0 },
    ],
    states: [
      ...Array.from({ length: size }, (_, k) => ({
        name: k ? `${name}.${k + 1}` : name,
        start: "stationary" as const,
        hidden: k > 0,
      })),
      ...Array.from({ length: lags }, (_, k) => ({
        name: `${name}.lag${k + 1}`,
        start: "diffuse" as const,
        hidden: true,
      })),
    ],
    shocks: [name],
    differencing,
    write(values, { Z, T, R, Q }) {
      read(values);
      expand(ar, sar, period, -1, phi);
      expand(ma, sma, period, 1, theta);
      for (let k = 0; k < size; k++) {
        T(k, 0, phi[k]);
        if (k > 0) T(k - 1, k, 1);
        R(k, 0, k === 0 ? 1 : theta[k - 1]);
      }
      Q(0, 0, values[last]);
      Z(0, 0, 1);
      if (lags > 0) T(size, 0, 1);
      for (let k = 0; k < lags; k++) {
        Z(0, size + k, -differencing[k + 1]);
        T(size, size + k, -differencing[k + 1]);
        if (k > 0) T(size + k, size + k - 1, 1);
      }
    },
    guess({ series: [w], jitter }) {
      // The first start is the Yule-Walker autoregression. The others roam the stationary and invertible region.
      const roam = (first: readonly number[]) => first.map((partial) => LARGEST_PARTIAL * jitter() || partial);
      const partials = [samplePartials(w, p), samplePartials(w, sp, period)];
      const [regular, yearly] = partials.map((first) => fromPartials(roam(first)));
      const average = (order: number) => fromPartials(roam(new Array(order).fill(0))).map((value) => 0 - value);
      const unexplained = partials.flat().reduce((rest, partial) => rest * (1 - partial ** 2), laggedProduct(w, w, 0));
      return [...regular, ...average(q), ...yearly, ...average(sq), unexplained];
    },
    canonical(values) {
      read(values);
      const factor = makeInvertible(ma) * makeInvertible(sma);
      values.set(own);
      values[last] *= factor;
      return factor !== 1;
    },
    remarks(values) {
      read(values);
      return [
        ...rootRemarks(ar, "ar", "autoregressive"),
        ...rootRemarks(sar, "ar", "seasonal autoregressive"),
        ...rootRemarks(ma, "ma", "moving-average"),
        ...rootRemarks(sma, "ma", "seasonal moving-average"),
      ];
    },
  };
}
