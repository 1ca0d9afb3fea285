import { LevenbergMarquardt } from "@smalln/numerics";
import { applyFactor, type Design, laggedSum, type Standardised } from "./design.js";

/** A start just inside the bound b = 0, where the two roots coincide. */
const SMALL_GAP = 1e-4;
/** Impulse responses are followed for this many seasons: far enough for a start. */
const SEASONS_FOLLOWED = 12;
const LEAST_FOLLOWED = 40;

export interface AlternativeFit {
  readonly statistic: number;
  /** The mean, the variance of the errors, then each part's roots in falling order. */
  readonly estimate: Float64Array;
  readonly converged: boolean;
}

/**
 * Least squares for the multiplicative model (2) of Amengual, Bei and Sentana (2023), with zero deviations before the
 * sample. Roots are paired as a/2 +- sqrt(b) with b >= 0, which removes the singularity at white noise. The variables
 * are each factor's a and b, then the mean.
 */
export class Alternative {
  private readonly factors: { lag: number; at: number; pair: boolean; leading: boolean }[] = [];
  private readonly size: number;
  private readonly lags: number[];
  private readonly targets: Float64Array;
  private readonly leastSquares: LevenbergMarquardt;
  private readonly distance: LevenbergMarquardt;

  constructor(
    private readonly design: Design,
    private readonly series: Standardised,
  ) {
    const { n, parts, sign, knownMean } = design;
    const lower: number[] = [];
    for (const { lag, roots } of parts) {
      for (let k = 0; k < roots; k += 2) {
        this.factors.push({ lag, at: lower.length, pair: k + 1 < roots, leading: k === 0 });
        lower.push(...(k + 1 < roots ? [-Infinity, 0] : [-Infinity]));
      }
    }
    const size = lower.length;
    this.size = size;
    const residuals = (x: Float64Array, out: Float64Array) => {
      const shift = knownMean === undefined ? x[size] : 0;
      for (let t = 0; t < n; t++) out[t] = series.values[t] - shift;
      this.filter(x, out, sign > 0);
    };
    this.leastSquares = new LevenbergMarquardt({ count: n, residuals }, size + 1, { lower });

    // The minimum-distance start matches the variance and the autocovariances of the test. Its last variable is a scale.
    this.lags = [0, ...parts.flatMap(({ lag }) => [lag, 2 * lag])];
    this.targets = new Float64Array(this.lags.length);
    const response = new Float64Array(LEAST_FOLLOWED + SEASONS_FOLLOWED * parts[parts.length - 1].lag);
    const gaps = (x: Float64Array, out: Float64Array) => {
      this.filter(x, response.fill(0).fill(1, 0, 1), sign < 0);
      for (let k = 0; k < out.length; k++) out[k] = (1 + x[size]) * laggedSum(response, this.lags[k]) - this.targets[k];
    };
    const rough = { lower, tolerance: 1e-4, maxIterations: 10 };
    this.distance = new LevenbergMarquardt({ count: this.lags.length, residuals: gaps }, size + 1, rough);
  }

  private filter(x: Float64Array, values: Float64Array, inverse: boolean): void {
    for (const { lag, at, pair } of this.factors)
      applyFactor(values, lag, this.design.sign * x[at], pair ? x[at] ** 2 / 4 - x[at + 1] : 0, inverse);
  }

  /** Fits the series that is loaded, from its autocorrelations and from the minimum-distance estimate. */
  fit(): AlternativeFit {
    const { design, series, size, leastSquares } = this;
    const first = new Float64Array(size + 1);
    for (const { lag, at, pair, leading } of this.factors) {
      if (leading) first[at] = series.autocorrelation(lag);
      if (pair) first[at + 1] = Math.max(leading ? -design.sign * series.autocorrelation(2 * lag) : 0, SMALL_GAP);
    }
    this.targets.set(this.lags.map((lag) => series.autocorrelation(lag)));
    const second = first.slice();
    this.distance.minimise(second);
    let best = { x: new Float64Array(size + 1), value: design.n, converged: false };
    for (const x of [first, second.fill(0, size), new Float64Array(size + 1)]) {
      // White noise itself is a start only when the others have failed.
      if (x !== first && x !== second && best.converged) break;
      const converged = leastSquares.minimise(x) === "converged";
      if (leastSquares.value <= best.value) best = { x, value: leastSquares.value, converged };
    }
    const { x, value, converged } = best;
    const roots = design.parts.flatMap((part) =>
      this.factors
        .filter(({ lag }) => lag === part.lag)
        .flatMap(({ at, pair }) => (pair ? [1, -1].map((side) => x[at] / 2 + side * Math.sqrt(x[at + 1])) : [x[at]]))
        .sort((a, b) => b - a),
    );
    const centre = design.knownMean ?? series.centre + x[size] * Math.sqrt(series.variance);
    return {
      statistic: design.n * Math.log(design.n / value),
      estimate: Float64Array.of(centre, (series.variance * value) / design.n, ...roots),
      converged,
    };
  }
}
