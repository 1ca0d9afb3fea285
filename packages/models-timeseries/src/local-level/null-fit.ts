import type { Failure } from "@smalln/core";
import { cholesky, type Matrix, matrix, solveLower } from "@smalln/linalg";
import { findMinimum } from "@smalln/numerics";
import { Whittle } from "../spectral/whittle.js";

/** The least share of the level. It keeps the spectrum at frequency 0, which is the level's variance, above zero. */
export const LEAST_SHARE = 1e-10;
/** Logarithms of shares: half decades where the likelihood moves with the order of magnitude, then tenths. */
const GRID = Array.from({ length: 28 }, (_, k) => Math.log(k < 19 ? LEAST_SHARE * 10 ** (k / 2) : (k - 17) / 10));
/** In the logarithm of the share. */
const PRECISION = 1e-8;
/** A bound whose deviance is this close to the least one is the estimate. */
const SAME_DEVIANCE = 1e-9;
/** Cosines at lags 0 and 1 span the local level's own scores, and those at lags 2 to 4 the alternative's. */
const SCORES = 5;
/** Differences that vary this little against the levels are the rounding error of a straight line. */
const ROUNDING = 1e-14;

/**
 * The Whittle fit of a local level to the differences of a series, whose spectrum is
 * scale x (share + (1 - share)(2 - 2 cos w)). With a drift frequency 0 is left out, since its ordinate is the drift's.
 */
export class LocalLevelFit {
  readonly whittle: Whittle;
  readonly differences: Float64Array;
  /** var.level / (var.level + var.irregular), and that sum. */
  share = Number.NaN;
  scale = Number.NaN;
  deviance = Number.NaN;
  readonly shape: Float64Array;
  /** 1, then 1 - cos(k w). They span what the cosines do, and keep a nearly zero level variance in the first column. */
  readonly basis: Matrix;
  private readonly score = new Float64Array(SCORES);
  private readonly information = matrix(SCORES, SCORES);

  constructor(
    dates: number,
    readonly drift: boolean,
  ) {
    this.differences = new Float64Array(dates - 1);
    this.whittle = new Whittle(dates - 1, drift ? "no-zero" : "all");
    const { frequencies } = this.whittle;
    this.shape = new Float64Array(frequencies.length);
    this.basis = matrix(frequencies.length, SCORES, (j, k) =>
      k === 0 ? 1 : 2 * Math.sin((k * frequencies[j]) / 2) ** 2,
    );
  }

  private readonly devianceAt = (logShare: number): number => {
    const { shape, basis } = this;
    const share = Math.exp(logShare);
    for (let j = 0; j < shape.length; j++) shape[j] = share + 2 * (1 - share) * basis.data[j * SCORES + 1];
    return this.whittle.deviance(shape);
  };

  fit(levels: Float64Array): Failure {
    const { differences, devianceAt, whittle } = this;
    let [spread, size] = [0, 0];
    for (let t = 0; t < differences.length; t++) {
      differences[t] = levels[t + 1] - levels[t];
      spread = Math.max(spread, Math.abs(differences[t] - differences[0]));
      size = Math.max(size, Math.abs(levels[t]));
    }
    if (!(spread > ROUNDING * size) || whittle.load(differences)) return "the series is constant or a straight line";
    let [best, least] = [0, Infinity];
    for (let k = 0; k < GRID.length; k++) {
      const value = devianceAt(GRID[k]);
      if (value < least) [best, least] = [k, value];
    }
    let found = findMinimum(
      devianceAt,
      GRID[Math.max(best - 1, 0)],
      GRID[Math.min(best + 1, GRID.length - 1)],
      PRECISION,
    );
    least = devianceAt(found) + SAME_DEVIANCE;
    if (devianceAt(0) <= least) found = 0;
    else if (devianceAt(GRID[0]) <= least) found = GRID[0];
    this.deviance = devianceAt(found);
    this.share = found === GRID[0] ? LEAST_SHARE : Math.exp(found);
    this.scale = whittle.scale;
    return undefined;
  }

  get levelVariance(): number {
    return this.share === LEAST_SHARE ? 0 : this.scale * this.share;
  }

  get noiseVariance(): number {
    return this.scale * (1 - this.share);
  }

  /**
   * Writes the score tests of lag 2, lags 2 and 3, and lags 2 to 4, which is the GET (A12) of Amengual, Bei and Sentana
   * (2023). The Cholesky factor takes the two variances' scores out of the others, so a fit on a bound is allowed for.
   */
  scoreTests(outerProduct: boolean, out: Float64Array): Failure {
    const { shape, score, information } = this;
    const { ordinates, weights, unit } = this.whittle;
    const x = this.basis.data;
    score.fill(0);
    information.data.fill(0);
    for (let j = 0, at = 0; j < shape.length; j++, at += SCORES) {
      const g = (shape[j] * this.scale) / unit;
      const slope = (weights[j] * (ordinates[j] - g)) / (2 * g * g);
      const weight = outerProduct ? slope * slope : weights[j] / (2 * g * g);
      for (let a = 0; a < SCORES; a++) {
        score[a] += slope * x[at + a];
        for (let b = 0; b <= a; b++) information.data[a * SCORES + b] += weight * x[at + a] * x[at + b];
      }
    }
    if (!cholesky(information, information)) return "the information matrix is singular";
    solveLower(information, score);
    for (let k = 0, sum = 0; k < 3; k++) {
      sum += score[k + 2] ** 2;
      out[k] = sum;
    }
    return undefined;
  }
}
