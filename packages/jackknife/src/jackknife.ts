import {
  type Context,
  type ContextOptions,
  covarianceTable,
  createContext,
  type EstimateRow,
  type Findings,
  type IntervalRow,
  type Limits,
  limitsOf,
  mergeFindings,
  type TableRow,
} from "@smalln/core";
import type { TableLike } from "@smalln/data";
import { columnOf, type Matrix, matrix } from "@smalln/linalg";
import { ComputationError, InputError, mean, student, type Warning } from "@smalln/numerics";
import { sequence } from "./groups.js";
import {
  everyDeletedValue,
  type InfluenceType,
  influenceValues,
  influenceVariance,
  jackknifeInfluence,
  relativeInfluence,
} from "./influence.js";
import { type Arguments, readArguments } from "./statistics/arguments.js";
import type { Data } from "./statistics/functions.js";
import { estimateOf } from "./statistics/statistic.js";
import { type Design, inRandomGroups, type Units, unitsOf } from "./units.js";

export interface JackknifeSettings {
  /** Delete this many random groups in turn, rather than each unit. */
  readonly groups?: number;
  /** Delete this many units at a time, which suits quantiles. */
  readonly delete?: number;
  /** With `delete`, the most subsets to try. When there are more they are drawn at random. The default is 9999. */
  readonly replicates?: number;
  /** The kind of influence values to tabulate. */
  readonly influence?: InfluenceType;
}

export interface JackknifeOptions extends JackknifeSettings, Design, Omit<ContextOptions, "level"> {
  readonly level?: number | readonly number[];
  readonly side?: "both" | "lower" | "upper";
}

export interface Jackknife extends Required<Findings> {
  readonly covariance: Matrix;
  /** The statistic on each reduced sample, one row for each. */
  readonly deleted: Matrix;
}

/** A relative influence beyond this marks a unit as influential (Efron 1992). */
const INFLUENTIAL = 2;
/** A longer table of influence values keeps only this many of the largest. */
const MAX_TABULATED = 5000;
/** The influential units that a printed report lists, for each term. */
const MAX_FLAGGED = 10;
const DEFAULT_SUBSETS = 9999;

type Spread = Pick<Jackknife, "covariance" | "deleted"> & { readonly bias: readonly number[] };

function deleteOne({ strata }: Units, deleted: Matrix, estimate: Float64Array): Spread {
  const columns = Array.from(estimate, (_, k) => columnOf(deleted, k));
  const influence = columns.map((column) => jackknifeInfluence(column, strata));
  const sum = (part: (i: number, size: number) => number) =>
    strata.codes.reduce(
      (total, h, i) => total + (strata.members[h].length > 1 ? part(i, strata.members[h].length) : 0),
      0,
    );
  return {
    deleted,
    bias: columns.map((column, k) => sum((i, size) => ((size - 1) / size) * (column[i] - estimate[k]))),
    covariance: matrix(estimate.length, estimate.length, (j, k) =>
      sum((i, size) => (influence[j][i] * influence[k][i]) / (size * (size - 1))),
    ),
  };
}

function choose(n: number, k: number): number {
  let ways = 1;
  for (let j = 1; j <= Math.min(k, n - k) && ways < Infinity; j++) ways = (ways * (n - j + 1)) / j;
  return k > n ? 0 : ways;
}

/** The delete-d jackknife (Shao and Wu 1989). */
async function deleteSeveral(
  units: Units,
  d: number,
  most: number,
  estimate: Float64Array,
  context: Context,
): Promise<Spread> {
  const { n } = units.statistic;
  if (!Number.isInteger(d) || d < 1 || d >= n)
    throw new InputError("bad-option", `--delete must be a whole number from 1 to ${n - 1}, not ${d}.`);
  if (units.strata.members.length > 1)
    throw new InputError("bad-option", "--delete cannot be used with strata. Use --groups instead.");
  const subsets = choose(n, d);
  const kept = new Int32Array(n - d);
  const { values, warnings } = await context.replicate({
    label: "jackknife",
    count: Math.min(subsets, most),
    width: estimate.length,
    run(stream, out, index) {
      for (let row = 0, j = 0, rank = index; j < kept.length; row++) {
        const keeping = subsets > most ? 0 : choose(n - row - 1, kept.length - j - 1);
        if (subsets > most ? stream.integer(n - row) < kept.length - j : rank < keeping) kept[j++] = row;
        else rank -= keeping;
      }
      return units.statistic.at(kept, out);
    },
  });
  if (warnings.length > 0)
    throw new ComputationError(
      "jackknife-failed",
      `the estimate cannot be computed without some sets of ${d} ${units.noun}s. Delete fewer.`,
    );
  const columns = Array.from(estimate, (_, k) => columnOf(values, k));
  const centres = columns.map(mean);
  const factor = (n - d) / d;
  return {
    deleted: values,
    bias: centres.map((centre, k) => factor * (centre - estimate[k])),
    covariance: matrix(
      estimate.length,
      estimate.length,
      (j, k) => factor * mean(columns[j].map((value, b) => (value - centres[j]) * (columns[k][b] - centres[k]))),
    ),
  };
}

