import type { Failure } from "@smalln/core";
import { momentInfluence } from "@smalln/indirect-inference";
import { type Matrix, matrix, submatrix } from "@smalln/linalg";
import { fillLagProducts, ProductRegression } from "./lag-products.js";

export const archTerms = (lags: number): string[] => [
  ...Array.from({ length: lags + 1 }, (_, lag) => `arch ${lag}`),
  "arch residual sd",
];

/**
 * The regression of the squared residuals of an AR(1) for consumption growth on their own lags (Grammig and Küchlin
 * 2017, A-19 to A-21). Both regressions use the rows from `skipped`, which must exceed `lags`.
 */
export class Arch {
  private readonly squares: Float64Array;
  private readonly levelProducts = matrix(5, 5);
  private readonly level = new ProductRegression(this.levelProducts, [0, 3]);
  private readonly autoregression = new Float64Array(2);
  private readonly squareProducts: Matrix;
  private readonly square: ProductRegression;
  private readonly slopes: Float64Array;

  constructor(
    length: number,
    private readonly lags: number,
    private readonly skipped: number,
  ) {
    this.squares = new Float64Array(length);
    this.squareProducts = matrix(3 + 2 * lags, 3 + 2 * lags);
    const regressors = Array.from({ length: lags + 1 }, (_, lag) => (lag === 0 ? 0 : 1 + 2 * lag));
    this.square = new ProductRegression(this.squareProducts, regressors);
    this.slopes = new Float64Array(lags + 1);
  }

  /** Writes the statistics in the order of `archTerms`, from position `at`. */
  estimate(g: Float64Array, out: Float64Array, at: number): Failure {
    const { squares, level, square, slopes, skipped } = this;
    fillLagProducts(g, g, skipped, 1, this.levelProducts);
    if (!level.factorise()) return "consumption growth is constant";
    const [intercept, slope] = level.coefficients(1, this.autoregression);
    for (let t = 1; t < g.length; t++) squares[t] = (g[t] - intercept - slope * g[t - 1]) ** 2;
    fillLagProducts(squares, squares, skipped, this.lags, this.squareProducts);
    if (!square.factorise()) return "the squared residuals of consumption growth are collinear";
    out.set(square.coefficients(1, slopes), at);
    out[at + slopes.length] = Math.sqrt(square.residualProduct(1, slopes, 1));
    return undefined;
  }

  /** Each row's influence on the statistics, including that which passes through the AR(1). */
  influence(g: Float64Array): Matrix {
    const { lags, skipped } = this;
    const names = ["ar 0", "ar 1", ...archTerms(lags)];
    const estimate = new Float64Array(names.length);
    this.estimate(g, estimate, 2);
    estimate.set(this.autoregression);
    const conditions = (y: Float64Array, at: Float64Array) => {
      const residuals = y.map((value, t) => (t === 0 ? 0 : value - at[0] - at[1] * y[t - 1]));
      const surprises = residuals.map((value, t) => {
        let left = value ** 2 - at[2];
        for (let lag = 1; lag <= Math.min(lags, t); lag++) left -= at[2 + lag] * residuals[t - lag] ** 2;
        return left;
      });
      return matrix(y.length - skipped, names.length, (row, j) => {
        const t = skipped + row;
        if (j < 2) return residuals[t] * (j === 0 ? 1 : y[t - 1]);
        if (j === names.length - 1) return surprises[t] ** 2 - at[j] ** 2;
        return surprises[t] * (j === 2 ? 1 : residuals[t - j + 2] ** 2);
      });
    };
    const all = momentInfluence({ parameters: names.map((name) => ({ name })), conditions }, g, estimate);
    return submatrix(all, undefined, [...names.keys()].slice(2));
  }
}
