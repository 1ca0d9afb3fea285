import { InputError } from "./errors.js";

/**
 * The discrete Fourier transform of any length, in O(n log n): by halving when n is a power of two, and otherwise as a
 * convolution with a chirp (Bluestein 1970). The data are never padded. A transform allocates nothing.
 * @example new Fourier(3).forward(real, imaginary) // X_j = sum of x_t exp(-2 pi i j t / 3), in place
 */
export class Fourier {
  /** The power of two at which the work is done. */
  private readonly size: number;
  private readonly cosines: Float64Array;
  private readonly sines: Float64Array;
  private readonly reversed: Int32Array;
  private readonly chirp?: Record<"cos" | "sin" | "filterRe" | "filterIm" | "re" | "im", Float64Array>;

  constructor(readonly length: number) {
    if (!(Number.isInteger(length) && length > 0))
      throw new InputError("bad-option", `a Fourier transform needs a whole length above 0, not ${length}.`);
    const direct = (length & (length - 1)) === 0;
    const size = direct ? length : 2 ** Math.ceil(Math.log2(2 * length - 1));
    this.size = size;
    this.cosines = new Float64Array(size >> 1).map((_, k) => Math.cos((2 * Math.PI * k) / size));
    this.sines = new Float64Array(size >> 1).map((_, k) => Math.sin((2 * Math.PI * k) / size));
    this.reversed = new Int32Array(size);
    for (let k = 1; k < size; k++) this.reversed[k] = (this.reversed[k >> 1] >> 1) | (k & 1 ? size >> 1 : 0);
    if (direct) return;
    const [cos, sin] = [new Float64Array(length), new Float64Array(length)];
    const [filterRe, filterIm, re, im] = Array.from({ length: 4 }, () => new Float64Array(size));
    // k^2 is kept modulo 2n, so that the angles of a long series lose no digits.
    for (let k = 0, square = 0; k < length; square = (square + 2 * k + 1) % (2 * length), k++) {
      cos[k] = Math.cos((Math.PI * square) / length);
      sin[k] = Math.sin((Math.PI * square) / length);
      for (const at of [k, (size - k) % size]) {
        filterRe[at] = cos[k] / size;
        filterIm[at] = sin[k] / size;
      }
    }
    this.byHalves(filterRe, filterIm);
    this.chirp = { cos, sin, filterRe, filterIm, re, im };
  }

  forward(real: Float64Array, imaginary: Float64Array): void {
    if (!this.chirp) {
      this.byHalves(real, imaginary);
      return;
    }
    const { cos, sin, filterRe, filterIm, re, im } = this.chirp;
    const { length, size } = this;
    re.fill(0, length);
    im.fill(0, length);
    for (let k = 0; k < length; k++) {
      re[k] = real[k] * cos[k] + imaginary[k] * sin[k];
      im[k] = imaginary[k] * cos[k] - real[k] * sin[k];
    }
    this.byHalves(re, im);
    for (let k = 0; k < size; k++) {
      const product = re[k] * filterRe[k] - im[k] * filterIm[k];
      im[k] = re[k] * filterIm[k] + im[k] * filterRe[k];
      re[k] = product;
    }
    this.byHalves(im, re);
    for (let k = 0; k < length; k++) {
      real[k] = re[k] * cos[k] + im[k] * sin[k];
      imaginary[k] = im[k] * cos[k] - re[k] * sin[k];
    }
  }

  /** Undoes `forward`, the division by n included. */
  inverse(real: Float64Array, imaginary: Float64Array): void {
    // Exchanging the two parts reverses the sign of the exponent.
    this.forward(imaginary, real);
    for (let k = 0; k < this.length; k++) {
      real[k] /= this.length;
      imaginary[k] /= this.length;
    }
  }

  private byHalves(re: Float64Array, im: Float64Array): void {
    const { size, cosines, sines, reversed } = this;
    for (let k = 0; k < size; k++) {
      const other = reversed[k];
      if (other <= k) continue;
      const x = re[k];
      const y = im[k];
      re[k] = re[other];
      im[k] = im[other];
      re[other] = x;
      im[other] = y;
    }
    for (let half = 1, step = size >> 1; half < size; half *= 2, step >>= 1) {
      for (let first = 0; first < size; first += 2 * half) {
        for (let a = first, angle = 0; a < first + half; a++, angle += step) {
          const b = a + half;
          const x = re[b] * cosines[angle] + im[b] * sines[angle];
          const y = im[b] * cosines[angle] - re[b] * sines[angle];
          re[b] = re[a] - x;
          im[b] = im[a] - y;
          re[a] += x;
          im[a] += y;
        }
      }
    }
  }
}
