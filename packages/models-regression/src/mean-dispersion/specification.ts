import type { Parameter, Predictor, Table } from "@smalln/core";
import type { FactoredDesign } from "../regression-data.js";
import type { Family } from "./family.js";
import type { Link } from "./link.js";

/** How the mean, or the dispersion, depends on the covariates. */
export interface Submodel {
  readonly link: Link;
  readonly parameters: readonly Parameter[];
  /** In working coordinates: those on the orthonormal columns of `design`, or else the parameters themselves. */
  readonly predictor: Predictor;
  /** Present when the predictor comes from a linear formula. */
  readonly design?: FactoredDesign;
  /** The user's starting values, for a nonlinear predictor. */
  readonly start?: Float64Array;
  /** Set when it has the same value in every row. */
  readonly constant?: boolean;
  select(observations: Int32Array): Submodel;
  /** The predictor at new rows, as a function of all the model's parameters. */
  atRows(table: Table): Predictor;
}

/** A regression of one family on one data set. */
export interface Specification {
  readonly family: Family;
  readonly mean: Submodel;
  /** Present when the family has a dispersion. */
  readonly dispersion?: Submodel;
  /** For a family of counts, the totals: successes, or the response times its weight. */
  readonly response: Float64Array;
  /** Trials or prior weights. */
  readonly size: Float64Array;
  /** The table row of each observation. */
  readonly rows: Int32Array;
  /** Added to the log-likelihood, when weights count repeated rows whose total has another constant. */
  readonly logLikShift?: number;
  /** Set when the weighted likelihood is not that of any law, so that nothing can be simulated or corrected. */
  readonly weightedOnly?: boolean;
}
