import { type Matrix, matrix, multiplyVector } from "@smalln/linalg";
import { NewtonMaximiser, type Objective, withDifferences } from "@smalln/numerics";
import type { Likelihood, LogLikelihood } from "../abilities/likelihood.js";
import type { Problem } from "../problem.js";

/** The maximum of a likelihood, found without the engines, so that the kit is a second opinion on them. */
export class Peak {
  readonly x: Float64Array;
  readonly logLik: number;
  readonly converged: boolean;
  private readonly lower: number[];
  private readonly upper: number[];

  constructor(
    readonly problem: Problem,
    readonly likelihood: Likelihood,
  ) {
    this.lower = problem.parameters.map(({ lower }) => lower ?? -Infinity);
    this.upper = problem.parameters.map(({ upper }) => upper ?? Infinity);
    const ends = likelihood.starts(problem.observed).map((start) => this.climb(start));
    const best = ends.reduce((leader, end) =>
      end.converged && !(leader.converged && leader.logLik >= end.logLik) ? end : leader,
    );
    ({ x: this.x, logLik: this.logLik, converged: this.converged } = best);
  }

  get parameters(): Float64Array {
    return this.likelihood.basis ? multiplyVector(this.likelihood.basis, this.x) : this.x;
  }

  /** Climbs from a start, with one coordinate held where it starts if `held` is given. */
  climb(start: Float64Array, held?: number): { x: Float64Array; logLik: number; converged: boolean } {
    const { likelihood, problem } = this;
    const x = start.slice();
    const pin = (limits: number[]) => limits.map((limit, j) => (j === held ? start[j] : limit));
    let converged = false;
    for (const stage of [...(likelihood.stages ?? []), likelihood]) {
      converged =
        new NewtonMaximiser(this.objective(stage), x.length, {
          lower: pin(this.lower),
          upper: pin(this.upper),
        }).maximise(x) === "converged";
    }
    return { x, converged, logLik: likelihood.logLik(x, problem.observed) };
  }

  private objective(stage: LogLikelihood): Objective {
    const y = this.problem.observed;
    const value = (x: Float64Array) => stage.logLik(x, y);
    if (!stage.derivatives) return withDifferences(value, this.lower.length, { lower: this.lower, upper: this.upper });
    const fallback =
      this.likelihood.information && ((x: Float64Array, out: Matrix) => this.likelihood.information?.(x, y, out));
    return {
      value,
      fallback,
      derivatives: (x, score, curvature) => stage.derivatives?.(x, y, score, curvature) ?? Number.NaN,
    };
  }

  /** Each coordinate that has room on both sides, with the step along it that lowers the log-likelihood by about a half. */
  directions(): { j: number; name: string; step: number }[] {
    const { x, lower, upper, likelihood, problem } = this;
    const curvature = matrix(x.length, x.length);
    withDifferences((point) => likelihood.logLik(point, problem.observed), x.length, { lower, upper }).derivatives(
      x,
      x.slice(),
      curvature,
    );
    return problem.parameters
      .map(({ name }, j) => ({ j, name, step: 1 / Math.sqrt(curvature.data[j * x.length + j]) }))
      .filter(({ j, step }) => x[j] - step > lower[j] && x[j] + step < upper[j]);
  }

  moved(j: number, by: number, from = this.x): Float64Array {
    return from.map((value, k) => (k === j ? value + by : value));
  }
}
