import type { Failure } from "@smalln/core";
import { type Matrix, matrix } from "@smalln/linalg";
import { type Criterion, Fourier, mean } from "@smalln/numerics";

/**
 * Writes a spectrum, up to a scale, at some frequencies. If asked it also writes the derivatives of its logarithm, a row
 * for each frequency. Returns false for parameters outside the model.
 */
export type Shape = (parameters: Float64Array, shape: Float64Array, slopes?: Matrix) => boolean;

/** Which Fourier frequencies count. Leaving out 0 removes the mean, and "inner" leaves out pi too. */
export type Band = "all" | "no-zero" | "inner";

/** A series whose spread is this small against its mean is constant but for rounding. */
const CONSTANT_TOLERANCE = 1e-13;
/** A running product is moved into its logarithm when it leaves this range, so that few logarithms are taken. */
const PRODUCT_RANGE = 1e100;

/**
 * The periodogram of a series of any length, and Whittle's (1962) likelihood of a spectrum for it. Both are on the scale
 * at which white noise has the spectrum sigma^2. Only frequencies up to pi are kept; the others are their mirror image.
 * @example const whittle = new Whittle(y.length, "inner"); whittle.load(y); whittle.deviance(shape)
 */
export class Whittle {
  readonly frequencies: Float64Array;
  /** How often each frequency occurs in the whole circle: 2, or 1 for 0 and pi. `total` is their sum. */
  readonly weights: Float64Array;
  readonly total: number;
  /** |sum y_t exp(-i w t)|^2 / n, divided by `unit`, their mean. So no search depends on the data's units. */
  readonly ordinates: Float64Array;
  unit = Number.NaN;
  /** The multiplier of the shape in the last deviance, in the data's units. */
  scale = Number.NaN;
  private readonly first: number;
  private readonly fourier: Fourier;
  private readonly real: Float64Array;
  private readonly imaginary: Float64Array;

  constructor(
    readonly length: number,
    band: Band,
  ) {
    const first = band === "all" ? 0 : 1;
    const count = Math.floor((band === "inner" ? length - 1 : length) / 2) + 1 - first;
    this.first = first;
    this.frequencies = new Float64Array(count).map((_, j) => (2 * Math.PI * (j + first)) / length);
    this.weights = this.frequencies.map((_, j) => ((2 * (j + first)) % length === 0 ? 1 : 2));
    this.total = this.weights.reduce((sum, weight) => sum + weight, 0);
    this.ordinates = new Float64Array(count);
    this.fourier = new Fourier(length);
    this.real = new Float64Array(length);
    this.imaginary = new Float64Array(length);
  }

  /** Computes the periodogram of `y`. */
  load(y: Float64Array): Failure {
    const { length, first, ordinates, weights, real, imaginary } = this;
    const centre = mean(y);
    let squares = 0;
    for (let t = 0; t < length; t++) {
      real[t] = y[t] - centre;
      squares += real[t] ** 2;
    }
    if (!Number.isFinite(squares)) return "the series is not finite";
    if (!(Math.sqrt(squares / length) > CONSTANT_TOLERANCE * Math.abs(centre))) return "the series is constant";
    this.fourier.forward(real, imaginary.fill(0));
    real[0] = length * centre;
    let sum = 0;
    for (let j = 0; j < ordinates.length; j++) {
      ordinates[j] = (real[j + first] ** 2 + imaginary[j + first] ** 2) / length;
      sum += weights[j] * ordinates[j];
    }
    if (!(sum > CONSTANT_TOLERANCE ** 2 * squares)) return "the series only alternates between two values";
    this.unit = sum / this.total;
    for (let j = 0; j < ordinates.length; j++) ordinates[j] /= this.unit;
    return undefined;
  }

  /** Minus twice the log-likelihood of `scale` x `shape`, less a constant. Without `scale`, the best one is taken. */
  deviance(shape: Float64Array, scale?: number): number {
    const { ordinates, weights, total } = this;
    let ratios = 0;
    let logs = 0;
    let product = 1;
    for (let j = 0; j < ordinates.length; j++) {
      ratios += (weights[j] * ordinates[j]) / shape[j];
      product *= weights[j] === 2 ? shape[j] * shape[j] : shape[j];
      if (product > PRODUCT_RANGE || product < 1 / PRODUCT_RANGE) {
        logs += Math.log(product);
        product = 1;
      }
    }
    const multiplier = scale === undefined ? ratios / total : scale / this.unit;
    this.scale = multiplier * this.unit;
    return total * Math.log(multiplier) + logs + Math.log(product) + (ratios / multiplier - total);
  }

  /** The log-likelihood, with all its constants, that has this deviance. */
  logLik(deviance: number): number {
    return -(deviance + this.total * (1 + Math.log(2 * Math.PI * this.unit))) / 2;
  }

  /** The deviance and its gradient as functions of `size` parameters, for whichever series was loaded last. */
  criterion(shapeAt: Shape, size: number, scale?: number): Required<Criterion> {
    const { ordinates, weights } = this;
    const shape = new Float64Array(ordinates.length);
    const slopes = matrix(ordinates.length, size);
    return {
      value: (x) => (shapeAt(x, shape) ? this.deviance(shape, scale) : Infinity),
      gradient: (x, out) => {
        shapeAt(x, shape, slopes);
        this.deviance(shape, scale);
        const inverse = this.unit / this.scale;
        out.fill(0);
        for (let j = 0; j < shape.length; j++) {
          const misfit = weights[j] * (1 - (inverse * ordinates[j]) / shape[j]);
          for (let a = 0; a < size; a++) out[a] += misfit * slopes.data[j * size + a];
        }
      },
    };
  }
}
