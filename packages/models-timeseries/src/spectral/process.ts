import { Fourier } from "@smalln/numerics";
import type { SpectralModel } from "./spectral-model.js";
import type { Shape } from "./whittle.js";

/** x_t = sum of weights[k] e_(t-k), with weights[0] = 1. */
export interface LinearProcess {
  readonly weights: Float64Array;
  /** e_t = sum of inverse[k] x_(t-k). */
  readonly inverse: Float64Array;
  /** At lags 0 to the series' length, for innovations of variance 1. */
  readonly autocovariances: Float64Array;
  /** The innovation variance of the shape itself: 1 for a shape written as |a(exp(iw))|^2. */
  readonly variance: number;
}

/** Weights below this change no digit that is printed. */
const NEGLIGIBLE = 1e-9;
/** The finest grid tried, unless the series needs more. It resolves an autoregressive root of 0.9993. */
const LARGEST_GRID = 2 ** 17;

function trimmed(weights: Float64Array): Float64Array {
  const half = weights.subarray(0, weights.length / 2);
  return half.slice(0, half.findLastIndex((weight) => Math.abs(weight) > NEGLIGIBLE) + 1);
}

/** The weights whose transfer function has the logarithm sign x (real + i imaginary). */
function exponentiate(fourier: Fourier, real: Float64Array, imaginary: Float64Array, sign: number): Float64Array {
  const [re, im] = [real.slice(), imaginary.slice()];
  for (let k = 0; k < re.length; k++) {
    const modulus = Math.exp(sign * real[k]);
    re[k] = modulus * Math.cos(imaginary[k]);
    im[k] = sign * modulus * Math.sin(imaginary[k]);
  }
  fourier.inverse(re, im);
  return trimmed(re);
}

/**
 * Finds the invertible process that has a model's spectrum, by Kolmogorov's factorisation: the logarithm of the transfer
 * function is the causal half of the Fourier series of the log spectrum. The grid is refined until that series has died
 * out. The result is undefined when it does not, as with a unit root or long memory.
 */
export function processFinder(model: SpectralModel, length: number): (beta: Float64Array) => LinearProcess | undefined {
  const grids = new Map<number, { fourier: Fourier; shapeAt: Shape }>();
  const gridOf = (size: number) => {
    const grid = grids.get(size) ?? {
      fourier: new Fourier(size),
      shapeAt: model.at(new Float64Array(size / 2 + 1).map((_, k) => (2 * Math.PI * k) / size)),
    };
    grids.set(size, grid);
    return grid;
  };
  const coarsest = 2 ** Math.ceil(Math.log2(4 * length));
  return (beta) => {
    for (let size = coarsest; size <= Math.max(coarsest, LARGEST_GRID); size *= 2) {
      const { fourier, shapeAt } = gridOf(size);
      const [spectrum, real, imaginary] = [new Float64Array(size), new Float64Array(size), new Float64Array(size)];
      if (!shapeAt(beta, spectrum.subarray(0, size / 2 + 1))) return undefined;
      for (let k = 0; k <= size / 2; k++) {
        real[k] = Math.log(spectrum[k]);
        real[(size - k) % size] = real[k];
        spectrum[(size - k) % size] = spectrum[k];
      }
      fourier.inverse(real, imaginary);
      // A root r adds r^k / k to coefficient k, and about r^k to the weights.
      if (!real.subarray(size / 4, size / 2).every((value) => (Math.abs(value) * size) / 4 < NEGLIGIBLE)) continue;
      const variance = Math.exp(real[0]);
      fourier.forward(real.fill(0, 0, 1).fill(0, size / 2), imaginary.fill(0));
      const [weights, inverse] = [1, -1].map((sign) => exponentiate(fourier, real, imaginary, sign));
      fourier.inverse(spectrum, imaginary.fill(0));
      return {
        weights,
        inverse,
        variance,
        autocovariances: spectrum.slice(0, length + 1).map((value) => value / variance),
      };
    }
    return undefined;
  };
}

/** Writes the last `out.length` values of `x` filtered by `weights`. Values before the start of `x` count as zero. */
export function convolve(weights: Float64Array, x: Float64Array, out: Float64Array): Float64Array {
  for (let i = 0, t = x.length - out.length; i < out.length; i++, t++) {
    let sum = 0;
    for (let k = Math.min(t, weights.length - 1); k >= 0; k--) sum += weights[k] * x[t - k];
    out[i] = sum;
  }
  return out;
}
