import { InputError, type Parameter } from "@smalln/core";
import { matrix, range } from "@smalln/linalg";
import { eigenvalues } from "@smalln/linalg/spectral";
import { type Component, varianceParameter } from "./component.js";
import { fromPartials, laggedProduct, samplePartials } from "./polynomials.js";

/** "ar2.x.y" is the effect on x of y two dates before. */
function lagParameters(prefix: string, order: number, names: readonly string[]): Parameter[] {
  return range(order).flatMap((lag) =>
    names.flatMap((row) => names.map((column) => ({ name: `${prefix}${lag + 1}.${row}.${column}` }))),
  );
}

/** Lag matrices that are diagonal, with each series' own coefficients. */
function diagonalLags(own: readonly (readonly number[])[]): number[] {
  return range(own[0].length).flatMap((lag) => own.flatMap((phi, i) => own.map((_, j) => (i === j ? phi[lag] : 0))));
}

function stackedStates(names: readonly string[], blocks: number): Component["states"] {
  return range(blocks).flatMap((b) =>
    names.map((name) => ({ name: b ? `${name}.${b + 1}` : name, start: "stationary", hidden: b > 0 })),
  );
}

/** The transition of a vector ARMA process in the form of Harvey (1989, 3.1), from `order` lag matrices at `values[from]`. */
function writeLags(
  T: (i: number, j: number, value: number) => void,
  values: Float64Array,
  from: number,
  k: number,
  order: number,
  blocks: number,
) {
  for (let row = 0; row < order * k; row++) for (let j = 0; j < k; j++) T(row, j, values[from + row * k + j]);
  for (let row = k; row < blocks * k; row++) T(row - k, row, 1);
}

/**
 * A stationary vector ARMA process for the named series.
 * @example varma(["gdp", "consumption"], { p: 1, q: 1 })
 */
export function varma(names: readonly string[], { p = 0, q = 0 }): Component {
  const k = names.length;
  const blocks = Math.max(p, q + 1);
  const pairs = range(k).flatMap((i) => range(i + 1).map((j) => [i, j]));
  const [firstAverage, firstCovariance] = [p * k * k, (p + q) * k * k];
  return {
    parameters: [
      ...lagParameters("ar", p, names),
      ...lagParameters("ma", q, names),
      ...pairs.map(([i, j]) => (i === j ? varianceParameter(names[i]) : { name: `cov.${names[j]}.${names[i]}` })),
    ],
    states: stackedStates(names, blocks),
    shocks: names,
    write(values, { Z, T, R, Q }) {
      writeLags(T, values, 0, k, p, blocks);
      for (let i = 0; i < k; i++) {
        Z(i, i, 1);
        R(i, i, 1);
      }
      for (let row = 0; row < q * k; row++)
        for (let j = 0; j < k; j++) R(k + row, j, values[firstAverage + row * k + j]);
      for (let n = 0; n < pairs.length; n++) Q(pairs[n][0], pairs[n][1], values[firstCovariance + n]);
    },
    guess({ series, jitter }) {
      const partials = range(k).map((i) => samplePartials(series[i], p));
      const shaken = (first: readonly number[]) => fromPartials(first.map((partial) => jitter() / 2 || partial));
      const unexplained = (i: number) =>
        partials[i].reduce((rest, partial) => rest * (1 - partial ** 2), laggedProduct(series[i], series[i], 0));
      return [
        ...diagonalLags(partials.map(shaken)),
        ...diagonalLags(range(k).map(() => shaken(new Array(q).fill(0)).map((value) => 0 - value))),
        ...pairs.map(([i, j]) => (i === j ? unexplained(i) : 0)),
      ];
    },
    remarks(values) {
      const companion = matrix(q * k, q * k, (i, j) =>
        j < k ? -values[firstAverage + i * k + j] : Number(j === i + k),
      );
      const loose =
        "with both AR and MA terms, an unrestricted vector model may not be identified. Trust its forecasts more than its coefficients.";
      const outside =
        "the moving-average part is not invertible. An invertible one fits equally well and gives the same forecasts.";
      return [
        ...(p > 0 && q > 0 ? [{ code: "weakly-identified", message: loose }] : []),
        ...(q > 0 && eigenvalues(companion)[0].modulus > 1 ? [{ code: "not-invertible", message: outside }] : []),
      ];
    },
  };
}

/**
 * Common factors that follow a stationary VAR with standard normal shocks. To identify them, factor j has no loading
 * on the series before series j, and a positive one on that series. Add each series' own noise with `forSeries`.
 * @example dynamicFactors(["gdp", "consumption", "investment"], { factors: 1, lags: 2 })
 */
export function dynamicFactors(names: readonly string[], { factors: k = 1, lags = 1 }): Component {
  if (k >= names.length)
    throw new InputError("bad-option", `${k} factor(s) need more than ${k} series, but there are ${names.length}.`);
  const factors = range(k).map((j) => (k > 1 ? `factor${j + 1}` : "factor"));
  const loadings = factors.flatMap((_, j) => range(names.length - j).map((below) => [j + below, j]));
  const blocks = Math.max(lags, 1);
  return {
    parameters: [
      ...loadings.map(([i, j]) => ({ name: `${factors[j]}.${names[i]}`, ...(i === j && { lower: 0 }) })),
      ...(k > 1 ? lagParameters("ar", lags, factors) : range(lags).map((lag) => ({ name: `ar${lag + 1}` }))),
    ],
    states: stackedStates(factors, blocks),
    shocks: factors,
    write(values, { Z, T, R, Q }) {
      for (let n = 0; n < loadings.length; n++) Z(loadings[n][0], loadings[n][1], values[n]);
      writeLags(T, values, loadings.length, k, lags, blocks);
      for (let j = 0; j < k; j++) {
        R(j, j, 1);
        Q(j, j, 1);
      }
    },
    guess({ series, jitter }) {
      const partials = range(k).map((j) => samplePartials(series[j], lags).map((partial) => 0.9 * jitter() || partial));
      const shrink = partials.map((own) =>
        Math.sqrt(own.reduce((rest, partial) => rest * (1 - partial ** 2), 0.5 / k)),
      );
      const product = (i: number, j: number) => laggedProduct(series[i], series[j], 0);
      return [
        ...loadings.map(([i, j]) => ((shrink[j] * product(i, j)) / Math.sqrt(product(j, j))) * Math.exp(jitter())),
        ...diagonalLags(partials.map(fromPartials)),
      ];
    },
  };
}
