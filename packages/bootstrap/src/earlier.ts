// Replicates as a table, from which a later run can carry on.
import { type Context, InputError, type TableRow } from "@smalln/core";
import { fromColumns, type Matrix, range, submatrix } from "@smalln/linalg";
import { type Draws, drawReplicates, type Needs, suppliedDraws } from "./draws.js";
import type { Experiment } from "./experiments/experiment.js";

/** So many replicates are drawn again. Even a statistic with few values will not match in all of them by chance. */
const RECHECKED = 30;
/** A file written with fewer digits than this has lost what the run computed. */
const AGREEMENT = 1e-9;

/** The table of an earlier run: the terms' replicates, and any other column by name. */
export interface Earlier {
  readonly values: Matrix;
  column(name: string): Float64Array | undefined;
}

const EXTRAS = ["stdErrors", "positions", "scores", "logWeights"] as const;

/** What the replicates computed besides the statistic, with the names of its columns. */
function extrasOf(draws: Draws, terms: readonly string[]) {
  const names = {
    stdErrors: terms.map((term) => `stdError.${term}`),
    positions: terms.map((term) => `position.${term}`),
    scores: range(draws.scores?.columns ?? 0, 1).map((j) => `score.${j}`),
    logWeights: ["logWeight"],
  };
  return EXTRAS.flatMap((key) => {
    const values = draws[key];
    return values ? [{ key, values, names: names[key] }] : [];
  });
}

/** A row for each replicate, with all that the run needed of it. The row of one that failed is empty. */
export function replicateTable(draws: Draws, terms: readonly string[]): TableRow[] {
  const parts = [{ values: draws.values, names: terms }, ...extrasOf(draws, terms)];
  const rowAt = (b: number | undefined): TableRow =>
    Object.fromEntries(
      parts.flatMap(({ values: { data }, names }) =>
        names.map((name, j) => {
          const value = b === undefined ? Number.NaN : data[b * names.length + j];
          return [name, Number.isNaN(value) ? null : value];
        }),
      ),
    );
  const places = new Map(Array.from(draws.indices, (index, b) => [index, b]));
  // Without its number an empty row could be a blank line, which readers skip.
  const numbered = draws.indices.length < draws.requested;
  return range(draws.requested).map((index) => ({
    ...(numbered && { replicate: index + 1 }),
    ...rowAt(places.get(index)),
  }));
}

function endsWith(kept: Matrix, again: Matrix): boolean {
  const tail = kept.data.subarray(-again.data.length);
  const agrees = (value: number, k: number) =>
    value === tail[k] || Object.is(value, tail[k]) || Math.abs(value / tail[k] - 1) < AGREEMENT;
  return again.data.length === tail.length && again.data.every(agrees);
}

/**
 * The replicates that an earlier run kept, as the start of this one. Its last few must be what this run draws in their
 * places, which shows that the data, seed and scheme are the same.
 */
export async function earlierDraws(
  experiment: Experiment,
  needs: Needs,
  earlier: Earlier,
  context: Context,
): Promise<Draws> {
  if (experiment.count !== undefined)
    throw new InputError("bad-option", `a run of the ${experiment.scheme} scheme cannot be extended.`);
  const { rows } = earlier.values;
  const count = Math.min(rows, RECHECKED);
  const again = await drawReplicates(experiment, needs, rows - count, count, context);
  function column(name: string): Float64Array {
    const values = earlier.column(name);
    if (values) return values;
    throw new InputError(
      "bad-option",
      `--extend has no column "${name}", which this run needs. Give the --ci and --null of the earlier run, or run afresh with more --replicates.`,
    );
  }
  const first = suppliedDraws(earlier.values, experiment.terms.length, needs);
  const extras = extrasOf(again, experiment.terms).map((part) => ({
    ...part,
    kept: submatrix(fromColumns(part.names.map(column)), first.indices),
  }));
  const parts = [{ kept: first.values, values: again.values }, ...extras];
  const sameFailures = first.indices.filter((index) => index >= rows - count).join() === again.indices.join();
  if (sameFailures && parts.every(({ kept, values }) => endsWith(kept, values)))
    return { ...first, ...Object.fromEntries(extras.map(({ key, kept }) => [key, kept])) };
  throw new InputError(
    "bad-option",
    "--extend: these are not the first replicates of this run. The data, --seed, --scheme and standard errors must be the same, and the file must have all its rows and digits.",
  );
}
