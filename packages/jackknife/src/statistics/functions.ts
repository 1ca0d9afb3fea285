import type { Failure } from "@smalln/core";
import { InputError } from "@smalln/numerics";
import { countRows, groupsOf, sequence } from "../groups.js";
import { type Series, type Statistic, undefinedIn } from "./statistic.js";

/** What a user's function returns: a number, several, or named ones. */
export type Returned = number | ArrayLike<number> | Readonly<Record<string, number>>;

/** An array of numbers or of rows of any kind, or an object of paired columns. */
export type Data = ArrayLike<unknown> | Readonly<Record<string, ArrayLike<unknown>>>;

const isArray = (value: unknown): value is ArrayLike<unknown> => Array.isArray(value) || ArrayBuffer.isView(value);
const valuesOf = (value: Returned): ArrayLike<number> =>
  typeof value === "number" ? [value] : isArray(value) ? (value as ArrayLike<number>) : Object.values(value ?? {});

function termsOf(value: Returned): string[] {
  const values = Array.from(valuesOf(value));
  if (values.length === 0 || values.some((item) => typeof item !== "number"))
    throw new InputError("bad-statistic", "the statistic must return a number, an array of numbers or named numbers.");
  if (typeof value === "number") return ["statistic"];
  return isArray(value) ? values.map((_, k) => `statistic[${k}]`) : Object.keys(value);
}

function write(value: Returned, out: Float64Array): Failure {
  const values = valuesOf(value);
  if (values.length !== out.length) return `the statistic gave ${values.length} values, not ${out.length}`;
  for (let k = 0; k < out.length; k++) out[k] = values[k] ?? Number.NaN;
  return undefinedIn(out);
}

/** `make` is called for each function, since either may sort or otherwise change what it is given. */
function evaluator<T>(compute: (sample: T) => Returned, stdError?: (sample: T) => Returned) {
  return (make: () => T, out: Float64Array, stdErrors?: Float64Array): Failure => {
    if (stdErrors && stdError) write(stdError(make()), stdErrors);
    return write(compute(make()), out);
  };
}

function refuseMissing(column: ArrayLike<unknown>, where: string): void {
  const absent = (cell: unknown) => cell === null || cell === undefined || Number.isNaN(cell);
  for (let i = 0; i < column.length; i++) {
    const cell = column[i];
    if (absent(cell) || (typeof cell === "object" && Object.values(cell as object).some(absent)))
      throw new InputError("missing-value", `row ${i + 1}${where} has a missing value. Remove the row, or fill it in.`);
  }
}

/** These rows of a column, in an array of the same sort. */
function pick(column: ArrayLike<unknown>, rows: ArrayLike<number>): ArrayLike<unknown> {
  const out: { [i: number]: unknown; length: number } = Array.isArray(column)
    ? new Array(rows.length)
    : new (column.constructor as Float64ArrayConstructor)(rows.length);
  for (let j = 0; j < rows.length; j++) out[j] = column[rows[j]];
  return out;
}

/** A statistic of plain data, which can also be evaluated on other data of their shape. */
export interface DataStatistic<D> extends Statistic {
  on(data: D, out: Float64Array, stdErrors?: Float64Array): Failure;
  /** A copy of these rows. */
  select(rows: Int32Array): D;
}

/**
 * A function of an array, or of paired columns. A permutation shuffles the first column.
 * @example ofData({ x, y }, ({ x, y }) => correlation(x, y))
 */
