// The textbook smoother for an exact diffuse start squares the conditioning of the first few observations, and depends
// on the states' units: with a level and a column of years it can lose every digit. So each diffuse state is split into a
// proper part of a fitting size and a flat part, which together are flat. The first is smoothed in the ordinary way, and
// the second is estimated by GLS (de Jong 1991). The result is exact whatever size is taken.
// A known start with a very large variance loses its digits in the same way. It is split too, and GLS then has a prior.
import { add, dot, type Matrix, matrix, multiplyVector, range, rowOf, sandwich } from "@smalln/linalg";
import { DiffusePart } from "../filter/diffuse.js";
import { sweep } from "../semidefinite.js";
import { followError, reductions, smoothedMeans } from "./backward.js";
import { type FilterRecord, recordAugmented, type StateLaw } from "./record.js";

export interface Split {
  /** The filter with the proper parts alone. */
  readonly proper: FilterRecord;
  /** The mean of (a, eps, eta) given all the data, one row for each date. */
  readonly means: Matrix;
  /** For each flat part, how an error in it moves those means. */
  readonly effects: readonly Matrix[];
  /** The covariance of the flat parts' estimates. */
  readonly covariance: Matrix;
  /** The directions of the first state that the data never see. */
  readonly unseen: readonly Float64Array[];
}

export interface SmoothedLaw extends StateLaw {
  /** For each disturbance, the variance of its smoothed mean. */
  readonly explained: Float64Array;
  /** Whether rounding error may have spoilt the variance of a state. */
  readonly doubtful: boolean;
}

/** In units of the proper parts, an entry this small in a direction that the data never see is rounding error. */
const UNSEEN_ENTRY = 1e-7;
/** A known start is split from this multiple of its natural variance, where the ordinary smoother has lost eight digits. */
const WIDE = 1e4;
/** A smoothed variance is in doubt when its rounding error passes this share of itself, plus this of the predicted one. */
const DOUBTFUL_SHARE = 1e-2;
const DOUBTFUL_FLOOR = 1e-8;

/** For each of these states, a change in it that moves some observation by about one standard deviation, if any does. */
function naturalSizes({ dates, sizes, next }: FilterRecord, flat: readonly number[]): (number | undefined)[] {
  const variances = new Float64Array(sizes.series).fill(Infinity);
  for (const { series, variance, diffuse } of dates.flatMap(({ elements }) => elements))
    if (variance > 0 && (!diffuse || variances[series] === Infinity))
      variances[series] = Math.min(variances[series], variance);
  const path = new DiffusePart(next.mean.length);
  return flat.map((j) => {
    const unit = next.mean.map((_, k) => Number(k === j));
    path.load([unit]);
    let reach = 0;
    for (const [t, { elements, loadings, transition }] of dates.entries()) {
      // Later on a trend or an explosive root would overstate the effect.
      const early = t < sizes.states || reach === 0;
      for (const [i, { series }] of elements.entries()) {
        const carried = early && path.reaches(loadings, i) ? loadings.dot(i, path.directions) : 0;
        reach = Math.max(reach, Math.hypot(loadings.dot(i, unit), carried) / Math.sqrt(variances[series]));
      }
      if (early) path.advance(transition);
    }
    return reach > 0 ? 1 / reach : undefined;
  });
}

/** The states whose known start is independent of the others', and far less precise than one observation. */
function wideStates(record: FilterRecord): number[] {
  const { dates, sizes } = record;
  const { rows, data } = dates[0].predicted.covariance;
  const alone = range(sizes.states).filter((j) => range(rows).every((k) => (data[j * rows + k] !== 0) === (k === j)));
  const scales = alone.length > 0 ? naturalSizes(record, alone) : [];
  return alone.filter((j, k) => scales[k] !== undefined && data[j * (rows + 1)] > WIDE * scales[k] ** 2);
}

