import { crossProduct, dot, expVector, type Matrix, matrix, rowOf } from "@smalln/linalg";
import { normal } from "./distributions/normal.js";
import { variance } from "./moments.js";
import { findMinimum } from "./optimise/brent.js";

/** What a response is smoothed over. */
export interface Regressors {
  readonly continuous: readonly Float64Array[];
  /** Each row's level. */
  readonly categorical: readonly ArrayLike<number>[];
}

export interface Bandwidths {
  /** In standard deviations: one for all the continuous regressors, or one for each. */
  readonly continuous: readonly number[];
  /** From 0 to 1: the factor on a pair of rows for each categorical regressor in which they differ. */
  readonly mismatch: number;
}

/** The bandwidths searched run from nearly interpolating to nearly ignoring the regressors. */
const LOG_BANDWIDTHS = [Math.log(0.03), Math.log(10)] as const;
/** Cross-validation criteria are far too flat to fix a bandwidth to better than 2%. */
const SEARCH_TOLERANCE = 0.02;
/** Cross-validation predicts at most this many rows, each from all the others, so that a trial costs O(n). */
const VALIDATION_ROWS = 1000;
/** The distribution table holds at most this many values (32 MB), down to `LEAST_KNOTS` for each row. */
const TABLE_SIZE = 4_000_000;
const LEAST_KNOTS = 100;
/** Most cells of a distribution's guide then hold no knot. */
const CELLS_PER_KNOT = 8;
/** The response's bandwidth is cross-validated on this many bins of equal count. */
const DENSITY_BINS = 100;
/** That search stays within this factor of the normal reference rule, since ties would drive it to zero. */
const DENSITY_RANGE = 4;

/**
 * Nadaraya-Watson smoothing of one response at the rows of the data, with a Gaussian kernel on continuous regressors and
 * the kernel of Racine and Li (2004) on categorical ones. Bandwidths are chosen by least-squares cross-validation.
 * @example
 * const smoother = new KernelSmoother({ continuous: [x], categorical: [] }, y);
 * smoother.distribution(smoother.crossValidate("distribution")).quantile(0, 0.5); // the median of y at the first row's x
 */
export class KernelSmoother {
  /** Everything is held in the order of the response. `place` is where each row went. */
  private readonly sorted: Float64Array;
  private readonly place: Int32Array;
  private readonly continuous: Float64Array[];
  private readonly categorical: Float64Array[];
  private readonly spreads: number[];
  private readonly weights: Float64Array;

  constructor(regressors: Regressors, y: Float64Array) {
    const order = Array.from(y.keys()).sort((i, j) => y[i] - y[j]);
    const arrange = (values: ArrayLike<number>) => Float64Array.from(order, (i) => values[i]);
    this.sorted = arrange(y);
    this.place = new Int32Array(y.length);
    for (const [at, row] of order.entries()) this.place[row] = at;
    this.spreads = regressors.continuous.map((values) => Math.sqrt(variance(values)) || 1);
    this.continuous = regressors.continuous.map((values, c) => arrange(values).map((value) => value / this.spreads[c]));
    this.categorical = regressors.categorical.map(arrange);
    this.weights = new Float64Array(y.length);
  }

  /** The weights around the row at place `at`, or around row `at` of `points`, summing to 1. */
  private weigh(
    at: number,
    { continuous, mismatch }: Bandwidths,
    leaveOut: boolean,
    points?: Regressors,
  ): Float64Array {
    const weights = this.weights.fill(0);
    const n = weights.length;
    for (const [c, z] of this.continuous.entries()) {
      const factor = 0.5 / (continuous[c] ?? continuous[0]) ** 2;
      const centre = points ? points.continuous[c][at] / this.spreads[c] : z[at];
      for (let j = 0; j < n; j++) weights[j] -= factor * (z[j] - centre) ** 2;
    }
    const penalty = Math.log(Math.max(mismatch, Number.MIN_VALUE));
    for (const [c, codes] of this.categorical.entries()) {
      const level = points ? points.categorical[c][at] : codes[at];
      for (let j = 0; j < n; j++) if (codes[j] !== level) weights[j] += penalty;
    }
    if (leaveOut) weights[at] = -Infinity;
    if (leaveOut || points) {
      // An isolated row leans on its nearest neighbours, whose weights would otherwise all underflow.
      let nearest = -Infinity;
      for (let j = 0; j < n; j++) if (weights[j] > nearest) nearest = weights[j];
      for (let j = 0; j < n; j++) weights[j] -= nearest;
    }
    expVector(weights, weights);
    let total = 0;
    for (let j = 0; j < n; j++) total += weights[j];
    const share = 1 / total;
    for (let j = 0; j < n; j++) weights[j] *= share;
    return weights;
  }

