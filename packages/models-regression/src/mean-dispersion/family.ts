import type { CorrectionForm, Stream, Support } from "@smalln/core";
import type { Expression } from "@smalln/numerics";

/**
 * A formula in R's notation, in the response `y`, the mean `mu`, the dispersion `phi` and the known `size` (trials, or a
 * prior weight). `rest` is 1 - mu without rounding. Derivatives are taken automatically, and 0 * log(0) is 0.
 */
export type FamilyFormula = string | Expression;

/** An open interval. */
export type Range = readonly [number, number];

/** The law of one response. */
export interface Law {
  cdf(y: number): number;
  upperTail(y: number): number;
  quantile(p: number): number;
}

/** A family's second parameter, `phi`. */
export interface Dispersion {
  /** What it is called when it is one constant, such as "(shape)". */
  readonly name: string;
  readonly range: Range;
  /** Set when the lower end of the range is a law too, as the Poisson is for the negative binomial. */
  readonly closed?: boolean;
  /** Set when it only multiplies the deviance, which is then reported at phi = 1. */
  readonly scalesDeviance?: boolean;
  /** Whether the law has shrunk to a point, where the likelihood is unbounded. */
  isExact?(mu: number, phi: number): boolean;
  /** Set when the likelihood stays finite as phi falls to 0: what that says about the data. */
  readonly atZero?: string;
  /** The same as phi grows without limit. */
  readonly atInfinity?: string;
  /** A quick form of one response's expected information about phi, or undefined where there is none. */
  information?(mu: number, phi: number, size: number): number | undefined;
}

/**
 * A law for a response, with a mean and perhaps a dispersion. It holds no fitting code. Write the log-density as
 * w . t(y) - b(w) + c(y): a new family supplies that, its canonical parameters w, and the means of its statistics t.
 * With two statistics, or no dispersion, the corrections have closed forms. Otherwise the generic engine finds them.
 * @example
 * const geometric: Family = {
 *   name: "geometric", support: COUNTS, means: POSITIVE, link: "log",
 *   logDensity: "y * log(mu) - (y + 1) * log1p(mu)", canonical: ["log(mu / (1 + mu))"], expected: ["mu"],
 * }
 */
export interface Family {
  readonly name: string;
  /** A count is a total over `size` units, with mean size * mu. Any other response has mean mu. */
  readonly support: Support;
  /** Set when the response is a number of successes in `size` trials. */
  readonly trials?: boolean;
  /** Set when `size` may be a prior weight. */
  readonly weights?: boolean;
  /** Where mu lies. */
  readonly means: Range;
  /** The default link. */
  readonly link: string;
  readonly dispersion?: Dispersion;
  /** Terms of the outermost sum that hold neither mu nor phi are computed once for each sample. */
  readonly logDensity: FamilyFormula;
  readonly canonical: readonly FamilyFormula[];
  readonly expected: readonly FamilyFormula[];
  /** Needed only when the first statistic is not y itself. Mean and dispersion are then not orthogonal. */
  readonly variance?: FamilyFormula;
  /** Set when the log-density leaves out a normalising constant that is near 1, or lacks c(y) altogether. */
  readonly incomplete?: "constant" | "carrier";
  /** The form of the Bartlett-corrected statistic to show. */
  readonly form?: CorrectionForm;

  // Without these two, the law is tabulated from the log-density.

  law?(mu: number, phi: number, size: number): Law;
  draw?(stream: Stream, mu: number, phi: number, size: number): number;
}

export const POSITIVE: Range = [0, Infinity];
export const COUNTS: Support = { lower: 0, upper: Infinity, integer: true };
export const HALF_LINE: Support = { lower: 0, upper: Infinity };

export function supportOf({ support, trials }: Family, size: number): Support {
  return trials ? { ...support, upper: size } : support;
}

/** The response's mean over mu. */
export function scaleOf({ support }: Family, size: number): number {
  return support.integer ? size : 1;
}

/** Whether the family is an exponential one in all its parameters. */
export function isExponential({ canonical, dispersion }: Family): boolean {
  return canonical.length === (dispersion ? 2 : 1);
}
