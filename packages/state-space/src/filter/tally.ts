import { LOG_SQRT_TWO_PI, type Warning } from "@smalln/numerics";

/** The sums that make up a Gaussian log-likelihood. */
export class Tally {
  /** The ordinary observations, and those spent on diffuse states. */
  count = 0;
  diffuseCount = 0;
  /** The sums of log F, with its diffuse counterpart, and of v^2 / F. */
  logDeterminant = 0;
  squares = 0;
  /** The first value whose variance could not be told from rounding error, counted from 0. The date is -1 if there was none. */
  doubtfulDate = -1;
  doubtfulSeries = 0;

  reset(): void {
    this.doubtfulDate = -1;
    this.count = 0;
    this.diffuseCount = 0;
    this.logDeterminant = 0;
    this.squares = 0;
  }

  /** Why the log-likelihood may be wrong. */
  get warnings(): Warning[] {
    if (this.doubtfulDate < 0) return [];
    const message = `the model all but fixes series ${this.doubtfulSeries + 1} at date ${this.doubtfulDate + 1}: rounding error hides whether its variance is zero, so the likelihood and the states may be wrong. Add noise in H, drop the redundant series, or replace a very large P1 by a diffuse start.`;
    return [{ code: "near-singular", message }];
  }

  /** The exact diffuse log-likelihood. Every observation contributes its log 2 pi, as in Durbin and Koopman (2012). */
  get logLik(): number {
    return -(this.count + this.diffuseCount) * LOG_SQRT_TWO_PI - (this.logDeterminant + this.squares) / 2;
  }

  /** The factor on every finite covariance that maximises the likelihood. */
  get scale(): number {
    return this.squares / this.count;
  }

  /** The log-likelihood at that factor. */
  get concentrated(): number {
    return this.logLik + (this.squares - this.count * (1 + Math.log(this.scale))) / 2;
  }
}

/** Covariances that move by less than this share in a step are steady. The log-likelihood then errs by under 1e-9. */
export const STEADY = 1e-14;

/** Logarithms are dear, so variances are multiplied up until the product leaves the range from 1 / this to this. */
export const PRODUCT_RANGE = 1e100;
