import type { Failure } from "@smalln/core";
import { type Matrix, matrix, multiply, multiplyVector, qr, transpose } from "@smalln/linalg";
import { Aggregator } from "./aggregation.js";
import { fillLagProducts, ProductRegression } from "./lag-products.js";

export interface HarDesign {
  readonly lags: number;
  /** The two horizons, in observations, over which growth is aggregated. */
  readonly horizons: readonly number[];
  /** "block" uses the latest whole block, counted from the first observation, and "rolling" the latest window. */
  readonly aggregates: "block" | "rolling";
  /** Rows that serve only as lags. */
  readonly skipped: number;
}

const GROWTH_SERIES = ["g", "gd"];

export function harTerms({ lags, horizons }: HarDesign): string[] {
  const aggregates = horizons.flatMap((horizon) => GROWTH_SERIES.map((name) => `${name}(${horizon})`));
  const lagged = Array.from({ length: lags }, (_, l) => GROWTH_SERIES.map((name) => `${name}[-${l + 1}]`)).flat();
  return [
    ...["1", ...lagged, ...aggregates].flatMap((regressor) => GROWTH_SERIES.map((name) => `${name} ~ ${regressor}`)),
    "residual sd g",
    "residual sd gd",
    "residual covariance",
    ...["mean", "sd"].flatMap((measure) => [...GROWTH_SERIES, ...aggregates].map((name) => `${measure} ${name}`)),
  ];
}

/** Two series at two horizons. */
const AGGREGATES = 4;

/**
 * The bivariate heterogeneous autoregression (Corsi 2009) of consumption and dividend growth, with the means and
 * standard deviations of growth and its aggregates (Grammig and Küchlin 2017, A-17 and A-18). It needs no design
 * matrix: the aggregates are constant over stretches of rows, so their products with the lags come from running sums.
 */
export class Har {
  private readonly aggregators: Aggregator[];
  /** The first row of each stretch, then the end. */
  private readonly edges: Int32Array;
  /** For each horizon, the window that each stretch has as its lagged regressor. */
  private readonly windows: Int32Array[];
  private readonly regressors: Float64Array;
  private readonly runningG: Float64Array;
  private readonly runningGd: Float64Array;
  private readonly products: Matrix;
  private readonly regression: ProductRegression;
  private readonly slopes: Float64Array[];
  /** The index of the first aggregate among the products. */
  private readonly offset: number;

  constructor(
    private readonly length: number,
    private readonly design: HarDesign,
  ) {
    const { lags, horizons, aggregates, skipped } = design;
    this.aggregators = horizons.flatMap((h) =>
      GROWTH_SERIES.map(() => new Aggregator(length, h, aggregates === "block" ? h : 1)),
    );
    const edges: number[] = [];
    for (let t = skipped; t < length; t++)
      if (t === skipped || aggregates === "rolling" || t % horizons[0] === 0 || t % horizons[1] === 0) edges.push(t);
    this.windows = horizons.map((h) => Int32Array.from(edges, (t) => this.windowAt(h, t - 1)));
    this.edges = Int32Array.from(edges.concat(length));
    this.regressors = new Float64Array(AGGREGATES * edges.length);
    [this.runningG, this.runningGd] = [new Float64Array(length + 1), new Float64Array(length + 1)];
    this.offset = 3 + 2 * lags;
    const size = this.offset + AGGREGATES;
    this.products = matrix(size, size);
    this.regression = new ProductRegression(this.products, [0, ...Array.from({ length: size - 3 }, (_, i) => 3 + i)]);
    this.slopes = GROWTH_SERIES.map(() => new Float64Array(size - 2));
  }

  /** The latest window that is complete at row t. */
  private windowAt(horizon: number, t: number): number {
    return this.design.aggregates === "block" ? Math.floor((t + 1) / horizon) - 1 : t + 1 - horizon;
  }

  private aggregateAt(k: number, t: number): number {
    return this.aggregators[k].growth[this.windowAt(this.design.horizons[k >> 1], t)];
  }

  private aggregate(g: Float64Array, gd: Float64Array): void {
    for (let k = 0; k < AGGREGATES; k++) {
      const { growth } = this.aggregators[k].run(k % 2 === 0 ? g : gd);
      const windows = this.windows[k >> 1];
      for (let i = 0; i < windows.length; i++) this.regressors[AGGREGATES * i + k] = growth[windows[i]];
    }
  }

  private put(i: number, j: number, value: number): void {
    const { data, rows } = this.products;
    data[i * rows + j] = data[j * rows + i] = value;
  }

  /** The aggregates' products with one lag of one series, whose running sums are given. */
  private crossWithLag(running: Float64Array, lag: number, variable: number): void {
    const { edges, regressors, offset } = this;
    let s0 = 0;
    let s1 = 0;
    let s2 = 0;
    let s3 = 0;
    let before = running[edges[0] - lag];
    for (let i = 1, at = 0; i < edges.length; i++, at += AGGREGATES) {
      const after = running[edges[i] - lag];
      const sum = after - before;
      before = after;
      s0 += sum * regressors[at];
      s1 += sum * regressors[at + 1];
      s2 += sum * regressors[at + 2];
      s3 += sum * regressors[at + 3];
    }
    this.put(variable, offset, s0);
    this.put(variable, offset + 1, s1);
    this.put(variable, offset + 2, s2);
    this.put(variable, offset + 3, s3);
  }

