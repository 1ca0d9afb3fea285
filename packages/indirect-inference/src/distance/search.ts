import { type Coordinates, type Failure, InputError, type Parameter } from "@smalln/core";
import { dot, type Matrix, multiplyVector, sandwich, trace } from "@smalln/linalg";
import { LevenbergMarquardt, NelderMead, type SearchStatus } from "@smalln/numerics";
import { Space, stepsFor } from "../space.js";
import { rootOfDiagonal, rootOfInverse, rootOfWeight } from "./weights.js";

/**
 * Statistics, and what a model says they should be. Moment conditions or ready-weighted residuals fit too: let
 * `binding` write them, and match statistics of zero.
 */
export interface DistanceModel {
  /** Equal bounds hold a parameter fixed. */
  readonly parameters: readonly Parameter[];
  readonly coordinates?: Coordinates;
  /** The statistics' names. */
  readonly terms: readonly string[];
  /** Writes the statistics that these parameters imply, or says why the model has no solution there. */
  binding(parameters: Float64Array, out: Float64Array): Failure;
  /** The covariance of the observed statistics, analytic, HAC or simulated. Standard errors and most weights need it. */
  covariance?(parameters: Float64Array): Matrix | undefined;
  /** The number H of simulated samples behind `binding`, which adds a share 1 / H to every variance. */
  readonly simulations?: number;
  /** Set when `binding` has jumps, so that it has no exact derivatives or roots. */
  readonly discontinuous?: boolean;
}

/**
 * "diagonal" and "optimal" invert the variances or the covariance at a first estimate, "iterated" does so until the
 * estimate settles, and "continuous" at every trial value (Hansen, Heaton and Yaron 1996).
 */
export type Weight = "identity" | "diagonal" | "optimal" | "iterated" | "continuous" | Matrix;

export interface SearchOptions {
  /** The default is "optimal" for a model with a covariance, and otherwise "identity". */
  readonly weight?: Weight;
  /** The default, least squares, falls back on the simplex. "simplex" uses no derivatives. */
  readonly search?: "least-squares" | "simplex";
  /** The simplex's first edges, and the steps of derivatives across jumps. By default each moves the statistics by half a standard error. */
  readonly steps?: ArrayLike<number>;
  readonly maxIterations?: number;
  /** How often the simplex is rebuilt at its best point, to search again. The default is once. */
  readonly restarts?: number;
  /** Search with forward differences of this length: half the cost, for a smooth binding function in coordinates of order 1. */
  readonly forwardStep?: number;
}

/** Statistics that agree to this many standard errors are matched exactly. */
const EXACT = 1e-9;
/** Iterated weights have settled when a round gains less than this, in squared standard errors. */
const SETTLED = 1e-12;
const MAX_ROUNDS = 200;
/** Derivatives over long steps cannot foretell a gain below this share of the distance. */
const COARSE_TOLERANCE = 1e-5;
/** Nor can forward differences below this share. */
const FORWARD_TOLERANCE = 1e-9;
/** Across jumps, the simplex stops at this share of its first edges, or within this share of the simulation's variance. */
const ROUGH_TOLERANCE = 0.02;
/** The simplex is no help in more dimensions than this. */
const MAX_SIMPLEX_SIZE = 15;
const SIMPLEX_EVALUATIONS = 400;

/** Minimises a weighted distance over a model's coordinates. It keeps nothing from one `prepare` to the next. */
export class DistanceSearch {
  readonly space: Space;
  readonly weight: Weight;
  /** The root of the weight in force; undefined for the identity. */
  root?: Matrix;
  /** The distance that an error of one standard error in one statistic adds, roughly. */
  unit = 1;
  value = Number.NaN;
  readonly steps: Float64Array;
  readonly gaps: Float64Array;
  private readonly statistics: Float64Array;
  private readonly parameters: Float64Array;
  private readonly weighted: Float64Array;
  /** Whether the binding function may be rough on a small scale, as a simulated one often is even without jumps. */
  readonly rough: boolean;
  /** Least squares with derivatives over long steps, and with exact ones. */
  private readonly coarse: LevenbergMarquardt;
  private readonly fine: LevenbergMarquardt;
  private readonly simplex: NelderMead;

  constructor(
    private readonly model: DistanceModel,
    private readonly options: SearchOptions,
  ) {
    const count = model.terms.length;
    this.space = new Space(model.parameters, model.coordinates);
    const { size, lower, upper } = this.space;
    this.weight = options.weight ?? (model.covariance ? "optimal" : "identity");
    if (typeof this.weight === "object") this.root = rootOfWeight(this.weight, count);
    else if (this.weight !== "identity" && !model.covariance)
      throw new InputError("bad-weights", `the ${this.weight} weight needs the covariance of the statistics.`);
    [this.steps, this.parameters] = [new Float64Array(size), new Float64Array(size)];
    [this.gaps, this.statistics, this.weighted] = Array.from({ length: 3 }, () => new Float64Array(count));
    this.rough = model.discontinuous === true || model.simulations !== undefined;
    const system = { count, residuals: (x: Float64Array, out: Float64Array) => this.residuals(x, out) || "no value" };
    const { maxIterations, forwardStep } = options;
    this.coarse = new LevenbergMarquardt(system, size, {
      lower,
      upper,
      maxIterations,
      steps: this.steps,
      tolerance: COARSE_TOLERANCE,
    });
    this.fine = new LevenbergMarquardt(
      forwardStep ? { ...system, jacobian: (x, out) => this.forwardSlopes(x, forwardStep, out) } : system,
      size,
      { lower, upper, maxIterations, tolerance: forwardStep ? FORWARD_TOLERANCE : undefined },
    );
    this.simplex = new NelderMead((x) => this.distance(x), size, {
      lower,
      upper,
      steps: this.steps,
      tolerance: model.discontinuous ? ROUGH_TOLERANCE : 1e-6,
      maxEvaluations: SIMPLEX_EVALUATIONS * size,
      restarts: options.restarts ?? 1,
    });
  }

