import { InputError } from "@smalln/core";
import { add, type Matrix, matrix, multiply, sandwich, solveLyapunov, transpose } from "@smalln/linalg";
import type { LaggedForm } from "./forms.js";

export const UNSTABLE =
  "the transition matrix has a root on or outside the unit circle, so the series are not stationary";

/**
 * The matrices E[Y[t+j] Y[t]'] for j from 0 to `lags` (Komunjer and Zhu 2017, equation 4).
 * @example autocovariances(fromVarma({ ar: [[[0.5]]], covariance: [[3]] }), 1) // 4, 2
 */
export function autocovariances({ A, B, C, D, covariance }: LaggedForm, lags: number): Matrix[] {
  const P = solveLyapunov(A, sandwich(B, covariance));
  if (!P) throw new InputError("not-stationary", `${UNSTABLE}.`);
  const all = [add(sandwich(C, P), sandwich(D, covariance))];
  let reach = add(multiply(multiply(A, P), transpose(C)), multiply(multiply(B, covariance), transpose(D)));
  for (let j = 1; j <= lags; j++, reach = multiply(A, reach)) all.push(multiply(C, reach));
  return all;
}

/** Gauss-Jordan elimination of the first `size` columns of a complex matrix with `size` rows. */
function eliminate(real: Float64Array, imaginary: Float64Array, size: number, width: number): void {
  for (let k = 0; k < size; k++) {
    let best = k;
    let largest = 0;
    for (let i = k; i < size; i++) {
      const square = real[i * width + k] ** 2 + imaginary[i * width + k] ** 2;
      if (square <= largest) continue;
      best = i;
      largest = square;
    }
    const a = real[best * width + k] / largest;
    const b = -imaginary[best * width + k] / largest;
    for (let j = k; j < width; j++) {
      const x = real[best * width + j];
      const y = imaginary[best * width + j];
      real[best * width + j] = real[k * width + j];
      imaginary[best * width + j] = imaginary[k * width + j];
      real[k * width + j] = a * x - b * y;
      imaginary[k * width + j] = a * y + b * x;
    }
    for (let i = 0; i < size; i++) {
      const x = real[i * width + k];
      const y = imaginary[i * width + k];
      if (i === k || (x === 0 && y === 0)) continue;
      for (let j = k + 1; j < width; j++) {
        real[i * width + j] -= x * real[k * width + j] - y * imaginary[k * width + j];
        imaginary[i * width + j] -= x * imaginary[k * width + j] + y * real[k * width + j];
      }
    }
  }
}

/** Complex matrices, one for each frequency of a grid, row by row with real and imaginary parts alternating. */
export type Field = Float64Array;

/** The points e^(i w), as a field of single numbers. */
export const onCircle = (frequencies: readonly number[]): Field =>
  Float64Array.from(frequencies.flatMap((w) => [Math.cos(w), Math.sin(w)]));

/** D + C (z I - A)^-1 B at each point z. */
export function transfer({ A, B, C, D }: Omit<LaggedForm, "covariance">, points: Field): Field {
  const [n, p, r] = [A.rows, D.rows, D.columns];
  const width = n + r;
  const fixed = matrix(n, width, (i, j) => (j < n ? -A.data[i * n + j] : B.data[i * r + j - n])).data;
  const [real, imaginary] = [new Float64Array(n * width), new Float64Array(n * width)];
  const out = new Float64Array(points.length * p * r);
  for (let g = 0, k = 0; g < points.length; g += 2) {
    for (let i = 0; i < fixed.length; i++) {
      real[i] = fixed[i];
      imaginary[i] = 0;
    }
    for (let i = 0; i < n; i++) {
      real[i * width + i] += points[g];
      imaginary[i * width + i] = points[g + 1];
    }
    eliminate(real, imaginary, n, width);
    for (let i = 0; i < p; i++) {
      for (let j = 0; j < r; j++, k += 2) {
        out[k] = D.data[i * r + j];
        for (let l = 0; l < n; l++) {
          out[k] += C.data[i * n + l] * real[l * width + n + j];
          out[k + 1] += C.data[i * n + l] * imaginary[l * width + n + j];
        }
      }
    }
  }
  return out;
}

/** X Y* at each frequency, for X of `rows` x `inner` and Y of `columns` x `inner`. */
export function timesAdjoint(x: Field, y: Field, rows: number, inner: number, columns: number): Field {
  const count = x.length / (2 * rows * inner);
  const out = new Float64Array(2 * count * rows * columns);
  for (let g = 0, k = 0; g < count; g++) {
    for (let i = 0; i < rows; i++) {
      for (let j = 0; j < columns; j++, k += 2) {
        let real = 0;
        let imaginary = 0;
        for (
          let l = 0, a = 2 * (g * rows + i) * inner, b = 2 * (g * columns + j) * inner;
          l < inner;
          l++, a += 2, b += 2
        ) {
          real += x[a] * y[b] + x[a + 1] * y[b + 1];
          imaginary += x[a + 1] * y[b] - x[a] * y[b + 1];
        }
        out[k] = real;
        out[k + 1] = imaginary;
      }
    }
  }
  return out;
}

/** The sum over j of the autocovariance at lag j times z^-j, at each point z. */
export function spectrumOn(form: LaggedForm, points: Field): Field {
  const { rows: p, columns: r } = form.D;
  const [response, covariance] = [transfer(form, points), form.covariance.data];
  // No root of the covariance is taken, so that differences may step past a variance of zero.
  const weighted = new Float64Array(response.length);
  for (let row = 0; row < response.length; row += 2 * r) {
    for (let j = 0; j < r; j++) {
      for (let l = 0; l < r; l++) {
        weighted[row + 2 * j] += response[row + 2 * l] * covariance[l * r + j];
        weighted[row + 2 * j + 1] += response[row + 2 * l + 1] * covariance[l * r + j];
      }
    }
  }
  return timesAdjoint(weighted, response, p, r, p);
}

/**
 * The spectral density at a frequency in radians, scaled so that its average over frequencies is the variance.
 * @example spectralDensity(fromVarma({ ar: [[[0.5]]], covariance: [[1]] }), 0).real // 4
 */
export function spectralDensity(form: LaggedForm, frequency: number): { real: Matrix; imaginary: Matrix } {
  if (!solveLyapunov(form.A, matrix(form.A.rows, form.A.rows))) throw new InputError("not-stationary", `${UNSTABLE}.`);
  const [values, p] = [spectrumOn(form, onCircle([frequency])), form.D.rows];
  const [real, imaginary] = [0, 1].map((part) => matrix(p, p, (i, j) => values[2 * (i * p + j) + part]));
  return { real, imaginary };
}