  private crossAggregates(): void {
    const { edges, regressors, offset } = this;
    for (let k = 0; k < AGGREGATES; k++) {
      for (let j = 0; j <= k; j++) {
        let total = 0;
        let product = 0;
        for (let i = 1, at = 0; i < edges.length; i++, at += AGGREGATES) {
          const sum = (edges[i] - edges[i - 1]) * regressors[at + k];
          total += sum;
          product += sum * regressors[at + j];
        }
        this.put(0, offset + k, total);
        this.put(offset + j, offset + k, product);
      }
    }
  }

  /** Writes the statistics in the order of `harTerms`. */
  estimate(g: Float64Array, gd: Float64Array, out: Float64Array): Failure {
    const { products, regression, slopes, offset, length } = this;
    const { lags, skipped } = this.design;
    this.aggregate(g, gd);
    fillLagProducts(g, gd, skipped, lags, products);
    fillRunningSums(g, this.runningG);
    fillRunningSums(gd, this.runningGd);
    for (let lag = 0; lag <= lags; lag++) {
      this.crossWithLag(this.runningG, lag, 1 + 2 * lag);
      this.crossWithLag(this.runningGd, lag, 2 + 2 * lag);
    }
    this.crossAggregates();
    if (!regression.factorise()) return "the lags and aggregates of growth are collinear";

    const { data, rows: size } = products;
    let at = 2 * slopes[0].length;
    for (let k = 0; k < 2; k++) {
      regression.coefficients(1 + k, slopes[k]);
      for (let i = 0; i < slopes[k].length; i++) out[2 * i + k] = slopes[k][i];
      out[at++] = Math.sqrt(regression.residualProduct(1 + k, slopes[k], 1 + k));
    }
    out[at++] = regression.residualProduct(1, slopes[0], 2);
    for (let k = 0; k < 2 + AGGREGATES; k++) {
      const i = k < 2 ? 1 + k : offset + k - 2;
      // The regressors are lagged once, and the moments are not.
      const gained = k < 2 ? 0 : this.aggregateAt(k - 2, length - 1);
      const lost = k < 2 ? 0 : this.aggregateAt(k - 2, skipped - 1);
      const mean = (data[i] + gained - lost) / data[0];
      out[at + k] = mean;
      out[at + k + 2 + AGGREGATES] = Math.sqrt((data[i * size + i] + gained ** 2 - lost ** 2) / data[0] - mean ** 2);
    }
    return out[at - 3] > 0 && out[at - 2] > 0 ? undefined : "growth is predicted exactly by its past";
  }

  /** Each row's influence on the statistics `estimate`. */
  influence(g: Float64Array, gd: Float64Array, estimate: Float64Array): Matrix {
    const { lags, skipped } = this.design;
    const series = [g, gd];
    const rows = this.length - skipped;
    const count = this.slopes[0].length;
    this.aggregate(g, gd);
    const design = matrix(rows, count, (row, j) => {
      if (j === 0) return 1;
      const t = skipped + row;
      return j <= 2 * lags ? series[(j - 1) % 2][t - ((j + 1) >> 1)] : this.aggregateAt(j - 1 - 2 * lags, t - 1);
    });
    const residuals = series.map((values, k) => {
      const slopes = Float64Array.from({ length: count }, (_, i) => estimate[2 * i + k]);
      return multiplyVector(design, slopes).map((fitted, row) => values[skipped + row] - fitted);
    });
    const { q, rInverse } = qr(design);
    const pulls = multiply(q, transpose(rInverse)).data;
    const moments = 2 * count + 3;
    return matrix(rows, moments + 2 * (2 + AGGREGATES), (row, j) => {
      if (j < 2 * count) return rows * pulls[row * count + (j >> 1)] * residuals[j % 2][row];
      if (j < moments - 1) return sdInfluence(residuals[j % 2][row], estimate[j]);
      if (j < moments) return residuals[0][row] * residuals[1][row] - estimate[j];
      const k = (j - moments) % (2 + AGGREGATES);
      const value = k < 2 ? series[k][skipped + row] : this.aggregateAt(k - 2, skipped + row);
      const deviation = value - estimate[moments + k];
      return j === moments + k ? deviation : sdInfluence(deviation, estimate[j]);
    });
  }
}

export const sdInfluence = (deviation: number, sd: number) => (deviation ** 2 - sd ** 2) / (2 * sd);

function fillRunningSums(series: Float64Array, out: Float64Array): void {
  for (let t = 0, sum = 0; t < series.length; t++) {
    sum += series[t];
    out[t + 1] = sum;
  }
}
