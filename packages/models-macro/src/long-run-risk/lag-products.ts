import { cholesky, choleskySolve, type Matrix, matrix } from "@smalln/linalg";

/**
 * Sums over the rows from `first` of products of two series at lags 0 to `lags`. Lag l of `a` has index 1 + 2l in `out`,
 * and of `b` 2 + 2l; the constant has index 0. Only the products with lag 0 need a pass, as the others differ from
 * them by their end terms.
 */
export function fillLagProducts(a: Float64Array, b: Float64Array, first: number, lags: number, out: Matrix): void {
  const { data, rows: size } = out;
  const end = a.length;
  const chain = (u: Float64Array, v: Float64Array, i: number, j: number, gap: number, start: number) => {
    for (let lag = 0, sum = start; lag + gap <= lags; lag++) {
      if (lag > 0) sum += u[first - lag] * v[first - lag - gap] - u[end - lag] * v[end - lag - gap];
      const [row, column] = [i + 2 * lag, j + 2 * (lag + gap)];
      data[row * size + column] = sum;
      data[column * size + row] = sum;
    }
  };
  for (let gap = 0; gap <= lags; gap++) {
    productsAtGap(a, b, first, gap);
    chain(a, a, 1, 1, gap, PRODUCTS[0]);
    chain(a, b, 1, 2, gap, PRODUCTS[1]);
    chain(b, a, 2, 1, gap, PRODUCTS[2]);
    chain(b, b, 2, 2, gap, PRODUCTS[3]);
  }
  let sumA = 0;
  let sumB = 0;
  for (let t = first; t < end; t++) {
    sumA += a[t];
    sumB += b[t];
  }
  data[0] = end - first;
  for (let lag = 0; lag <= lags; lag++) {
    if (lag > 0) {
      sumA += a[first - lag] - a[end - lag];
      sumB += b[first - lag] - b[end - lag];
    }
    data[1 + 2 * lag] = data[(1 + 2 * lag) * size] = sumA;
    data[2 + 2 * lag] = data[(2 + 2 * lag) * size] = sumB;
  }
}

const PRODUCTS = new Float64Array(4);

function productsAtGap(a: Float64Array, b: Float64Array, first: number, gap: number): void {
  let aa = 0;
  let ab = 0;
  let ba = 0;
  let bb = 0;
  for (let t = first; t < a.length; t++) {
    const nowA = a[t];
    const nowB = b[t];
    const thenA = a[t - gap];
    const thenB = b[t - gap];
    aa += nowA * thenA;
    ab += nowA * thenB;
    ba += nowB * thenA;
    bb += nowB * thenB;
  }
  PRODUCTS[0] = aa;
  PRODUCTS[1] = ab;
  PRODUCTS[2] = ba;
  PRODUCTS[3] = bb;
}

/** Least squares among the variables of a matrix of summed products, whose first variable is the constant. */
export class ProductRegression {
  private readonly factor: Matrix;

  constructor(
    private readonly products: Matrix,
    private readonly regressors: readonly number[],
  ) {
    this.factor = matrix(regressors.length, regressors.length);
  }

  /** False when the regressors are collinear. */
  factorise(): boolean {
    const { products, regressors, factor } = this;
    for (let i = 0; i < regressors.length; i++)
      for (let j = 0; j <= i; j++)
        factor.data[i * regressors.length + j] = products.data[regressors[i] * products.rows + regressors[j]];
    return cholesky(factor, factor) !== undefined;
  }

  coefficients(response: number, out: Float64Array): Float64Array {
    const { products, regressors } = this;
    for (let i = 0; i < regressors.length; i++) out[i] = products.data[response * products.rows + regressors[i]];
    return choleskySolve(this.factor, out);
  }

  /** The mean product of the residuals of `response`, whose coefficients are given, with those of `other`. */
  residualProduct(response: number, coefficients: Float64Array, other: number): number {
    const { data, rows: size } = this.products;
    let sum = data[other * size + response];
    for (let i = 0; i < coefficients.length; i++) sum -= coefficients[i] * data[other * size + this.regressors[i]];
    return sum / data[0];
  }
}