export function ofData<D extends Data>(
  data: D,
  compute: (sample: D) => Returned,
  stdError?: (sample: D) => Returned,
): DataStatistic<D> {
  const names = isArray(data) ? undefined : Object.keys(data ?? {});
  const columns: unknown[] = isArray(data) ? [data] : Object.values(data ?? {});
  if (columns.length === 0 || !columns.every(isArray))
    throw new InputError("bad-data", "the data must be an array, or an object of arrays.");
  const n = columns[0].length;
  columns.forEach((column, j) => {
    if (column.length !== n)
      throw new InputError(
        "ragged-data",
        `column "${names?.[j]}" has ${column.length} values, but "${names?.[0]}" has ${n}. For independent samples, use ofSamples.`,
      );
    refuseMissing(column, names ? ` of "${names[j]}"` : "");
  });
  if (n < 2)
    throw new InputError("too-few-rows", `resampling needs at least 2 rows, but there ${n ? "is 1" : "are none"}.`);
  const assemble = (parts: readonly ArrayLike<unknown>[]) =>
    (names ? Object.fromEntries(names.map((name, j) => [name, parts[j]])) : parts[0]) as D;
  const select = (rows: Int32Array) => assemble(columns.map((column) => pick(column, rows)));
  const evaluate = evaluator(compute, stdError);
  const all = sequence(n);
  const width = columns.length;
  const columnIn = (values: Float64Array, j: number) => {
    const column = Float64Array.from(all, (i) => values[i * width + j]);
    return Array.isArray(columns[j]) ? Array.from(column) : column;
  };
  const series: Series = {
    width,
    get values() {
      return Float64Array.from({ length: n * width }, (_, k) => Number(columns[k % width][Math.floor(k / width)]));
    },
    at: (values, out, stdErrors) =>
      evaluate(() => assemble(columns.map((_, j) => columnIn(values, j))), out, stdErrors),
  };
  return {
    n,
    terms: termsOf(compute(select(all))),
    hasStdErrors: stdError !== undefined,
    select,
    at: (rows, out, stdErrors) => evaluate(() => select(rows), out, stdErrors),
    on: (other, out, stdErrors) => evaluate(() => structuredClone(other), out, stdErrors),
    shuffled: (order, out) => evaluate(() => assemble(columns.map((column, j) => pick(column, j ? all : order))), out),
    series: columns.every((column) => typeof column[0] === "number") ? series : undefined,
  };
}

/**
 * A function of independent samples, each resampled within itself. A permutation pools them.
 * @example ofSamples([treated, control], (a, b) => mean(a) - mean(b))
 */
export function ofSamples<T>(
  samples: readonly ArrayLike<T>[],
  compute: (...samples: T[][]) => Returned,
  stdError?: (...samples: T[][]) => Returned,
): Statistic {
  samples.forEach((sample, h) => {
    if (sample.length === 0) throw new InputError("too-few-rows", `sample ${h + 1} is empty.`);
    refuseMissing(sample, ` of sample ${h + 1}`);
  });
  const pooled = samples.flatMap((sample) => Array.from(sample));
  const strata = groupsOf(samples.flatMap((sample, h) => new Array<number>(sample.length).fill(h + 1)));
  function split(rows: Int32Array, owners: Int32Array): T[][] {
    const parts = samples.map((): T[] => []);
    for (let j = 0; j < rows.length; j++) parts[strata.codes[owners[j]]].push(pooled[rows[j]]);
    return parts;
  }
  const evaluate = evaluator<T[][]>((parts) => compute(...parts), stdError && ((parts) => stdError(...parts)));
  const all = sequence(pooled.length);
  return {
    n: pooled.length,
    terms: termsOf(compute(...split(all, all))),
    strata,
    hasStdErrors: stdError !== undefined,
    at: (rows, out, stdErrors) => evaluate(() => split(rows, rows), out, stdErrors),
    shuffled: (order, out) => evaluate(() => split(order, all), out),
  };
}

/**
 * A function of row numbers, counted from 0, as R's boot takes. It copies no data.
 * @example ofIndices(x.length, (rows) => rows.reduce((sum, i) => sum + x[i], 0) / rows.length)
 */
export function ofIndices(
  n: number,
  compute: (rows: Int32Array) => Returned,
  stdError?: (rows: Int32Array) => Returned,
): Statistic {
  const evaluate = evaluator(compute, stdError);
  return {
    n,
    terms: termsOf(compute(sequence(n))),
    hasStdErrors: stdError !== undefined,
    at: (rows, out, stdErrors) => evaluate(() => rows.slice(), out, stdErrors),
  };
}

/**
 * A smooth function of how often each row counts. It allows ABC intervals and the infinitesimal jackknife. The weights
 * are 1 for the data themselves and need not sum to n, so divide by their sum.
 * @example ofWeights(x.length, (w) => dot(w, x) / w.reduce((a, b) => a + b))
 */
export function ofWeights(
  n: number,
  compute: (weights: Float64Array) => Returned,
  stdError?: (weights: Float64Array) => Returned,
): Statistic {
  const evaluate = evaluator(compute, stdError);
  const counts = new Float64Array(n);
  return {
    n,
    terms: termsOf(compute(counts.fill(1))),
    hasStdErrors: stdError !== undefined,
    at: (rows, out, stdErrors) => evaluate(() => countRows(rows, counts), out, stdErrors),
    weighted: (weights, out) => evaluate(() => weights.slice(), out),
  };
}
