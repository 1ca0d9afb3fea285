import type { Awaitable, Failure } from "@smalln/core";
import { ComputationError } from "@smalln/numerics";
import { type Groups, sequence } from "../groups.js";

/** Numeric data, row by row, for the schemes that make new values rather than draw rows. */
export interface Series {
  readonly values: Float64Array;
  readonly width: number;
  at(values: Float64Array, out: Float64Array, stdErrors?: Float64Array): Failure;
}

/** One or several numbers that depend on n rows: what the jackknife and the bootstrap work on. */
export interface Statistic {
  readonly n: number;
  readonly terms: readonly string[];
  /** Writes its value on these rows, which may repeat. `clusters` numbers the clusters that they were drawn in. */
  at(rows: Int32Array, out: Float64Array, stdErrors?: Float64Array, clusters?: Int32Array): Awaitable<Failure>;
  /** Set when `at` writes standard errors if it is given room for them. */
  readonly hasStdErrors?: boolean;
  /** Its value when each row counts `weights[i]` times. Weights of 1 give the estimate. */
  weighted?(weights: Float64Array, out: Float64Array): Failure;
  /** Writes, in time proportional to their number, its values without each of these rows in turn. */
  deleted?(rows: Int32Array, out: Float64Array): void;
  /** Its value when one part of the data takes this order and the rest stays. The default is `at`. */
  shuffled?(order: Int32Array, out: Float64Array): Failure;
  /** Set for quantiles and the like, which have no derivative in the weights. */
  readonly rough?: boolean;
  /** Set when it depends on the order of the rows. */
  readonly ordered?: boolean;
  /** The samples that its rows belong to, when there are several. */
  readonly strata?: Groups;
  /** The table row of each row, counted from 0, when some were left out. */
  readonly rows?: Int32Array;
  readonly series?: Series;
}

const NOT_A_NUMBER = "the statistic is not a number, as when a group is empty or a variable is constant";

export function undefinedIn(values: Float64Array): Failure {
  for (let k = 0; k < values.length; k++) if (Number.isNaN(values[k])) return NOT_A_NUMBER;
  return undefined;
}

/** The statistic of the data themselves. */
export async function estimateOf(statistic: Statistic): Promise<Float64Array> {
  const estimate = new Float64Array(statistic.terms.length);
  const failure = await statistic.at(sequence(statistic.n), estimate);
  if (failure) throw new ComputationError("statistic-undefined", `on the data themselves, ${failure}.`);
  return estimate;
}

/** The same statistic with a resample as its data. It follows later changes to `rows`. */
export function onResample(statistic: Statistic, rows: Int32Array): Statistic {
  const { weighted, deleted } = statistic;
  const chosen = new Int32Array(rows.length);
  const totals = new Float64Array(statistic.n);
  function compose(positions: Int32Array): Int32Array {
    for (let j = 0; j < positions.length; j++) chosen[j] = rows[positions[j]];
    return positions.length === chosen.length ? chosen : chosen.subarray(0, positions.length);
  }
  return {
    n: rows.length,
    terms: statistic.terms,
    at: (positions, out) => statistic.at(compose(positions), out),
    deleted: deleted && ((positions, out) => deleted(compose(positions), out)),
    weighted:
      weighted &&
      ((weights, out) => {
        totals.fill(0);
        for (let j = 0; j < rows.length; j++) totals[rows[j]] += weights[j];
        return weighted(totals, out);
      }),
  };
}
