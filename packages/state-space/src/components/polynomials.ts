// Lag polynomials. A "polynomial" lists every coefficient from its leading 1. "Coefficients" are the phi of 1 - sum phi B^k.
import { matrix } from "@smalln/linalg";
import { eigenvalues } from "@smalln/linalg/spectral";

export function multiplyPolynomials(a: readonly number[], b: readonly number[]): number[] {
  const product = new Array<number>(a.length + b.length - 1).fill(0);
  for (let i = 0; i < a.length; i++) for (let j = 0; j < b.length; j++) product[i + j] += a[i] * b[j];
  return product;
}

/**
 * (1 - B)^d (1 - B^period)^D.
 * @example differencingPolynomial(1, 1, 4) // [1, -1, 0, 0, -1, 1]
 */
export function differencingPolynomial(d: number, seasonalD: number, period: number): number[] {
  const seasonal = Array.from({ length: period + 1 }, (_, k) => Number(k === 0) - Number(k === period));
  return [...new Array<number[]>(d).fill([1, -1]), ...new Array<number[]>(seasonalD).fill(seasonal)].reduce(
    multiplyPolynomials,
    [1],
  );
}

/** Applies a polynomial to a series, which loses its first values. A gap spreads to every value that needs it. */
export function applyPolynomial(
  polynomial: readonly number[],
  x: Float64Array,
  out: Float64Array = new Float64Array(Math.max(0, x.length - polynomial.length + 1)),
): Float64Array {
  const lost = polynomial.length - 1;
  out.fill(0);
  for (let k = 0; k <= lost; k++)
    if (polynomial[k] !== 0) for (let t = 0; t < out.length; t++) out[t] += polynomial[k] * x[t + lost - k];
  return out;
}

/** The map of Barndorff-Nielsen and Schou (1973): partial autocorrelations in (-1, 1) give a stationary autoregression. */
export function fromPartials(partials: readonly number[]): number[] {
  return partials.reduce<number[]>((phi, last) => [...phi.map((x, j) => x - last * phi[phi.length - 1 - j]), last], []);
}

/** The covariance about zero of two series, the second lagged, over the pairs that have no gap. */
export function laggedProduct(x: Float64Array, y: Float64Array, lag: number): number {
  let [sum, count] = [0, 0];
  for (let t = 0; t < x.length; t++) {
    if (Number.isNaN(x[t])) continue;
    count++;
    if (t >= lag && !Number.isNaN(y[t - lag])) sum += x[t] * y[t - lag];
  }
  return sum / Math.max(count, 1);
}

/** Starts stay this far inside the stationary region. */
export const LARGEST_PARTIAL = 0.9;

/** The sample partial autocorrelations at multiples of `step`, by the Durbin-Levinson recursion. */
export function samplePartials(x: Float64Array, count: number, step = 1): number[] {
  const gamma = Array.from({ length: count + 1 }, (_, k) => laggedProduct(x, x, k * step));
  const partials: number[] = [];
  for (let k = 1; k <= count; k++) {
    const phi = fromPartials(partials);
    const ratio =
      phi.reduce((rest, value, j) => rest - value * gamma[k - 1 - j], gamma[k]) /
      partials.reduce((rest, value) => rest * (1 - value * value), gamma[0]);
    partials.push(Math.max(-LARGEST_PARTIAL, Math.min(LARGEST_PARTIAL, ratio || 0)));
  }
  return partials;
}

/** The reciprocals of the roots of 1 - sum phi B^k, largest first. */
export function inverseRoots(phi: ArrayLike<number>): ReturnType<typeof eigenvalues> {
  return phi.length > 0
    ? eigenvalues(matrix(phi.length, phi.length, (i, j) => (i === 0 ? phi[j] : Number(i === j + 1))))
    : [];
}

/**
 * Reflects the roots of 1 + sum theta B^k that lie inside the unit circle, which leaves the autocorrelations as they
 * are. Returns the factor that keeps the variance too: 1 if nothing moved.
 */
export function makeInvertible(theta: Float64Array): number {
  const roots = inverseRoots(theta.map((value) => -value));
  if (!roots.some(({ modulus }) => modulus > 1)) return 1;
  let factor = 1;
  let polynomial = [1];
  for (const { real, imaginary, modulus } of roots) {
    const stretch = Math.max(modulus, 1) ** 2;
    factor *= stretch;
    if (imaginary === 0) polynomial = multiplyPolynomials(polynomial, [1, -real / stretch]);
    else if (imaginary > 0)
      polynomial = multiplyPolynomials(polynomial, [1, (-2 * real) / stretch, (modulus / stretch) ** 2]);
  }
  theta.set(polynomial.slice(1));
  return factor;
}