  /** Writes the weighted gaps, and says whether they exist. */
  residuals(x: Float64Array, out: Float64Array): boolean {
    const { gaps, parameters } = this;
    if (this.model.binding(this.space.toParameters(x, parameters), gaps)) return false;
    for (let k = 0; k < gaps.length; k++) gaps[k] = this.statistics[k] - gaps[k];
    if (this.weight === "continuous") {
      const covariance = this.model.covariance?.(parameters);
      const root = covariance && rootOfInverse(covariance);
      if (!root) return false;
      this.root = root;
    }
    if (this.root) multiplyVector(this.root, gaps, out);
    else out.set(gaps);
    return Number.isFinite(dot(out, out));
  }

  /** The residuals' Jacobian where the fine search stands. It looks back from a bound, or from a point without a value. */
  private forwardSlopes(x: Float64Array, length: number, out: Matrix): void {
    const { space, weighted, fine } = this;
    for (let i = 0; i < x.length; i++) {
      const at = x[i];
      let step = space.isPinned(i) ? Infinity : Number.NaN;
      for (let sign = 1; sign >= -1 && Number.isNaN(step); sign -= 2) {
        x[i] = at + sign * length * Math.max(Math.abs(at), 1);
        if (space.contains(x) && this.residuals(x, weighted)) step = x[i] - at;
      }
      x[i] = at;
      for (let k = 0; k < weighted.length; k++)
        out.data[k * x.length + i] = step === Infinity ? 0 : (weighted[k] - fine.residuals[k]) / step;
    }
  }

  distance(x: Float64Array): number {
    return this.residuals(x, this.weighted) ? dot(this.weighted, this.weighted) : Infinity;
  }

  /** Takes the statistics to match, with the first weight and the steps that suit the point `x`. */
  prepare(statistics: Float64Array, x: Float64Array): Failure {
    this.statistics.set(statistics);
    const failure = this.model.binding(this.space.toParameters(x, this.parameters), this.gaps) ?? this.weigh(x);
    if (failure) return failure;
    if (this.rough || this.options.search === "simplex") this.steps.set(this.stepsAt(x));
    return undefined;
  }

  stepsAt(x: Float64Array): ArrayLike<number> {
    const change = Math.sqrt(this.unit) / 2;
    return (
      this.options.steps ?? stepsFor((at, out) => this.residuals(at, out), this.gaps.length, x, this.space, change)
    );
  }

  private weigh(x: Float64Array): Failure {
    const covariance = this.model.covariance?.(this.space.toParameters(x, this.parameters));
    if (this.weight === "identity" || typeof this.weight === "object") {
      // Without a covariance, the start is taken to be some ten standard errors away.
      const total = covariance
        ? trace(this.root ? sandwich(this.root, covariance) : covariance)
        : this.distance(x) / 100;
      this.unit = total > 0 && total < Infinity ? total / this.gaps.length : 1;
      return undefined;
    }
    if (!covariance?.data.every(Number.isFinite)) return "the statistics have no covariance at these parameters";
    // Where a root exists the weight does not matter, so a singular covariance need not stop the search.
    const exact = this.gaps.length <= this.space.size;
    const root = this.weight === "diagonal" ? undefined : rootOfInverse(covariance);
    if (!root && this.weight !== "diagonal" && !exact)
      return "the statistics' covariance is singular, so there is no optimal weight. Match fewer statistics, or use the diagonal weight";
    this.root = root ?? rootOfDiagonal(covariance);
    return undefined;
  }

  /** Moves `x` to a minimum under the weight in force. */
  descend(x: Float64Array): SearchStatus {
    const { coarse, fine, simplex, model, space } = this;
    const share = model.discontinuous ? (ROUGH_TOLERANCE * space.size) / (model.simulations ?? Infinity) : 0;
    const enough = this.unit * Math.max(share, EXACT ** 2);
    if (this.options.search !== "simplex") {
      // Long steps first, so that the search is not caught in a wrinkle far from the minimum.
      if (this.rough && !model.discontinuous) coarse.minimise(x, enough);
      const last = model.discontinuous ? coarse : fine;
      const status = last.minimise(x, enough);
      this.value = last.value;
      const smooth = status === "converged" && !model.discontinuous;
      if (smooth || status === "bad-start" || this.value <= enough || space.size > MAX_SIMPLEX_SIZE) return status;
      if (!this.rough) this.steps.set(this.stepsAt(x));
    }
    const status = simplex.minimise(x, enough);
    this.value = simplex.value;
    return status;
  }

  /** From a first estimate, renews the weight and searches again, as often as the kind of weight asks. */
  reweigh(x: Float64Array, status: SearchStatus): Failure {
    const rounds =
      this.weight === "iterated" ? MAX_ROUNDS : Number(this.weight === "optimal" || this.weight === "diagonal");
    let converged = status === "converged";
    for (let round = 0; round < rounds && this.value > EXACT ** 2; round++) {
      const failure = this.weigh(x);
      if (failure) return failure;
      const before = this.distance(x);
      converged = this.descend(x) === "converged";
      if (before - this.value <= SETTLED * Math.max(before, 1)) break;
      if (round === MAX_ROUNDS - 1) return "the iterated weights did not settle";
    }
    return converged ? undefined : "the search for the minimum distance did not converge";
  }
}