export function splitDiffuse(record: FilterRecord): Split {
  const { system, dates, sizes, next, tally, y } = record;
  const wide = wideStates(record);
  const flat = [...system.start.flatMap((kind, j) => (kind === "diffuse" ? [j] : [])), ...wide];
  const size = next.mean.length;
  const scales = naturalSizes(record, flat).map((scale) => scale ?? 1);
  const inState = (weight: (k: number) => number) =>
    next.mean.map((_, j) => (flat.includes(j) ? scales[flat.indexOf(j)] * weight(flat.indexOf(j)) : 0));
  const spread = inState(() => 1);
  const given = dates[0].predicted.covariance.data;
  const P1 = matrix(size, size, (i, j) => (i === j && flat.includes(i) ? spread[i] ** 2 : given[i * size + j]));
  const priors = flat.map((j) => (wide.includes(j) ? spread[j] ** 2 / (given[j * (size + 1)] - spread[j] ** 2) : 0));
  const start = system.start.map(() => "known" as const);
  const proper = flat.length > 0 ? recordAugmented({ ...system, start, P1 }, sizes, y) : record;

  const elementAt = (k: number) => proper.dates[Math.floor(k / sizes.series)].elements.at(k % sizes.series);
  const innovations = y.map((_, k) => elementAt(k)?.innovation ?? 0);
  const effects = flat.map(() => matrix(dates.length, size));
  const regressors = flat.map((_, k) =>
    followError(
      proper,
      inState((l) => Number(l === k)),
      effects[k],
    ),
  );
  const weighted = regressors.map((x) => x.map((value, k) => value / (elementAt(k)?.variance || Infinity)));
  const information = matrix(
    flat.length,
    flat.length,
    (k, l) => dot(regressors[k], weighted[l]) + (k === l ? priors[k] : 0),
  );
  const { inverse, nullVectors } = sweep(information, (_, done) => done < tally.diffuseCount + wide.length);
  const estimates = multiplyVector(
    inverse,
    weighted.map((x) => dot(x, innovations)),
  );
  return {
    proper,
    means: effects.reduce((means, effect, k) => add(means, effect, -estimates[k]), smoothedMeans(proper)),
    effects,
    covariance: inverse,
    unseen: nullVectors.map((vector) => inState((k) => (Math.abs(vector[k]) < UNSEEN_ENTRY ? 0 : vector[k]))),
  };
}

/** The law of (a, eps, eta) at each date given all the data. */
export function smoothedLaws(record: FilterRecord): SmoothedLaw[] {
  const { proper, means, effects, covariance, unseen } = splitDiffuse(record);
  const size = means.columns;
  const unknown = new DiffusePart(size);
  unknown.load(unseen);
  // A state that is known exactly can keep a residue of its earlier variance, of either sign.
  const residues = range(size).map((j) =>
    proper.dates.reduce(
      (most, { predicted }) => Math.max(most, Number.EPSILON * predicted.covariance.data[j * (size + 1)]),
      0,
    ),
  );
  return reductions(proper).map(({ covariance: reduction, rounding }, t) => {
    const { predicted, filtered, transition } = proper.dates[t];
    const effect = matrix(size, effects.length, (j, k) => effects[k].data[t * size + j]);
    const { data } = add(reduction, sandwich(effect, covariance), -1);
    const [before, now] = [predicted.covariance.data, filtered.covariance.data];
    const smoothed = matrix(size, size, (i, j) => now[i * size + j] - (data[i * size + j] + data[j * size + i]) / 2);
    const diffuse = unknown.covariance();
    unknown.advance(transition);
    const isSpoilt = (j: number, k = j * (size + 1)) =>
      Math.max(rounding[j], Math.min(now[k], 0) - smoothed.data[k]) >
      DOUBTFUL_SHARE * Math.max(smoothed.data[k], 0) + DOUBTFUL_FLOOR * Math.abs(before[k]) + residues[j];
    return {
      mean: rowOf(means, t),
      covariance: smoothed,
      diffuse,
      explained: new Float64Array(size).map(
        (_, j) => before[j * (size + 1)] - now[j * (size + 1)] + data[j * (size + 1)],
      ),
      doubtful: range(record.sizes.states).some((j) => isSpoilt(j)),
    };
  });
}