  private get stride(): number {
    return Math.ceil(this.sorted.length / VALIDATION_ROWS);
  }

  /** The mean squared error of predicting y_i, or every [y_i <= y_j], from the other rows. */
  criterion(target: "mean" | "distribution", bandwidths: Bandwidths): number {
    const { sorted, stride } = this;
    const n = sorted.length;
    let sum = 0;
    for (let i = 0; i < n; i += stride) {
      const weights = this.weigh(i, bandwidths, true);
      let running = 0;
      if (target === "mean") {
        for (let j = 0; j < n; j++) running += weights[j] * sorted[j];
        sum += (sorted[i] - running) ** 2;
        continue;
      }
      for (let j = 0, first = 0; j < n; j++) {
        running += weights[j];
        if (j + 1 < n && sorted[j + 1] === sorted[j]) continue;
        sum += ((j + 1 - first) * (Number(j >= i) - running) ** 2) / n;
        first = j + 1;
      }
    }
    return sum / Math.ceil(n / stride);
  }

  /** Minimises the criterion over whichever of the common bandwidth and the mismatch factor is not `given`. */
  crossValidate(target: "mean" | "distribution", given: Partial<Bandwidths> = {}): Bandwidths {
    let { continuous = [1], mismatch = 0.5 } = given;
    const freeWidth = !given.continuous && this.continuous.length > 0;
    const freeMismatch = given.mismatch === undefined && this.categorical.length > 0;
    const atWidth = (log: number) => this.criterion(target, { continuous: [Math.exp(log)], mismatch });
    const atMismatch = (factor: number) => this.criterion(target, { continuous, mismatch: factor });
    for (let round = 0; round < (freeWidth && freeMismatch ? 2 : 1); round++) {
      if (freeWidth) continuous = [Math.exp(findMinimum(atWidth, ...LOG_BANDWIDTHS, SEARCH_TOLERANCE))];
      if (freeMismatch) mismatch = findMinimum(atMismatch, 0, 1, SEARCH_TOLERANCE);
    }
    return { continuous, mismatch };
  }

  /** The conditional mean at each row. */
  means(bandwidths: Bandwidths): Float64Array {
    return Float64Array.from(this.place, (at) =>
      this.weigh(at, bandwidths, false).reduce((sum, weight, j) => sum + weight * this.sorted[j], 0),
    );
  }

  /**
   * The estimates at one row of `points`, which need not be a row of the data. The distribution is exact, and has the one
   * row 0. `effectiveRows` is the number of equally weighted rows that would be as precise.
   */
  predict(
    points: Regressors,
    row: number,
    bandwidths: Bandwidths,
  ): { mean: number; distribution: ConditionalDistribution; effectiveRows: number } {
    const { sorted } = this;
    const weights = this.weigh(row, bandwidths, false, points);
    const shares = matrix(1, sorted.length);
    for (let j = 0, running = 0; j < sorted.length; j++) {
      running += weights[j];
      shares.data[j] = j === sorted.length - 1 ? 1 : Math.min(running, 1);
    }
    return {
      mean: dot(weights, sorted),
      distribution: new ConditionalDistribution(sorted, shares, false),
      effectiveRows: 1 / dot(weights, weights),
    };
  }

  /** The conditional distribution at each row. It is exact up to 2000 distinct responses, and interpolated beyond. */
  distribution(bandwidths: Bandwidths): ConditionalDistribution {
    const { sorted, place } = this;
    const n = sorted.length;
    const distinct = Array.from(sorted.keys()).filter((j) => sorted[j] !== sorted[j + 1]);
    const count = Math.min(distinct.length, Math.max(LEAST_KNOTS, Math.floor(TABLE_SIZE / n)));
    const ends = Int32Array.from(
      { length: count },
      (_, g) => distinct[Math.round((g * (distinct.length - 1)) / (count - 1 || 1))],
    );
    const table = matrix(n, count);
    for (let row = 0; row < n; row++) {
      const weights = this.weigh(place[row], bandwidths, false);
      for (let g = 0, j = 0, running = 0; g < count; g++) {
        for (; j <= ends[g]; j++) running += weights[j];
        table.data[row * count + g] = g === count - 1 ? 1 : Math.min(running, 1);
      }
    }
    return new ConditionalDistribution(
      Float64Array.from(ends, (j) => sorted[j]),
      table,
      count < distinct.length,
    );
  }

