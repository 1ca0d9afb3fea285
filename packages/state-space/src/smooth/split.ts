// The textbook smoother for an exact diffuse start squares the conditioning of the first few observations, and depends
// on the states' units: with a level and a column of years it can lose every digit. So each diffuse state is split into a
// proper part of a fitting size and a flat part, which together are flat. The first is smoothed in the ordinary way, and
// the second is estimated by GLS (de Jong 1991). The result is exact whatever size is taken.
import { add, dot, type Matrix, matrix, multiplyVector, rowOf, sandwich } from "@smalln/linalg";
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
}

/** In units of the proper parts, an entry this small in a direction that the data never see is rounding error. */
const UNSEEN_ENTRY = 1e-7;

/** For each diffuse state, a change in it that moves some observation by about one standard deviation. */
function naturalSizes({ dates, sizes, next }: FilterRecord, flat: readonly number[]): number[] {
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
    return reach > 0 ? 1 / reach : 1;
  });
}

export function splitDiffuse(record: FilterRecord): Split {
  const { system, dates, sizes, next, tally, y } = record;
  const flat = system.start.flatMap((kind, j) => (kind === "diffuse" ? [j] : []));
  const size = next.mean.length;
  const scales = naturalSizes(record, flat);
  const inState = (weight: (k: number) => number) =>
    next.mean.map((_, j) => (flat.includes(j) ? scales[flat.indexOf(j)] * weight(flat.indexOf(j)) : 0));
  const spread = inState(() => 1);
  const P1 = add(
    dates[0].predicted.covariance,
    matrix(size, size, (i, j) => (i === j ? spread[i] ** 2 : 0)),
  );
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
  const information = matrix(flat.length, flat.length, (k, l) => dot(regressors[k], weighted[l]));
  const { inverse, nullVectors } = sweep(information, (_, done) => done < tally.diffuseCount);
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
  return reductions(proper).map((reduction, t) => {
    const { predicted, transition } = proper.dates[t];
    const effect = matrix(size, effects.length, (j, k) => effects[k].data[t * size + j]);
    const { data } = add(reduction, sandwich(effect, covariance), -1);
    const before = predicted.covariance.data;
    const diffuse = unknown.covariance();
    unknown.advance(transition);
    return {
      mean: rowOf(means, t),
      covariance: matrix(size, size, (i, j) => before[i * size + j] - (data[i * size + j] + data[j * size + i]) / 2),
      diffuse,
      explained: Float64Array.from({ length: size }, (_, j) => data[j * size + j]),
    };
  });
}
