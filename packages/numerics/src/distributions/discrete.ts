import { LOG_SQRT_TWO_PI, stirlingError } from "../special/gamma.js";
import { deviance, logIncompleteBeta, logIncompleteGamma } from "../special/incomplete.js";
import { normal } from "./normal.js";

/** A law on the whole numbers. Upper tails are computed directly, never as 1 - cdf. */
export interface CountDistribution {
  /** log P(X = k). */
  logMass(k: number): number;
  /** P(X <= k). */
  cdf(k: number): number;
  /** P(X > k). */
  upperTail(k: number): number;
  /** The least k with P(X <= k) >= p. At a uniform p it is a draw, and one that never falls as the mean rises. */
  quantile(p: number): number;
}

/** Products of a smaller mass would soon lose digits as subnormal numbers. */
const NEAR_UNDERFLOW = 1e-290;
/** Adding up this many masses from zero costs about as much as one incomplete beta function. */
const SHORT_SUM = 150;
/** A running sum of masses is good to about 1e-14, so it cannot place a quantile whose upper tail is thinner than this. */
const THIN_TAIL = 1e-9;
/** A probability that `cdf` returned must lead back to its own count, whichever way it was rounded. */
const FUZZ = 1 - 64 * Number.EPSILON;

/** The laws whose masses satisfy P(k) = (a + b / k) P(k - 1) (Panjer 1981). */
abstract class PanjerLaw implements CountDistribution {
  constructor(
    protected readonly mean: number,
    private readonly variance: number,
    private readonly a: number,
    private readonly b: number,
    private readonly highest = Infinity,
  ) {}

  /** Both are called only with a whole k in the support. */
  protected abstract logMassAt(k: number): number;
  protected abstract logTail(k: number, upper: boolean): number;

  logMass(k: number): number {
    if (Number.isNaN(k + this.variance)) return Number.NaN;
    if (this.variance === 0) return k === this.mean ? 0 : -Infinity;
    return Number.isInteger(k) && k >= 0 && k <= this.highest ? this.logMassAt(k) : -Infinity;
  }

  private tail(k: number, upper: boolean): number {
    if (Number.isNaN(k + this.variance)) return Number.NaN;
    if (this.variance === 0) return Number(k < this.mean === upper);
    if (k < 0 || k >= this.highest) return Number(k < 0 === upper);
    return Math.exp(this.logTail(Math.floor(k), upper));
  }

  cdf(k: number): number {
    return this.tail(k, false);
  }

  upperTail(k: number): number {
    return this.tail(k, true);
  }

  quantile(p: number): number {
    const { mean, variance, a, b } = this;
    if (!(p >= 0 && p <= 1 && variance < Infinity)) return Number.NaN;
    if (variance === 0) return mean;
    if (p === 0 || p === 1) return p === 0 ? 0 : this.highest;
    const target = p * FUZZ;
    if (p > 1 - THIN_TAIL) return this.bisect(p);
    const guess = mean < SHORT_SUM ? 0 : Math.round(mean + Math.sqrt(variance) * normal.quantile(p));
    let k = Math.min(Math.max(guess, 0), this.highest);
    let mass = Math.exp(this.logMassAt(k));
    let below = k === 0 ? mass : this.cdf(k);
    // A mass that has underflowed cannot be scaled back up, and a thin lower tail is lost in the subtraction.
    if (mass < NEAR_UNDERFLOW || (k > 0 && p < THIN_TAIL)) return this.bisect(p);
    for (let steps = 0; steps < 4 * SHORT_SUM; steps++) {
      if (below < target) {
        mass *= a + b / ++k;
        below += mass;
        if (below >= target) return k;
      } else {
        below -= mass;
        if (k === 0 || below < target) return k;
        mass /= a + b / k--;
      }
    }
    return this.bisect(p);
  }

  private bisect(p: number): number {
    const reaches = (k: number) =>
      p > 0.5 ? this.upperTail(k) <= 1 - p + Number.EPSILON / 2 : this.cdf(k) >= p * FUZZ;
    let low = -1;
    let high = Math.ceil(this.mean);
    for (; !reaches(high) && high < Infinity; high *= 2) low = high;
    for (;;) {
      const middle = Math.floor((low + high) / 2);
      if (middle <= low || middle >= high) return high;
      if (reaches(middle)) high = middle;
      else low = middle;
    }
  }
}

/** log of C(k + l, k) p^k q^l for positive k and l, in the saddle-point form that does not cancel (Loader 2000). */
function logBinomialTerm(k: number, l: number, p: number, q: number): number {
  const n = k + l;
  const errors = stirlingError(n) - stirlingError(k) - stirlingError(l);
  return errors - deviance(k, n * p) - deviance(l, n * q) - LOG_SQRT_TWO_PI + 0.5 * Math.log(1 / k + 1 / l);
}

class Poisson extends PanjerLaw {
  constructor(mean: number) {
    super(mean, mean >= 0 ? mean : Number.NaN, 0, mean);
  }

  protected logMassAt(k: number): number {
    return k === 0 ? -this.mean : -stirlingError(k) - deviance(k, this.mean) - LOG_SQRT_TWO_PI - 0.5 * Math.log(k);
  }

  protected logTail(k: number, upper: boolean): number {
    return logIncompleteGamma(k + 1, this.mean, !upper);
  }
}

class Binomial extends PanjerLaw {
  constructor(
    private readonly trials: number,
    private readonly p: number,
  ) {
    const valid = Number.isInteger(trials) && trials >= 0 && p >= 0 && p <= 1;
    super(trials * p, valid ? trials * p * (1 - p) : Number.NaN, -p / (1 - p), ((trials + 1) * p) / (1 - p), trials);
  }

  protected logMassAt(k: number): number {
    const { trials, p } = this;
    if (k === 0 || k === trials) return trials * (k === 0 ? Math.log1p(-p) : Math.log(p));
    return logBinomialTerm(k, trials - k, p, 1 - p);
  }

  protected logTail(k: number, upper: boolean): number {
    const { trials, p } = this;
    return upper ? logIncompleteBeta(k + 1, trials - k, p, 1 - p) : logIncompleteBeta(trials - k, k + 1, 1 - p, p);
  }
}

class NegativeBinomial extends PanjerLaw {
  constructor(
    mean: number,
    private readonly size: number,
  ) {
    const share = mean / (mean + size);
    super(mean, mean >= 0 && size > 0 ? mean * (1 + mean / size) : Number.NaN, share, (size - 1) * share);
  }

  protected logMassAt(k: number): number {
    const { mean, size } = this;
    if (k === 0) return -size * Math.log1p(mean / size);
    return logBinomialTerm(k, size, mean / (mean + size), size / (mean + size)) - Math.log1p(k / size);
  }

  protected logTail(k: number, upper: boolean): number {
    const { mean, size } = this;
    const [p, q] = [mean / (mean + size), size / (mean + size)];
    return upper ? logIncompleteBeta(k + 1, size, p, q) : logIncompleteBeta(size, k + 1, q, p);
  }
}

/**
 * The Poisson law.
 * @example poisson(3.5).quantile(0.9) // 6
 */
export function poisson(mean: number): CountDistribution {
  return new Poisson(mean);
}

/** The number of successes in `trials` trials, each with probability `p`. */
export function binomial(trials: number, p: number): CountDistribution {
  return new Binomial(trials, p);
}

/** The negative binomial law with variance mean + mean^2 / size. An infinite size gives the Poisson. */
export function negativeBinomial(mean: number, size: number): CountDistribution {
  return size === Infinity ? new Poisson(mean) : new NegativeBinomial(mean, size);
}
