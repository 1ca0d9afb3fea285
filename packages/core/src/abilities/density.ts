import type { Matrix } from "@smalln/linalg";
import type { Jet, Order } from "@smalln/numerics";

/** A function of some of the likelihood's working coordinates, with one value for each unit: a mean, or a log precision. */
export interface Predictor {
  /** The positions in x of the coordinates that it depends on. Its derivatives are in these, in this order. */
  readonly coordinates: readonly number[];
  /** Set when its second and third derivatives are zero. Its jets then leave them empty. */
  readonly linear: boolean;
  /** A linear predictor's slopes, one row for each unit. Sums of their products then go to the fast kernel. */
  readonly design?: Matrix;
  /** Its values and derivatives over the units, in a workspace that the next call overwrites. */
  at(x: Float64Array, order: Order): Jet;
}

/** Where a response lies: the open interval between the limits or, with `integer`, the whole numbers from one to the other. */
export interface Support {
  readonly lower: number;
  readonly upper: number;
  readonly integer?: boolean;
}

/** The first `count` entries are responses at which to evaluate a density. */
export interface Points {
  readonly count: number;
  readonly y: Float64Array;
  /** The support's upper limit less y, exact even where y itself has rounded to the limit. */
  readonly toUpper: Float64Array;
}

/**
 * A likelihood made of independent units, each a scalar response whose law depends on the parameters only through a
 * few predictors. Expectations are then sums or integrals in one dimension, which the engines take numerically.
 */
export interface Density {
  readonly units: number;
  readonly predictors: readonly Predictor[];
  /** It must not depend on the parameters. */
  support(unit: number): Support;
  /**
   * One unit's log-density at many responses, with its derivatives in the predictors, whose values are `eta`.
   * A term may be left out only if it depends on neither the response nor the predictors. The jet may be a workspace.
   */
  logDensity(unit: number, eta: Float64Array, points: Points, order: Order): Jet;
  /** A response at which the log-density is finite. The search for the bulk of the law starts there. */
  typical?(unit: number, eta: Float64Array): number;
  /**
   * Set when all units share one law on the real line, shifted by the first predictor and stretched by the second, if
   * there is one. One integration then serves them all. With "cusp" it is split at the location, where the log-density
   * need not be smooth.
   */
  readonly locationScale?: "smooth" | "cusp";
  /**
   * Set when that law is symmetric about its location. Expectations that are odd in the location are then taken as zero,
   * which at a cusp they may be only as principal values.
   */
  readonly symmetric?: boolean;
  /** Why the model is not regular, if that is known beforehand. No analytic correction is then tried. */
  readonly irregular?: string;
}

/**
 * Expectations for one unit, of the derivatives u, h and t of its log-density in its d predictors, with hc = h + E[u u'].
 * Each array has d entries for each index.
 */
export interface UnitMoments {
  /** E[u_a u_b]. */
  readonly uu: Float64Array;
  /** E[u_a u_b u_c] and E[h_ab u_c]. */
  readonly uuu: Float64Array;
  readonly hu: Float64Array;
  /** The fourth cumulant of u, E[u_a u_b hc_cd] and E[hc_ab hc_cd]. */
  readonly uuuu: Float64Array;
  readonly uuh: Float64Array;
  readonly hh: Float64Array;
  /** E[t_abc u_d], when third derivatives were asked for. */
  readonly tu?: Float64Array;
}

/** What the corrected tests need of a `Density`, from a model that knows the expectations and has no density to integrate. */
export interface KnownMoments {
  readonly predictors: readonly Predictor[];
  /** Those of each unit, `tu` included, at the working coordinates x; or why there are none. */
  moments(x: Float64Array): UnitMoments[] | string;
}

/**
 * What Skovgaard's (2001) adjustment needs beyond the likelihood, in working coordinates. U is the score and l the
 * log-likelihood, at the full estimate (1) or the restricted one (0). Expectations are under the full estimate.
 */
export interface SkovgaardTerms {
  /** Entry (r, s) is E[U1_r U0_s]. */
  readonly scores: Matrix;
  /** Entry r is E[U1_r (l1 - l0)]. */
  readonly ratio: Float64Array;
}