  /** The response's bandwidth for `density`, by the criterion of Hall, Racine and Li (2004) on the values above `lower`. */
  densityBandwidth(bandwidths: Bandwidths, lower = -Infinity): number {
    const { sorted, stride } = this;
    const above = sorted.filter((value) => value > lower);
    const skipped = sorted.length - above.length;
    const bins = Math.min(DENSITY_BINS, above.length);
    const binOf = (j: number) => Math.floor(((j - skipped) * bins) / above.length);
    const centres = Float64Array.from({ length: bins }, (_, b) => above[Math.floor(((b + 0.5) * above.length) / bins)]);
    const masses = matrix(Math.ceil(sorted.length / stride), bins);
    const hits = matrix(bins, bins);
    for (let row = 0; row < masses.rows; row++) {
      const mass = rowOf(masses, row);
      const weights = this.weigh(row * stride, bandwidths, true);
      for (let j = skipped; j < weights.length; j++) mass[binOf(j)] += weights[j];
      if (row * stride >= skipped) for (let b = 0; b < bins; b++) hits.data[binOf(row * stride) * bins + b] += mass[b];
    }
    const pairs = crossProduct(masses).data;
    // The integral of the squared density, less twice the density at the row left out.
    const criterion = (log: number) =>
      pairs.reduce((sum, pair, at) => {
        const [u, v] = [centres[Math.floor(at / bins)], centres[at % bins]];
        const width = Math.exp(log);
        return (
          sum + pair * reflected(u, v, Math.SQRT2 * width, lower) - 2 * hits.data[at] * reflected(u, v, width, lower)
        );
      }, 0);
    const rule = Math.log(Math.sqrt(variance(above)) * above.length ** (-1 / (5 + this.continuous.length)));
    const range = Math.log(DENSITY_RANGE);
    return Math.exp(findMinimum(criterion, rule - range, rule + range, SEARCH_TOLERANCE));
  }
}

/** A Gaussian kernel whose mass below `lower` is folded back. */
function reflected(t: number, centre: number, width: number, lower: number): number {
  return (normal.density((t - centre) / width) + normal.density((t + centre - 2 * lower) / width)) / width;
}

/** The distribution of a response at each row of the data, as cumulative weights on its sorted values. */
export class ConditionalDistribution {
  /** The number of knots before each of many equal cells, which leaves a search a step or two (Chen and Asau 1974). */
  private readonly guide: Int32Array;
  private readonly cellsPerUnit: number;

  constructor(
    private readonly knots: Float64Array,
    private readonly table: Matrix,
    private readonly interpolated: boolean,
  ) {
    const cells = CELLS_PER_KNOT * knots.length;
    this.cellsPerUnit = cells / (knots[knots.length - 1] - knots[0] || 1);
    this.guide = new Int32Array(cells + 2);
    for (const knot of knots) this.guide[this.cellOf(knot) + 1]++;
    for (let cell = 0; cell <= cells; cell++) this.guide[cell + 1] += this.guide[cell];
  }

  private cellOf(t: number): number {
    const place = (t - this.knots[0]) * this.cellsPerUnit;
    return place < this.guide.length - 2 ? place | 0 : this.guide.length - 2;
  }

  /** P(y <= t). */
  cdf(row: number, t: number): number {
    const { knots } = this;
    const { data, columns } = this.table;
    if (!(t >= knots[0])) return 0;
    const cell = this.cellOf(t);
    let low = this.guide[cell];
    for (let high = this.guide[cell + 1]; low < high; ) {
      const middle = (low + high) >> 1;
      if (knots[middle] <= t) low = middle + 1;
      else high = middle;
    }
    const at = row * columns + low;
    if (!this.interpolated || low === columns) return data[at - 1];
    return data[at - 1] + ((data[at] - data[at - 1]) * (t - knots[low - 1])) / (knots[low] - knots[low - 1]);
  }

  /** The least t with P(y <= t) >= p. */
  quantile(row: number, p: number): number {
    const { knots } = this;
    const shares = rowOf(this.table, row);
    const g = shares.findIndex((share) => share >= p);
    if (!this.interpolated || g === 0) return knots[g];
    return knots[g - 1] + ((knots[g] - knots[g - 1]) * (p - shares[g - 1])) / (shares[g] - shares[g - 1]);
  }

  /** The density of the part above `lower`. An atom there is left out, and nothing is smoothed across it. */
  density(row: number, t: number, width: number, lower = -Infinity): number {
    const { knots } = this;
    const shares = rowOf(this.table, row);
    let sum = 0;
    for (let g = 0; g < knots.length; g++) {
      if (knots[g] <= lower) continue;
      const centre = this.interpolated && g > 0 ? (knots[g - 1] + knots[g]) / 2 : knots[g];
      sum += (shares[g] - (g > 0 ? shares[g - 1] : 0)) * reflected(t, centre, width, lower);
    }
    return sum;
  }
}
