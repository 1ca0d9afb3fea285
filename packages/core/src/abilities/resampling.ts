import { InputError } from "@smalln/numerics";
import type { Problem } from "../problem.js";

/** A sample taken apart into a fit and exchangeable residuals. */
export interface Residuals {
  /** One row of `width` values for each observation that has a residual, in order. They need not be centred. */
  readonly values: Float64Array;
  readonly width: number;
  readonly leverages?: Float64Array;
  /** Writes the sample that the same fit gives with other residuals. */
  rebuild(residuals: Float64Array, y: Float64Array): void;
}

/** How a sample may be resampled without a parametric model. */
export interface Resampling {
  /**
   * What is drawn by default. "row", "cluster" and "block" need `select`, and "residual" needs `residuals`. The last two
   * say that the observations depend on each other, so that no row is ever drawn or deleted alone.
   */
  readonly unit: "row" | "cluster" | "block" | "residual";
  /** Set when each residual has a variance of its own and must stay in place. The default scheme is then the wild one. */
  readonly unequalVariances?: boolean;
  /** The table row of each observation, counted from 0. */
  readonly rows: Int32Array;
  /** Each observation's cluster, numbered from 0. */
  readonly clusters?: Int32Array;
  /** Each observation's stratum, where the design fixed the sizes of groups. Draws then stay within strata. */
  readonly strata?: Int32Array;
  /**
   * The same model on these observations of the sample `y`, which may repeat. `clusters` renumbers those drawn twice.
   * Both arrays are workspaces. It may throw, as when a level of a factor is lost, and the replicate then counts as failed.
   */
  select?(y: Float64Array, observations: Int32Array, clusters?: Int32Array): Problem;
  /** Takes `y` apart at these parameters. It gives the residual, wild and sieve schemes. */
  residuals?(y: Float64Array, estimate: Float64Array): Residuals;
}

/**
 * Checks `--scheme` where a model's own bootstrap reads it. The option is shared with the bootstrap intervals, which know
 * more schemes, so a model declares it as text and checks it only when its own bootstrap runs.
 */
export function schemeAmong<const Name extends string>(schemes: readonly Name[], given: string): Name {
  const scheme = schemes.find((name) => name === given);
  if (scheme) return scheme;
  throw new InputError(
    "bad-option",
    `this model's bootstrap tests and bands take --scheme ${schemes.join(" or ")}, not "${given}".`,
  );
}
