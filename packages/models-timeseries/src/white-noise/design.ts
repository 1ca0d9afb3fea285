import type { Failure } from "@smalln/core";
import { mean } from "@smalln/numerics";

/** A series whose spread is this small against its mean is constant but for rounding. */
const CONSTANT_TOLERANCE = 1e-13;

/** The alternative to white noise: the product of (1 + sign root B^lag) over the roots of each part. */
export interface Design {
  readonly n: number;
  /** -1 when the product filters the series (AR), and 1 when it filters the errors (MA). */
  readonly sign: -1 | 1;
  /** The regular part and the seasonal one, where they have roots. */
  readonly parts: readonly { readonly name: string; readonly lag: number; readonly roots: number }[];
  readonly knownMean?: number;
}

export function laggedSum(x: Float64Array, lag: number): number {
  let sum = 0;
  for (let t = lag; t < x.length; t++) sum += x[t] * x[t - lag];
  return sum;
}

/** A series about its known or estimated mean, scaled to a mean square of 1. */
export class Standardised {
  readonly values: Float64Array;
  centre = Number.NaN;
  variance = Number.NaN;

  constructor(private readonly design: Design) {
    this.values = new Float64Array(design.n);
  }

  load(y: Float64Array): Failure {
    const { values } = this;
    this.centre = this.design.knownMean ?? mean(y);
    for (let t = 0; t < values.length; t++) values[t] = y[t] - this.centre;
    this.variance = laggedSum(values, 0) / values.length;
    const spread = Math.sqrt(this.variance);
    if (!(spread > CONSTANT_TOLERANCE * Math.abs(this.centre))) return "the series is constant";
    for (let t = 0; t < values.length; t++) values[t] /= spread;
    return undefined;
  }

  autocorrelation(lag: number): number {
    return laggedSum(this.values, lag) / this.values.length;
  }
}

/** Applies 1 + first B^lag + second B^(2 lag), or its inverse, in place and with zeros before the start. */
export function applyFactor(x: Float64Array, lag: number, first: number, second: number, inverse: boolean): void {
  const direction = inverse ? 1 : -1;
  for (let t = inverse ? lag : x.length - 1; t >= lag && t < x.length; t += direction)
    x[t] -= direction * (first * x[t - lag] + (t >= 2 * lag ? second * x[t - 2 * lag] : 0));
}
