import type { Likelihood, LogLikelihood, Target } from "@smalln/core";
import { add, dot, type Matrix, matrix, multiplyVector, sandwich, transpose } from "@smalln/linalg";
import type { NullSpace } from "../likelihood/null-space.js";
import { type LikelihoodModel, Surface } from "../likelihood/surface.js";

const MAX_STEPS = 60;
/** The target counts as reached within this many of its standard errors. */
const REACHED = 1e-9;

/** The target's slopes and, unless it is linear there, its Hessian, in the parameters. */
export function slopesOf(target: Target, estimate: Float64Array): { gradient: Float64Array; hessian?: Matrix } {
  const { gradient, hessian } = target.derivatives?.(estimate) ?? {
    gradient: estimate.map((_, j) => Number(j === target.index)),
  };
  return { gradient, hessian: hessian?.data.some((value) => value !== 0) ? hessian : undefined };
}

/**
 * The points where a function of the parameters has a given value, as a model of their own. A point is
 * x = (u, with 0 at the pivot) + t direction, and t is solved for.
 */
export class LevelSet {
  /** The value that the target is held at. */
  level = Number.NaN;
  readonly surface: Surface;
  private readonly free: number[];
  private readonly toWorking?: Matrix;
  private along = 0;

  constructor(
    private readonly model: LikelihoodModel,
    private readonly target: Target,
    private readonly direction: Float64Array,
    private readonly pivot: number,
    private readonly stdError: number,
  ) {
    this.surface = new Surface(model);
    this.free = model.parameters.map((_, j) => j).filter((j) => j !== pivot);
    this.toWorking = model.likelihood.basis && transpose(model.likelihood.basis);
  }

  /** The free coordinates of the point that `direction` leads to from x. The next solution starts at x. */
  reduce(x: Float64Array): Float64Array {
    this.along = x[this.pivot] / this.direction[this.pivot];
    return Float64Array.from(this.free, (j) => x[j] - this.along * this.direction[j]);
  }

  /** The point with the free coordinates u, by damped Newton steps, or undefined when there is none. */
  expand(u: Float64Array): Float64Array | undefined {
    const { surface, target, direction } = this;
    const pointAt = (t: number) =>
      direction.map((share, j) => t * share + (j === this.pivot ? 0 : u[j < this.pivot ? j : j - 1]));
    const gapAt = (t: number) => target.value(surface.toParameters(pointAt(t))) - this.level;
    const tolerance = REACHED * this.stdError + 1e3 * Number.EPSILON * Math.abs(this.level);
    let t = this.along;
    let gap = gapAt(t);
    for (let steps = 0; steps < MAX_STEPS && gap !== 0; steps++) {
      let step = -gap / dot(this.slopesAt(pointAt(t)).gradient, direction);
      const last = Math.abs(gap) <= tolerance;
      let next = gapAt(t + step);
      for (let halvings = 0; !last && halvings < MAX_STEPS && !(Math.abs(next) < Math.abs(gap)); halvings++) {
        step /= 2;
        next = gapAt(t + step);
      }
      if (!(Math.abs(next) < Math.abs(gap))) break;
      [t, gap] = [t + step, next];
      if (last) break;
    }
    if (!(Math.abs(gap) <= tolerance)) return undefined;
    this.along = t;
    return pointAt(t);
  }

  /** The same derivatives as `slopesOf`, in working coordinates. */
  slopesAt(x: Float64Array): { gradient: Float64Array; hessian?: Matrix } {
    const { toWorking } = this;
    const { gradient, hessian } = slopesOf(this.target, this.surface.toParameters(x));
    if (!toWorking) return { gradient, hessian };
    return { gradient: multiplyVector(toWorking, gradient), hessian: hessian && sandwich(toWorking, hessian) };
  }

  /** The set's geometry at one of its points. The directions along it are the derivatives of x in u. */
  spaceAt(x: Float64Array): NullSpace {
    const { free, direction } = this;
    const { gradient, hessian } = this.slopesAt(x);
    const slope = dot(gradient, direction);
    const normal = direction.map((share) => share / slope);
    const directions = matrix(x.length, x.length, (r, j) =>
      r < free.length ? Number(j === free[r]) - normal[j] * gradient[free[r]] : normal[j],
    );
    return { directions, nuisance: free.length, bend: hessian && { curvature: hessian, normal } };
  }

  /** The likelihood on the set, to be searched from the given free coordinates. */
  restricted(starts: () => readonly Float64Array[]): LikelihoodModel {
    const { model, free } = this;
    const { likelihood } = model;
    const size = model.parameters.length;
    const [score, curvature] = [new Float64Array(size), matrix(size, size)];
    const tangents = ({ directions: { data } }: NullSpace) => ({
      rows: free.length,
      columns: size,
      data: data.subarray(0, free.length * size),
    });
    const restrict = (stage: LogLikelihood): LogLikelihood => {
      const surface = new Surface(model, stage);
      return {
        logLik: (u, y) => {
          const x = this.expand(u);
          surface.y = y;
          return x ? surface.value(x) : -Infinity;
        },
        derivatives: (u, y, reducedScore, observed) => {
          const x = this.expand(u);
          surface.y = y;
          const value = x ? surface.derivatives(x, score, curvature) : -Infinity;
          if (!x || !Number.isFinite(value)) return value;
          const space = this.spaceAt(x);
          const { bend } = space;
          multiplyVector(tangents(space), score, reducedScore);
          observed?.data.set(
            sandwich(tangents(space), bend ? add(curvature, bend.curvature, dot(score, bend.normal)) : curvature).data,
          );
          return value;
        },
      };
    };
    const information: Likelihood["information"] = (u, y, out) => {
      const x = this.expand(u);
      this.surface.y = y;
      if (x) out.data.set(sandwich(tangents(this.spaceAt(x)), this.surface.information(x, curvature)).data);
    };
    return {
      parameters: free.map((j) => model.parameters[j]),
      likelihood: {
        ...restrict(likelihood),
        starts,
        stages: likelihood.stages?.map(restrict),
        information: likelihood.information && information,
      },
    };
  }
}
