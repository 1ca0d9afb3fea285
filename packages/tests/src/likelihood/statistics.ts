import type { ClassicalStatistic, Failure, Likelihood, Restriction } from "@smalln/core";
import { dot, type Matrix, matrix, solveLower } from "@smalln/linalg";
import { MaximumLikelihood } from "./maximum.js";
import { settledScore } from "./settled-score.js";
import type { LikelihoodModel } from "./surface.js";

/** The order in which statistics are written. */
export const CLASSICAL: readonly ClassicalStatistic[] = ["wald", "lr", "score", "gradient"];

/** A restricted fit that is higher than the full one by more than this shows that the full one missed its maximum. */
const ROUNDING = 1e-7;

/** The full and restricted fits of a sample, and the four statistics that compare them. */
export class ClassicalStatistics {
  readonly full: MaximumLikelihood;
  readonly restricted: MaximumLikelihood;
  private readonly score: Float64Array;
  private readonly writeScore: (score: Float64Array) => void;
  private readonly held: Uint8Array;
  private readonly tested: Uint8Array;
  private readonly workspace: Matrix;
  private readonly likelihood: Likelihood;
  /** Set when the last `fit` failed for the full model alone, and the score statistic can still be written. */
  scoreOnly = false;

  constructor(model: LikelihoodModel, restriction: Restriction) {
    const size = model.parameters.length;
    this.likelihood = model.likelihood;
    this.full = new MaximumLikelihood(model);
    this.restricted = new MaximumLikelihood(model, restriction);
    this.score = new Float64Array(size);
    const { surface, point } = this.restricted;
    this.writeScore = model.likelihood.stages
      ? settledScore(this.restricted)
      : (score) => surface.derivatives(point, score);
    this.held = new Uint8Array(size);
    this.workspace = matrix(size, size);
    const { data } = this.restricted.constraint.rows;
    this.tested = this.held.map((_, j) => Number(data.some((value, k) => k % size === j && value !== 0)));
  }

  /** Fits both models from all their starts, and from each other's maximum. */
  fit(y: Float64Array): Failure {
    const { full, restricted } = this;
    const { mayDiverge = false } = this.likelihood;
    const starts = this.likelihood.starts(y).map((start) => start.slice());
    const failure = full.fit(y, [], starts);
    this.scoreOnly = false;
    if (failure) {
      if (!mayDiverge || restricted.fit(y, [], starts)) return failure;
      this.scoreOnly = full.fit(y, [restricted.point.slice()], starts) !== undefined;
      return this.scoreOnly ? failure : undefined;
    }
    const restrictedFailure = restricted.fit(y, [full.point], starts);
    if (restrictedFailure) return `under the hypothesis, ${restrictedFailure}`;
    if (mayDiverge) full.improve(y, restricted.point);
    return restricted.logLik > full.logLik + ROUNDING ? full.fit(y, [restricted.point.slice()], starts) : undefined;
  }

  /** Fits a sample that was generated at `start`. Climbing on from the restricted maximum keeps LR from being negative. */
  refit(y: Float64Array, start: Float64Array): Failure {
    if (this.likelihood.rugged) return this.fit(y);
    this.scoreOnly = false;
    const failure = this.restricted.refit(y, start) ?? this.full.refit(y, this.restricted.point);
    return failure && this.fit(y);
  }

  /** A nuisance parameter on its bound has a score that is not zero. It is treated as known. */
  private informationFactor({ surface, point }: MaximumLikelihood, forScore = false): Matrix | undefined {
    for (let j = 0; j < surface.size; j++) this.held[j] = !this.tested[j] && surface.isOnBound(point, j) ? 1 : 0;
    return surface.informationFactor(point, this.workspace, this.held, forScore);
  }

  /** Writes the statistics of the last fit. One that needs a singular information matrix is NaN. */
  write(out: Float64Array): void {
    const { full, restricted, score, held } = this;
    const atFull = !this.scoreOnly && this.informationFactor(full);
    if (atFull) out[0] = restricted.constraint.distance(full.point, atFull);
    else {
      // An estimate on the very bound that the hypothesis names is at no distance from it, whatever the information.
      const atNull = (j: number) => full.surface.isOnBound(full.point, j) && full.point[j] === restricted.point[j];
      out[0] = this.tested.every((tested, j) => !tested || atNull(j)) ? 0 : Number.NaN;
    }
    out[1] = Math.max(0, 2 * (full.logLik - restricted.logLik));
    this.writeScore(score);
    const atRestricted = this.informationFactor(restricted, true);
    out[3] = 0;
    for (let j = 0; j < score.length; j++) {
      if (held[j]) score[j] = 0;
      out[3] += score[j] * (full.point[j] - restricted.point[j]);
    }
    out[2] = atRestricted ? dot(solveLower(atRestricted, score), score) : Number.NaN;
    if (this.scoreOnly) [out[0], out[1], out[3]] = [Number.NaN, Number.NaN, Number.NaN];
  }
}
