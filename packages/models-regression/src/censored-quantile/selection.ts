// Estimators that first guess which rows have their quantile above the limit, then fit a plain quantile regression there.
import type { Stream } from "@smalln/core";
import { type Matrix, matrix, multiplyVector, qr } from "@smalln/linalg";
import { type ConditionalDistribution, sortedQuantile, variance } from "@smalln/numerics";
import { fillNormal } from "@smalln/rng";
import { likelihoodRule, Means, ScoringFit } from "../glm/scoring.js";
import { parseLink } from "../mean-dispersion/link.js";
import type { CensoredSample, Solution } from "./sample.js";

/** The maximum-score search ends after this many directions for each coefficient have brought no gain. */
const IDLE_DIRECTIONS = 10;
/** Scores, and the steps at which rows change sides, are equal when this close. */
const ROUNDING = 1e-9;

/** Orthonormal columns for a first stage: the design, and the limit where that varies. */
function stageDesign({ design: { matrix: x, offset }, n, k }: CensoredSample): Matrix {
  return qr(matrix(n, k + 1, (i, j) => (j < k ? x.data[i * k + j] : offset[i]))).q;
}

/**
 * The logit of being uncensored, less that of 1 - tau. Only its sign and order are used, and those stay right under
 * separation, where the search ends far out along the separating direction.
 */
function logitIndex(sample: CensoredSample): Float64Array {
  const { n, y, tau } = sample;
  if (y.every((value) => value > 0)) return y.map(() => 1);
  const q = stageDesign(sample);
  const link = parseLink("logit", "--link", "mu", [0, 1]);
  const means = new Means({ q, offset: new Float64Array(n), size: new Float64Array(n).fill(1), link, trials: true });
  const x = new Float64Array(q.columns);
  new ScoringFit(means, likelihoodRule).fit(
    y.map((value) => Number(value > 0)),
    x,
  );
  return multiplyVector(q, x).map((logit) => logit - Math.log((1 - tau) / tau));
}

/** The rows with a positive score, less the lowest `share` of them unless all are equal. */
function trimmed(scores: Float64Array, zero: number, share: number): (row: number) => boolean {
  const positive = scores.filter((score) => score > zero).sort();
  const cut = share > 0 ? sortedQuantile(positive, share) : zero;
  const floor = cut < positive[positive.length - 1] ? cut : zero;
  return (i) => scores[i] > floor;
}

/** Chernozhukov and Hong (2002). `trim` holds the shares dropped after the logit and after the first fit. */
export function threeStep(sample: CensoredSample, trim: readonly number[]): Solution {
  const likely = trimmed(logitIndex(sample), 0, trim[0]);
  const first = sample.quantileFit(likely, "that the logit expects to be uncensored");
  const above = trimmed(sample.index(first), sample.zero, trim[1]);
  const second = sample.selectedFit(above, "whose second-step fit is clear of the limit");
  return { ...second, summary: { rowsInStep2: sample.count(likely), ...second.summary } };
}

/** The step along `change` that most raises the sum of the gains of rows with a positive index, if any does. */
function bestStep(index: Float64Array, change: Float64Array, gains: Float64Array): number | undefined {
  const at = index.map((value, i) => -value / change[i]);
  const order = [...at.keys()].filter((i) => Number.isFinite(at[i])).sort((i, j) => at[i] - at[j]);
  let score = order.reduce((sum, i) => sum + gains[i] * (Number(change[i] < 0) - Number(index[i] > 0)), 0);
  let best = ROUNDING;
  let step: number | undefined;
  for (let m = 0; m + 1 < order.length; m++) {
    const [here, next] = [at[order[m]], at[order[m + 1]]];
    score += Math.sign(change[order[m]]) * gains[order[m]];
    if (score > best && next - here > ROUNDING * Math.abs(here)) [best, step] = [score + ROUNDING, (here + next) / 2];
  }
  return step;
}

/**
 * The index of Manski (1975), in its own standard deviations, by exact line searches in random directions from the
 * logit. With one regressor any line meets every cut; with more the maximum is a local one.
 */
export function maximumScoreStage(sample: CensoredSample, stream: Stream): Float64Array {
  const q = stageDesign(sample);
  const gains = sample.y.map((value) => Number(value > 0) - (1 - sample.tau));
  let index = logitIndex(sample);
  for (let idle = 0; idle < IDLE_DIRECTIONS * q.columns; idle++) {
    const change = multiplyVector(q, fillNormal(stream, new Float64Array(q.columns)));
    const step = bestStep(index, change, gains);
    if (step === undefined) continue;
    index = index.map((value, i) => value + step * change[i]);
    idle = 0;
  }
  const spread = Math.sqrt(variance(index)) || 1;
  return index.map((value) => value / spread);
}

/** The kernel tau-quantile, in standard deviations of the response. */
export function quantileStage({ y, tau, spread }: CensoredSample, law: ConditionalDistribution): Float64Array {
  return y.map((_, i) => law.quantile(i, tau) / spread);
}

/** Khan and Powell (2001): the fit on the rows whose first stage exceeds `cut`. */
export function twoStep(sample: CensoredSample, stage: Float64Array, cut: number): Solution {
  return sample.selectedFit((i) => stage[i] > cut, "that the first stage keeps");
}
