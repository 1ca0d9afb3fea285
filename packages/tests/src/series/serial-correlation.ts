import { cholesky, type Matrix, matrix } from "@smalln/linalg";

/** A series whose spread is this small against its mean is constant but for rounding. */
const CONSTANT_TOLERANCE = 1e-13;
/** A standardised series of which only this much is left, given the earlier ones, is a combination of them. */
const DEPENDENCE_TOLERANCE = 1e-6;

export interface SerialCorrelationOptions {
  /** What divides the sum of products at lag h. The default, n, keeps the autocovariances positive semi-definite. */
  readonly divisor?: "n" | "n-h";
  /** What is made the identity at lag 0: the whole covariance (the default), its diagonal, or nothing. */
  readonly weight?: "full" | "diagonal" | "none";
}

/**
 * The matrices R_h = C^-1 Gamma(h) C^-T for h = 1, ..., lags, where C C' = Gamma(0), computed without allocation.
 * The sum of their squared entries is the portmanteau criterion.
 * @example const work = new SerialCorrelation(n, 2, 3); work.compute(transpose(series), new Float64Array(work.length))
 */
export class SerialCorrelation {
  /** The number of entries in all the matrices. */
  readonly length: number;
  private readonly white: Float64Array;
  private readonly factor: Matrix;

  constructor(
    private readonly n: number,
    private readonly width: number,
    private readonly lags: number,
    private readonly options: SerialCorrelationOptions = {},
  ) {
    this.length = width * width * lags;
    this.white = new Float64Array(n * width);
    this.factor = matrix(width, width);
  }

  private product(i: number, j: number, lag: number): number {
    const { n, white } = this;
    const a = i * n + lag;
    const b = j * n;
    const count = n - lag;
    let even = 0;
    let odd = 0;
    let t = 0;
    for (; t + 1 < count; t += 2) {
      even += white[a + t] * white[b + t];
      odd += white[a + t + 1] * white[b + t + 1];
    }
    return t < count ? even + odd + white[a + t] * white[b + t] : even + odd;
  }

  private centre(values: Float64Array): boolean {
    const { n, white } = this;
    for (let i = 0; i < this.width; i++) {
      let sum = 0;
      for (let t = i * n; t < (i + 1) * n; t++) sum += values[t];
      const centre = sum / n;
      let squares = 0;
      for (let t = i * n; t < (i + 1) * n; t++) {
        white[t] = values[t] - centre;
        squares += white[t] * white[t];
      }
      if (!(Math.sqrt(squares / n) > CONSTANT_TOLERANCE * Math.abs(centre) && squares < Infinity)) return false;
    }
    return true;
  }

  private factorise(): boolean {
    const { n, width, factor } = this;
    const { weight = "full" } = this.options;
    const c = factor.data.fill(0);
    for (let i = 0; i < width; i++)
      for (let j = weight === "full" ? 0 : i; j <= i; j++)
        c[i * width + j] = weight === "none" ? 1 : this.product(i, j, 0) / n;
    if (!cholesky(factor, factor)) return false;
    for (let i = 1; i < width; i++) {
      let explained = 0;
      for (let j = 0; j < i; j++) explained += c[i * width + j] ** 2;
      if (c[i * width + i] < DEPENDENCE_TOLERANCE * Math.sqrt(explained)) return false;
    }
    return true;
  }

  /**
   * Writes the matrices to `out`, lag after lag and row by row. Each ROW of `series` is one series. With `hold`, C stays
   * that of the last call without it. Returns false when a series is constant, not finite or a combination of the others.
   */
  compute(series: Matrix, out: Float64Array, hold = false): boolean {
    const { n, width, lags, white } = this;
    if (!this.centre(series.data) || !(hold || this.factorise())) return false;
    const c = this.factor.data;
    for (let i = 0; i < width; i++) {
      for (let j = 0; j < i; j++) {
        const share = c[i * width + j];
        for (let t = 0; t < n; t++) white[i * n + t] -= share * white[j * n + t];
      }
      const inverse = 1 / c[i * width + i];
      for (let t = i * n; t < (i + 1) * n; t++) white[t] *= inverse;
    }
    for (let h = 1, at = 0; h <= lags; h++) {
      const divisor = this.options.divisor === "n-h" ? n - h : n;
      for (let i = 0; i < width; i++) for (let j = 0; j < width; j++) out[at++] = this.product(i, j, h) / divisor;
    }
    return true;
  }
}
