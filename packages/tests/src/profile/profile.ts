import type { Restriction, Target } from "@smalln/core";
import { choleskySolve, dot, type Matrix, matrix, transposeMultiplyVector } from "@smalln/linalg";
import { MaximumLikelihood } from "../likelihood/maximum.js";
import type { NullSpace } from "../likelihood/null-space.js";
import type { LikelihoodModel } from "../likelihood/surface.js";
import { LevelSet, slopesOf } from "./level-set.js";

/** A restricted fit that is higher than the full one by more than this shows that the full one missed its maximum. */
const ROUNDING = 1e-6;

/** The highest point of the likelihood at which the target has a given value. */
export interface ProfilePoint {
  readonly value: number;
  /** The signed root of the likelihood ratio statistic: positive below the estimate. */
  readonly root: number;
  /** The point, in working coordinates and as parameters. */
  readonly x: Float64Array;
  readonly estimate: Float64Array;
  readonly space: NullSpace;
  /** The hypothesis that the target has this value or, if that is curved, its tangent. */
  readonly restriction: Restriction;
}

/**
 * The profile likelihood of a parameter, or of a function of the parameters.
 * @example new Profile(problem, full, y, target, informationFactor).at(0.5)
 */
export class Profile {
  readonly estimate: number;
  readonly stdError: number;
  /** The points found so far. Each search starts from the nearest. */
  readonly points: ProfilePoint[] = [];
  private readonly set: LevelSet;
  private readonly maximum: MaximumLikelihood;
  /** How the maximum moves with the target, if the likelihood is quadratic. */
  private readonly drift: Float64Array;
  private readonly modelStarts: readonly Float64Array[];
  private starts: Float64Array[] = [];

  /** `full` holds the fit to `y`, and `factor` is the Cholesky factor of the information there. */
  constructor(
    private readonly model: LikelihoodModel,
    readonly full: MaximumLikelihood,
    readonly y: Float64Array,
    private readonly target: Target,
    factor: Matrix,
  ) {
    const { parameters, likelihood } = model;
    const size = parameters.length;
    const estimate = full.estimate();
    const toWorking = (slopes: Float64Array) =>
      likelihood.basis ? transposeMultiplyVector(likelihood.basis, slopes) : slopes.slice();
    const variance = (slopes: Float64Array) => dot(slopes, choleskySolve(factor, slopes.slice()));
    const unit = (j: number) => estimate.map((_, k) => Number(k === j));
    const largest = (values: Float64Array) => values.indexOf(Math.max(...values));
    const { gradient, hessian } = slopesOf(target, estimate);
    const slopes = toWorking(gradient);
    this.estimate = target.value(estimate);
    this.stdError = Math.sqrt(variance(slopes));
    this.drift = choleskySolve(factor, slopes.slice()).map((value) => value / this.stdError ** 2);

    // A linear target is solved for a working coordinate. Any other is solved for a parameter, if possible one that it is
    // linear in: -a/b = c then holds for every b, and the profile can pass through b = 0.
    const influence = (hessian ? gradient : slopes).map(
      (slope, j) => Math.abs(slope) * Math.sqrt(variance(hessian ? toWorking(unit(j)) : unit(j))),
    );
    const straight = influence.map((value, j) => (hessian?.data[j * size + j] ? 0 : value));
    const solved = largest(straight.some((value) => value > 1e-6 * this.stdError) ? straight : influence);
    const direction = hessian ? full.surface.toWorking(unit(solved)) : unit(solved);
    const bounded = (parameters[solved].lower ?? parameters[solved].upper) !== undefined;
    const pivot = bounded ? solved : largest(direction.map(Math.abs));
    this.set = new LevelSet(model, target, direction, pivot, this.stdError);
    this.maximum = new MaximumLikelihood(this.set.restricted(() => this.starts));
    this.modelStarts = likelihood.starts(y);
  }

  /** The profile at a value of the target, or why it could not be found. */
  at(value: number): ProfilePoint | string {
    const { set, full, y, maximum } = this;
    const known = this.points.find((point) => point.value === value);
    if (known) return known;
    const nearest = this.points.reduce(
      (best, point) => (Math.abs(point.value - value) < Math.abs(best.value - value) ? point : best),
      { value: this.estimate, x: full.point },
    );
    const predicted = nearest.x.map((coordinate, j) => coordinate + this.drift[j] * (value - nearest.value));
    set.level = value;
    // The model's own starts guard against following a local maximum, which would make an interval too short.
    this.starts = [...this.modelStarts, predicted, nearest.x].map((start) => set.reduce(start)).reverse();
    const failure = maximum.fit(y);
    const x = set.expand(maximum.point);
    if (!x || maximum.logLik === -Infinity) return "no parameters were found that give that value";
    const fault = this.model.likelihood.diagnose?.(x, y) ?? failure;
    if (fault) return fault;
    if (maximum.logLik > full.logLik + ROUNDING)
      return "the likelihood is higher there than at the estimate, which is only a local maximum";
    const estimate = set.surface.toParameters(x);
    const { gradient } = slopesOf(this.target, estimate);
    const point = {
      value,
      x,
      estimate,
      root: Math.sign(this.estimate - value) * Math.sqrt(2 * Math.max(0, full.logLik - maximum.logLik)),
      space: set.spaceAt(x),
      restriction: {
        matrix: matrix(1, x.length, (_, j) => gradient[j]),
        values: Float64Array.of(dot(gradient, estimate)),
      },
    };
    this.points.push(point);
    return point;
  }
}