function influenceFindings(
  units: Units,
  deleted: Matrix,
  estimate: Float64Array,
  influence: readonly Float64Array[],
): Findings {
  const { statistic, strata, noun } = units;
  const flagged: TableRow[] = [];
  const rows = statistic.terms.flatMap((term, k) => {
    const { relative, share } = relativeInfluence(influence[k], strata);
    const largest = sequence(statistic.n).sort((i, j) => share[j] - share[i]);
    const name = (i: number) => ({ term, [noun]: units.label(i) });
    for (const i of largest.subarray(0, MAX_FLAGGED))
      if (Math.abs(relative[i]) > INFLUENTIAL) flagged.push({ ...name(i), relative: relative[i], share: share[i] });
    return Array.from(largest.slice(0, MAX_TABULATED).sort(), (i) => {
      const size = strata.members[strata.codes[i]].length;
      const without = size > 1 ? deleted.data[i * estimate.length + k] : estimate[k];
      return {
        ...name(i),
        deleted: without,
        pseudoValue: estimate[k] + (size - 1) * (estimate[k] - without),
        influence: influence[k][i],
        relative: relative[i],
        share: share[i],
        influential: Math.abs(relative[i]) > INFLUENTIAL,
      };
    });
  });
  const message = `the table of influence values keeps the largest ${MAX_TABULATED} of ${statistic.n} for each term.`;
  return {
    tables: { influence: rows, ...(flagged.length > 0 && { influential: flagged }) },
    featured: flagged.length > 0 ? ["influential"] : [],
    warnings: statistic.n > MAX_TABULATED ? [{ code: "table-shortened", message }] : [],
    plots: [
      {
        name: "influence",
        title: "Relative influence",
        xLabel: noun,
        yLabel: "relative influence",
        panels: "term",
        reference: "zero",
        marks: [{ kind: "point", table: "influence", x: noun, y: "relative" }],
      },
    ],
  };
}

function cautions({ statistic }: Units, { covariance }: Spread, deletesSeveral: boolean): Warning[] {
  const flat = statistic.terms.filter((_, k) => covariance.data[k * covariance.rows + k] === 0);
  const rough = `the jackknife that deletes one at a time is inconsistent for quantiles, though not for trimmed means. For a quantile, use --delete ${Math.max(2, Math.floor(statistic.n / 2))} or the bootstrap.`;
  const degenerate = `${flat.join(", ")} is the same on every reduced sample, so its standard error of 0 says nothing. The data are constant or heavily tied.`;
  return [
    ...(statistic.rough && !deletesSeveral ? [{ code: "not-smooth", message: rough }] : []),
    ...(flat.length > 0 ? [{ code: "degenerate", message: degenerate }] : []),
  ];
}

/** The jackknife of prepared units. Its intervals are Student's, about the estimate. */
export async function jackknifeOf(
  given: Units,
  settings: JackknifeSettings,
  limits: readonly Limits[],
  context: Context,
): Promise<Jackknife> {
  const { groups, delete: d = 1, replicates = DEFAULT_SUBSETS, influence: type } = settings;
  if (given.statistic.ordered)
    throw new InputError(
      "dependent-rows",
      "the jackknife needs independent rows, and this depends on their order. Use the bootstrap with blocks or a sieve.",
    );
  if (groups !== undefined && !(Number.isInteger(groups) && groups >= 2 && groups <= given.statistic.n))
    throw new InputError(
      "bad-option",
      `--groups must be a whole number from 2 to ${given.statistic.n}, not ${groups}.`,
    );
  const estimate = await estimateOf(given.statistic);
  const units = groups ? inRandomGroups(given, groups, context.stream("jackknife groups")) : given;
  const { statistic, strata } = units;
  const spread =
    d === 1
      ? deleteOne(units, await everyDeletedValue(units, context), estimate)
      : await deleteSeveral(units, d, replicates, estimate, context);
  const { deleted, covariance, bias } = spread;
  const df = statistic.n - strata.members.length;
  const estimates = statistic.terms.map((term, k) => {
    const stdError = Math.sqrt(covariance.data[k * estimate.length + k]);
    return { term, estimator: "jackknife", estimate: estimate[k], stdError, bias: bias[k] } satisfies EstimateRow;
  });
  const intervals = estimates.flatMap(({ term, estimate: centre, stdError }) => {
    const limit = (p: number) =>
      p === 0 ? -Infinity : p === 1 ? Infinity : centre + stdError * student(df).quantile(p);
    return limits.map(
      ({ level, low, high }): IntervalRow => ({ term, method: "jackknife", level, low: limit(low), high: limit(high) }),
    );
  });
  const other = type && type !== "jackknife" ? await influenceValues(units, type, estimate, context) : undefined;
  const influence = () => other ?? statistic.terms.map((_, k) => jackknifeInfluence(columnOf(deleted, k), strata));
  const corrected = statistic.terms.map((term, k) => ({
    term,
    corrected: estimate[k] - bias[k],
    ...(other && { deltaStdError: Math.sqrt(influenceVariance(other[k], strata, false)) }),
  }));
  const findings = mergeFindings(
    { estimates, intervals, summary: { unit: units.noun, units: statistic.n, df }, warnings: units.warnings },
    {
      tables: { corrected, covariance: covarianceTable(statistic.terms, covariance) },
      featured: other ? ["corrected"] : [],
    },
    d === 1 ? influenceFindings(units, deleted, estimate, influence()) : undefined,
    { warnings: cautions(units, spread, d > 1) },
  );
  return { ...findings, covariance, deleted };
}

/**
 * Bias, standard error, covariance, pseudo-values and influence values of any statistic.
 * @example const { estimates, tables } = await jackknife([2.1, 3.4, 1.9, 5.6], (x) => Math.log(mean(x)))
 */
export async function jackknife<D extends Data | TableLike>(
  ...given: Arguments<D, JackknifeOptions>
): Promise<Jackknife> {
  const { statistic, options } = readArguments(given);
  const { level = 0.95, side = "both" } = options;
  const limits = limitsOf([level].flat(), side);
  return jackknifeOf(
    unitsOf(statistic, options),
    options,
    limits,
    createContext({ ...options, level: limits[0].level }),
  );
}
