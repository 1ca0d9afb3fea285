import type { Failure, Likelihood, Restriction } from "@smalln/core";
import { type Matrix, matrix } from "@smalln/linalg";
import { BfgsMinimiser, NewtonMaximiser, type Objective } from "@smalln/numerics";
import { Constraint } from "./constraint.js";
import { divergenceCheck } from "./divergence.js";
import { type LikelihoodModel, Surface } from "./surface.js";

/** Two searches whose log-likelihoods differ by more than this found different maxima. */
const DISTINCT_MAXIMA = 1e-4;
/** A later start replaces an earlier one only when it gains more than rounding. */
const REAL_GAIN = 1e-8;
/** A parameter that one more step would still change by this share of itself has not settled. */
const STILL_MOVING = 1e-3;
/** A numerical Hessian costs size^2 evaluations and a gradient 2 size, so from this size on BFGS does the long climb. */
const QUASI_NEWTON_SIZE = 3;
/** It hands over to Newton's method within about a hundredth of a standard error. */
const HANDOVER = 1e-4;
/** An equivalent point obeys a restriction if it misses by no more than this share. */
const STILL_RESTRICTED = 1e-10;

function restrictedObjective(surface: Surface, constraint: Constraint, hasInformation: boolean): Objective {
  const x = new Float64Array(surface.size);
  const score = new Float64Array(surface.size);
  const curvature = matrix(surface.size, surface.size);
  const unrestricted = constraint.pivots.length === 0;
  function derivatives(u: Float64Array, gradient: Float64Array, reduced?: Matrix): number {
    if (unrestricted) return surface.derivatives(u, gradient, reduced);
    const value = surface.derivatives(constraint.expand(u, x), score, reduced && curvature);
    constraint.reduceGradient(score, gradient);
    if (reduced) constraint.reduceCurvature(curvature, reduced);
    return value;
  }
  return {
    value: (u) => surface.value(constraint.expand(u, x)),
    derivatives,
    gradient: surface.hasDerivatives ? derivatives : undefined,
    fallback: hasInformation
      ? (u, reduced) => constraint.reduceCurvature(surface.information(constraint.expand(u, x), curvature), reduced)
      : undefined,
  };
}

/**
 * The maximum of a likelihood, free or under a linear restriction. Make one and reuse it for every sample.
 * @example const ml = new MaximumLikelihood(problem); ml.fit(y); ml.estimate()
 */
export class MaximumLikelihood {
  /** The last maximum found, in working coordinates, and its height. */
  readonly point: Float64Array;
  logLik = Number.NaN;
  /** The height of the best other local maximum that the last `fit` met, if it met one. */
  rival?: number;
  /** How the search from each start of the last `fit` ended. */
  ends: readonly { readonly logLik: number; readonly failure: Failure }[] = [];
  readonly surface: Surface;
  readonly constraint: Constraint;
  private readonly likelihood: Likelihood;
  private readonly stages: { surface: Surface; maximiser: NewtonMaximiser }[];
  private readonly free: Float64Array;
  private readonly approach?: BfgsMinimiser;
  private readonly runaway?: ReturnType<typeof divergenceCheck>;

  constructor(
    private readonly model: LikelihoodModel,
    restriction?: Restriction,
  ) {
    const { likelihood } = model;
    this.likelihood = likelihood;
    this.surface = new Surface(model);
    this.constraint = new Constraint(this.surface.size, restriction, likelihood.basis);
    this.point = new Float64Array(this.surface.size);
    const { free } = this.constraint;
    this.free = new Float64Array(free.length);
    const bounds = { lower: free.map((j) => this.surface.lower[j]), upper: free.map((j) => this.surface.upper[j]) };
    this.stages = [...(likelihood.stages ?? []).map((stage) => new Surface(model, stage)), this.surface].map(
      (surface) => ({
        surface,
        maximiser: new NewtonMaximiser(
          restrictedObjective(surface, this.constraint, likelihood.information !== undefined),
          free.length,
          bounds,
        ),
      }),
    );
    if (!likelihood.derivatives && !likelihood.stages && free.length >= QUASI_NEWTON_SIZE) {
      const objective = restrictedObjective(this.surface, this.constraint, false);
      const options = { ...bounds, tolerance: HANDOVER };
      this.approach = new BfgsMinimiser({ value: (u) => -objective.value(u) }, free.length, options);
    }
    if (likelihood.mayDiverge)
      this.runaway = divergenceCheck(restrictedObjective(this.surface, this.constraint, false), free.length);
  }

