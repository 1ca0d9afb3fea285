import type { Parameter, Stream } from "@smalln/core";
import { columnOf, type Matrix, matrix } from "@smalln/linalg";
import { variance } from "@smalln/numerics";
import { companionRoots, type VarDynamics } from "./process.js";

// A lag polynomial I - A_1 L - ... - A_p L^p lies in a parameter vector as A_1, ..., A_p, each row by row.

/** phi1, phi2 for one series; phi1.x.y, the effect of y in the equation of x, for several. */
export function polynomialParameters(symbol: string, order: number, names: readonly string[]): Parameter[] {
  const pairs = names.length === 1 ? [""] : names.flatMap((equation) => names.map((name) => `.${equation}.${name}`));
  // The term names all lags of a pair at once, as a test of Granger causality does.
  return Array.from({ length: order }, (_, lag) =>
    pairs.map((pair) => ({ name: `${symbol}${lag + 1}${pair}`, term: symbol + pair })),
  ).flat();
}

/** The coefficients' natural sizes in these series' units. */
export function polynomialScales(series: Matrix, order: number): number[] {
  const spreads = Array.from({ length: series.columns }, (_, j) => Math.sqrt(variance(columnOf(series, j))));
  return Array.from({ length: order }, () => spreads.flatMap((own) => spreads.map((other) => own / other))).flat();
}

export function readPolynomial(theta: ArrayLike<number>, from: number, lags: number, width: number): VarDynamics {
  const entry = (i: number, j: number) => theta[from + (Math.floor(j / width) * width + i) * width + (j % width)];
  return { lags, coefficients: matrix(width, width * lags, entry) };
}

/** The lag coefficients of a process, as they lie in a parameter vector. */
export function polynomialOf({ lags, coefficients: { rows: width, columns, data } }: VarDynamics): Float64Array {
  return Float64Array.from({ length: lags * width * width }, (_, k) => {
    const lag = Math.floor(k / (width * width));
    return data[(Math.floor(k / width) % width) * columns + lag * width + (k % width)];
  });
}

export function isStationary(model: VarDynamics): boolean {
  return model.coefficients.data.every(Number.isFinite) && (companionRoots(model)[0]?.modulus ?? 0) < 1;
}

/** Starting points keep their roots this far inside the unit circle. */
export const START_RADIUS = 0.98;

/** The lag coefficients with every root shrunk by one factor, if that is needed to make them a stationary start. */
export function stationaryStart(model: VarDynamics): Float64Array {
  const shrink = Math.min(START_RADIUS / (companionRoots(model)[0]?.modulus ?? 0), 1);
  return polynomialOf(model).map((value, k) => value * shrink ** (1 + Math.floor(k / model.coefficients.rows ** 2)));
}

/** A random stationary polynomial for one series, from uniform partial autocorrelations (Durbin's recursion). */
export function randomStationary(order: number, stream: Stream): number[] {
  let coefficients: number[] = [];
  while (coefficients.length < order) {
    const partial = START_RADIUS * (2 * stream.uniform() - 1);
    coefficients = [...coefficients.map((value, k, all) => value - partial * all[all.length - 1 - k]), partial];
  }
  return coefficients;
}
