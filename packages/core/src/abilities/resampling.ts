import type { Problem } from "../problem.js";

/** A sample taken apart into a fit and exchangeable residuals. */
export interface Residuals {
  /** One row of `width` values for each observation. */
  readonly values: Float64Array;
  readonly width: number;
  readonly leverages?: Float64Array;
  /** Writes the sample that the same fit gives with other residuals. */
  rebuild(residuals: Float64Array, y: Float64Array): void;
}

/** How a sample may be resampled without a parametric model. */
export interface Resampling {
  /** What is drawn by default. */
  readonly unit: "row" | "cluster" | "block" | "residual";
  /** The table row of each observation, counted from 0. */
  readonly rows: Int32Array;
  /** Each observation's cluster, numbered from 0. */
  readonly clusters?: Int32Array;
  /** The same model on these observations of the sample `y`, which may repeat. `clusters` renumbers those drawn twice. */
  select?(y: Float64Array, observations: Int32Array, clusters?: Int32Array): Problem;
  residuals?(y: Float64Array, estimate: Float64Array): Residuals;
}
