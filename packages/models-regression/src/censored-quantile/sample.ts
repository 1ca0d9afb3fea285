// Estimators see one canonical form: y = max(0, offset + x'beta + e). A limit goes into the offset, and censoring from
// the right is reflected.
import { ComputationError, type Findings, InputError, type Value } from "@smalln/core";
import { type Matrix, multiplyVector, type Qr, qr, submatrix } from "@smalln/linalg";
import { type Regressors, variance } from "@smalln/numerics";
import { checkLoss, QuantileSolver } from "../quantile/solver.js";

/**
 * A fit passes exactly through some censored rows, where rounding decides its sign and so whether the whole atom lies
 * below it. An index counts as positive only above this share of the response's standard deviation.
 */
const ZERO = 1e-8;

export interface CensoredDesign {
  readonly matrix: Matrix;
  readonly factors: Qr;
  readonly names: readonly string[];
  readonly offset: Float64Array;
  /** What kernel estimates condition on. */
  readonly regressors: Regressors;
}

/** A response on its design, at one quantile, with what every estimator needs. */
export class CensoredSample {
  readonly n: number;
  readonly k: number;
  /** The standard deviation of y, the unit of every tolerance. */
  readonly spread: number;
  readonly zero: number;
  /** y less the offset, which is what x'beta is fitted to. */
  readonly target: Float64Array;
  private readonly solver: QuantileSolver;

  constructor(
    readonly design: CensoredDesign,
    readonly y: Float64Array,
    readonly tau: number,
  ) {
    this.n = design.matrix.rows;
    this.k = design.matrix.columns;
    this.spread = Math.sqrt(variance(y));
    this.zero = ZERO * this.spread;
    this.target = y.map((value, i) => value - design.offset[i]);
    this.solver = new QuantileSolver(design.factors, tau);
    const uncensored = this.count((i) => y[i] > 0);
    if (uncensored <= this.k) {
      throw new InputError(
        "too-few-rows",
        `only ${uncensored} of ${this.n} rows are uncensored, for ${this.k} coefficients. Check the limit, or remove terms.`,
      );
    }
    const lost = this.undetermined((i) => y[i] > 0);
    if (lost) {
      throw new InputError(
        "not-identified",
        `among the uncensored rows ${lost} is constant or collinear with other terms, so it has no finite estimate. Remove it, or merge levels.`,
      );
    }
  }

  count(chosen: (row: number) => boolean): number {
    return this.y.reduce((sum, _, i) => sum + Number(chosen(i)), 0);
  }

  /** The coefficients, quoted, that these rows do not determine; empty if there are none. */
  undetermined(chosen: (row: number) => boolean): string {
    const { matrix, names } = this.design;
    const { dependent } = qr(submatrix(matrix, [...this.y.keys()].filter(chosen)));
    return dependent.map(({ column }) => `"${names[column]}"`).join(", ");
  }

  /** The latent quantile of each row. */
  index(beta: Float64Array, out: Float64Array = new Float64Array(this.n)): Float64Array {
    const { matrix, offset } = this.design;
    multiplyVector(matrix, beta, out);
    for (let i = 0; i < out.length; i++) out[i] += offset[i];
    return out;
  }

  /** The criterion of Powell (1986). */
  powellLoss(index: Float64Array): number {
    let sum = 0;
    for (let i = 0; i < index.length; i++) sum += checkLoss(this.y[i] - Math.max(index[i], 0), this.tau);
    return sum;
  }

  /** Quantile regression on some rows, or undefined when they do not determine it. */
  tryQuantileFit(chosen: (row: number) => boolean, start?: Float64Array): Float64Array | undefined {
    const { solver } = this;
    for (let i = 0; i < this.n; i++) solver.weights[i] = Number(chosen(i));
    const beta = new Float64Array(this.k);
    return solver.solve(this.target, beta, undefined, start) ? undefined : beta;
  }

  /** `quantileFit` as an estimate, with a warning when it is not the only solution. */
  selectedFit(chosen: (row: number) => boolean, which: string): Solution {
    const beta = this.quantileFit(chosen, which);
    const message =
      "other coefficients may fit the selected rows exactly as well, so programs may differ in which they print.";
    const warnings = this.solver.hasLevelEdge() ? [{ code: "not-unique", message }] : [];
    return { beta, summary: { rowsUsed: this.count(chosen) }, report: () => ({ warnings }) };
  }

  /** Quantile regression on some rows, with an error that says `which` they were. */
  quantileFit(chosen: (row: number) => boolean = () => true, which = "in the data"): Float64Array {
    const beta = this.tryQuantileFit(chosen);
    if (beta) return beta;
    throw new ComputationError(
      "not-identified",
      `the ${this.count(chosen)} rows ${which} do not determine ${this.undetermined(chosen) || "the coefficients"}. Choose a quantile further from the limit, or fewer terms.`,
    );
  }
}

/** What an estimator found at one quantile, in the canonical form. */
export interface Solution {
  readonly beta: Float64Array;
  readonly summary?: Readonly<Record<string, Value>>;
  /** The large-sample covariance, where the method has one. */
  covariance?(): Matrix | undefined;
  /** Further diagnostics in the user's terms, given the standard errors if there are any. */
  report?(stdErrors?: Float64Array): Findings;
}
