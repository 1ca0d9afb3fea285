// Binomial and Poisson regressions whose estimating equations are sum_i u_i x_i = 0, for some rule u.
import { crossProduct, type Matrix, multiplyVector, resident, transposeMultiplyVector } from "@smalln/linalg";
import { type EstimatingEquations, ScoringSolver } from "@smalln/numerics";
import { Inverse, type Link } from "../mean-dispersion/link.js";

export interface CountDesign {
  /** Orthonormal columns. Every point here is in their coordinates. */
  readonly q: Matrix;
  readonly offset: Float64Array;
  /** Trials or prior weights. */
  readonly size: Float64Array;
  readonly link: Link;
  /** Set for successes in `size` trials. The counts are otherwise Poisson. */
  readonly trials: boolean;
}

/** The fitted law of each count at one point. */
export class Means {
  readonly n: number;
  readonly q: Matrix;
  readonly predictor: Float64Array;
  /** The mean of one unit, and its variance over that mean: 1 - mu for a trial, and 1 for a Poisson count. */
  readonly mu: Float64Array;
  readonly rest: Float64Array;
  /** The first two derivatives of mu in the predictor. */
  readonly d1: Float64Array;
  readonly d2: Float64Array;
  private readonly inverse = new Inverse();

  constructor(readonly design: CountDesign) {
    this.n = design.q.rows;
    this.q = resident(design.q);
    const column = () => new Float64Array(this.n);
    [this.predictor, this.mu, this.rest, this.d1, this.d2] = [column(), column(), column(), column(), column()];
  }

  /** Says whether every mean is in range. */
  moveTo(x: Float64Array): boolean {
    const { predictor, inverse, mu, rest, d1, d2 } = this;
    const { link, offset, trials } = this.design;
    multiplyVector(this.q, x, predictor);
    for (let i = 0; i < this.n; i++) {
      predictor[i] += offset[i];
      link.invert(predictor[i], inverse);
      mu[i] = inverse.value;
      rest[i] = trials ? inverse.rest : 1;
      d1[i] = inverse.d1;
      d2[i] = inverse.d2;
      if (!(mu[i] > 0 && mu[i] < Infinity && rest[i] > 0)) return false;
    }
    return true;
  }

  /** A count less its mean, with its digits kept when the probability is near 1. */
  residual(i: number, y: number): number {
    const { size, trials } = this.design;
    return trials ? y * this.rest[i] - (size[i] - y) * this.mu[i] : y - size[i] * this.mu[i];
  }

  variance(i: number): number {
    return this.design.size[i] * this.mu[i] * this.rest[i];
  }
}

export interface ScoreRule {
  /** Writes each u_i, and says whether they exist. */
  scores(means: Means, y: Float64Array, out: Float64Array): boolean;
  /** Writes the mean of minus each u_i's derivative in the predictor. */
  weights(means: Means, out: Float64Array): void;
  /** Writes the variance of each u_i, where that is not its weight. */
  variances?(means: Means, out: Float64Array): void;
}

/** The score of the likelihood. It takes counts that are not whole, too. */
export const likelihoodRule: ScoreRule = {
  scores(means, y, out) {
    const { n, d1, mu, rest } = means;
    for (let i = 0; i < n; i++) out[i] = (means.residual(i, y[i]) * d1[i]) / (mu[i] * rest[i]);
    return true;
  },
  weights({ n, d1, mu, rest, design: { size } }, out) {
    for (let i = 0; i < n; i++) out[i] = size[i] * d1[i] * (d1[i] / (mu[i] * rest[i]));
  },
};

/** With a link that flattens out, one step moves the predictor by at most this root mean square. */
const LONGEST_MOVE = 2;
/** Squared distances from the root, in standard errors: nine digits for a reported fit, and six in a replicate. */
const FULL_TOLERANCE = 1e-18;
const REFIT_TOLERANCE = 1e-12;

/**
 * One rule's equations on one design. Make one and reuse it for every sample.
 * @example new ScoringFit(new Means(design), likelihoodRule).fit(y, x)
 */
export class ScoringFit implements EstimatingEquations {
  /** The sample that `equations` is for. */
  y: Float64Array;
  private readonly perRow: Float64Array;
  private readonly solver: ScoringSolver;

  constructor(
    readonly means: Means,
    private readonly rule: ScoreRule,
  ) {
    const { n, q, design } = means;
    this.y = new Float64Array(n);
    this.perRow = new Float64Array(n);
    // A link such as the identity leaves the predictor in the counts' own scale, which no constant can bound.
    const longest = design.link.asymptotes.includes(0) && design.trials ? LONGEST_MOVE * Math.sqrt(n) : Infinity;
    this.solver = new ScoringSolver(this, q.columns, longest);
  }

  equations(x: Float64Array, out: Float64Array): boolean {
    const { means, perRow } = this;
    if (!(means.moveTo(x) && this.rule.scores(means, this.y, perRow))) return false;
    transposeMultiplyVector(means.q, perRow, out);
    return true;
  }

  information(out?: Matrix): Matrix {
    this.rule.weights(this.means, this.perRow);
    return crossProduct(this.means.q, this.perRow, out);
  }

  /** The covariance of the equations at the current point, where that is not the information. */
  spread(): Matrix | undefined {
    if (!this.rule.variances) return undefined;
    this.rule.variances(this.means, this.perRow);
    return crossProduct(this.means.q, this.perRow);
  }

  /** Moves `x` to the root, and says whether it got there. */
  fit(y: Float64Array, x: Float64Array): boolean {
    this.y = y;
    return this.solver.solve(x, FULL_TOLERANCE) === "converged";
  }

  /** The same from a point nearby, with the factor of the information of a like sample. */
  refit(y: Float64Array, x: Float64Array, factor?: Matrix): boolean {
    this.y = y;
    return this.solver.solve(x, REFIT_TOLERANCE, factor) === "converged";
  }
}