  /** Names the parameters that are running off, if the last search ended on its way to infinity. */
  private divergence(): Failure {
    const { free, surface, constraint, point } = this;
    const step = this.runaway?.(free);
    if (!step || this.likelihood.atInfinity?.(point, surface.y)) return undefined;
    const now = this.estimate();
    const next = surface.toParameters(
      constraint.expand(
        free.map((value, a) => value + step[a]),
        point.slice(),
      ),
    );
    const moving = this.model.parameters.flatMap(({ name }, j) =>
      Math.abs(next[j] - now[j]) > STILL_MOVING * Math.abs(now[j]) ? `${name} (now ${now[j].toPrecision(3)})` : [],
    );
    if (moving.length === 0) return undefined;
    return `the likelihood has no maximum: it keeps rising as ${moving.join(" and ")} ${moving.length > 1 ? "run" : "runs"} to the edge of the model. Simplify the model, or try other starting values`;
  }

  /** Takes the conventional point among those as likely as the maximum, if it obeys the restriction too. */
  private chooseEquivalent(): void {
    const { free, constraint, point } = this;
    if (!this.likelihood.canonical?.(constraint.expand(free, point))) return;
    const moved = free.map((_, a) => point[constraint.free[a]]);
    const settled = constraint.expand(moved, point.slice());
    if (settled.every((value, j) => Math.abs(value - point[j]) <= STILL_RESTRICTED * Math.abs(value))) free.set(moved);
  }

  /** After a successful `fit`, climbs from one more start and keeps the higher maximum. */
  improve(y: Float64Array, start: Float64Array): void {
    const [point, logLik] = [this.point.slice(), this.logLik];
    if (this.refit(y, start) === undefined && this.logLik > logLik + DISTINCT_MAXIMA) this.rival = logLik;
    else {
      this.point.set(point);
      this.logLik = logLik;
    }
  }

  /** Climbs from one point in working coordinates, allocating nothing. */
  refit(y: Float64Array, start: Float64Array): Failure {
    const { free, constraint, stages } = this;
    for (let a = 0; a < free.length; a++) free[a] = start[constraint.free[a]];
    this.surface.y = y;
    this.approach?.minimise(free);
    let status = "";
    for (let s = 0; s < stages.length; s++) {
      stages[s].surface.y = y;
      status = stages[s].maximiser.maximise(free);
      this.logLik = stages[s].maximiser.value;
    }
    if (status !== "bad-start" && this.likelihood.canonical) this.chooseEquivalent();
    constraint.expand(free, this.point);
    if (status === "bad-start") {
      const reason = this.likelihood.whyUndefined?.(this.point, y);
      return `the log-likelihood is not finite at the starting values${reason ? `: ${reason}` : ""}`;
    }
    return (
      this.likelihood.diagnose?.(this.point, y) ??
      this.divergence() ??
      (status === "converged"
        ? undefined
        : (this.likelihood.atInfinity?.(this.point, y) ?? "the search for the maximum likelihood did not converge"))
    );
  }

  /** The highest maximum from the model's starts and any further ones. It fails if a search that failed got higher still. */
  fit(y: Float64Array, further: readonly Float64Array[] = [], starts = this.likelihood.starts(y)): Failure {
    const ends = [...starts, ...further].map((start) => {
      const failure = this.refit(y, this.admit(start, y));
      return { failure, logLik: Number.isNaN(this.logLik) ? -Infinity : this.logLik, point: this.point.slice() };
    });
    this.ends = ends;
    if (ends.length === 0) return "the model gave no starting values";
    const merit = ({ logLik, failure }: (typeof ends)[number]) => logLik - (failure ? DISTINCT_MAXIMA : 0);
    const best = ends.reduce((leader, end) => (merit(end) > merit(leader) + REAL_GAIN ? end : leader));
    const lower = ends.filter(({ failure, logLik }) => !failure && logLik < best.logLik - DISTINCT_MAXIMA);
    this.rival = lower.length > 0 ? Math.max(...lower.map(({ logLik }) => logLik)) : undefined;
    this.point.set(best.point);
    this.logLik = best.logLik;
    return best.failure;
  }

  /** The last maximum as parameters. */
  estimate(out?: Float64Array): Float64Array {
    return this.surface.toParameters(this.point, out);
  }

  /** Moves a start into the restricted space, at the least cost in likelihood that the information foresees. */
  private admit(start: Float64Array, y: Float64Array): Float64Array {
    const { surface, constraint } = this;
    if (constraint.pivots.length === 0) return start;
    surface.y = y;
    const settle = (x: Float64Array) =>
      constraint.expand(
        Float64Array.from(constraint.free, (j) => x[j]),
        x,
      );
    const factor = surface.informationFactor(start, matrix(surface.size, surface.size));
    const candidates = [...(factor ? [constraint.project(start, factor)] : []), start.slice()].map((x) => {
      this.likelihood.retune?.(settle(x), y);
      return settle(x);
    });
    return candidates.reduce((best, x) =>
      surface.value(best) >= surface.value(x) || Number.isNaN(surface.value(x)) ? best : x,
    );
  }
}
