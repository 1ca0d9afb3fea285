import { add, type Matrix, matrix, sandwich } from "@smalln/linalg";
import { InputError, mean } from "@smalln/numerics";
import { influenceVariance, jackknifeInfluence } from "../influence.js";
import { type Run, rootOrNull, worldsOf } from "./analysis.js";
import { deletable, noiseFactor } from "./resamples.js";

export interface Choice {
  /** The candidate with the least bootstrap variance. */
  readonly best: number;
  readonly estimates: readonly number[];
  readonly variances: readonly number[];
  /** The standard error of each variance's difference from their mean, with and without the Monte Carlo noise. */
  readonly stdErrors: readonly number[];
  readonly corrected: readonly (number | null)[];
  /** The covariance of those differences, without the noise. */
  readonly covariance: Matrix;
  /** The jackknife standard error of the estimate when the choice is made afresh without each unit (remark 3). */
  readonly stdErrorAfterChoice: number;
}

const least = (values: readonly number[]) => values.indexOf(Math.min(...values));

/**
 * Picks the estimator with the least bootstrap variance, and says how firm the choice is (Efron 1992, section 4).
 * Each sample gives one run for each candidate, and a candidate is the sum of its parts from independent samples.
 */
export function chooseAmong(samples: readonly (readonly Run[])[]): Choice {
  const count = samples[0].length;
  if (count < 2 || samples.some((runs) => runs.length !== count))
    throw new InputError(
      "bad-option",
      "a choice needs two or more statistics that estimate the same thing, the same number in each sample.",
    );
  const worlds = samples.map((runs) => runs.map(worldsOf));
  const wholes = worlds.map((own) => own.map((without) => without()));
  const totals = (part: (h: number, k: number) => number) =>
    samples[0].map((_, k) => samples.reduce((sum, _runs, h) => sum + part(h, k), 0));
  const variances = totals((h, k) => wholes[h][k].replicates.variance);
  const estimates = totals((h, k) => samples[h][k].estimate);
  let [raw, noise, afterChoice] = [matrix(count, count), matrix(count, count), 0];
  samples.forEach((runs, h) => {
    const { strata, size, probabilities, counts } = runs[0].resamples;
    if (!counts)
      throw new InputError("bad-option", "a choice of estimator needs resampled rows, not a parametric bootstrap.");
    const blank = () => new Float64Array(strata.codes.length).fill(Number.NaN);
    const [deleted, chosen] = [runs.map(blank), blank()];
    for (const i of deletable(strata)) {
      for (let k = 0; k < count; k++)
        deleted[k][i] = variances[k] - wholes[h][k].replicates.variance + worlds[h][k](i).replicates.variance;
      const k = least(deleted.map((values) => values[i]));
      chosen[i] = estimates[k] - runs[k]?.estimate + runs[k]?.deleted[i];
    }
    afterChoice += influenceVariance(jackknifeInfluence(chosen, strata), strata, true);
    const influence = deleted.map((values) => jackknifeInfluence(values, strata));
    const along = (j: number, k: number, sign: number) =>
      influenceVariance(
        influence[j].map((value, i) => value + sign * influence[k][i]),
        strata,
        true,
      );
    raw = add(
      raw,
      matrix(count, count, (j, k) => (along(j, k, 1) - along(j, k, -1)) / 4),
    );
    const squares = runs.map(({ values }, k) => values.map((value) => (value - wholes[h][k].replicates.mean) ** 2));
    const centres = squares.map(mean);
    const products = (j: number, k: number) =>
      squares[j].reduce((sum, value, b) => sum + (value - centres[j]) * (squares[k][b] - centres[k]), 0);
    const factor = probabilities ? 0 : strata.members.reduce((sum, own) => sum + noiseFactor(own.length), 0);
    noise = add(noise, matrix(count, count, products), factor / (size * (size - 1)));
  });
  const centring = matrix(count, count, (j, k) => Number(j === k) - 1 / count);
  const [uncorrected, covariance] = [sandwich(centring, raw), sandwich(centring, add(raw, noise, -1))];
  return {
    best: least(variances),
    estimates,
    variances,
    stdErrors: variances.map((_, k) => Math.sqrt(uncorrected.data[k * count + k])),
    corrected: variances.map((_, k) => rootOrNull(covariance.data[k * count + k])),
    covariance,
    stdErrorAfterChoice: Math.sqrt(afterChoice),
  };
}
