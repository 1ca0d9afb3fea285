import { InputError, type Table, type Warning } from "@smalln/core";
import { Frame, parseFormula } from "@smalln/data";
import { fromColumns, type Matrix, matrix, qr } from "@smalln/linalg";
import { formatExpression } from "@smalln/numerics";
import { type CellSummaries, correlationOf, covarianceRoot } from "./cells.js";
import { describeCell, type Factor, type Term } from "./layout.js";

export interface Sample {
  /** One row of responses for each observation. */
  readonly y: Float64Array;
  readonly cells: Int32Array;
  /** The table row of each observation. Absent when the table holds only summaries. */
  readonly rows?: Int32Array;
}

export interface ManovaData extends Sample {
  readonly factors: readonly Factor[];
  readonly responses: readonly string[];
  /** The formula's terms. */
  readonly terms: readonly Term[];
  readonly warnings: readonly Warning[];
}

/** A summarised sample is rebuilt in memory, so its size has a limit. */
const MAX_REBUILT_VALUES = 50_000_000;

export const cellCount = (factors: readonly Factor[]) =>
  factors.reduce((count, { levels }) => count * levels.length, 1);

export function refuseSmallCells(factors: readonly Factor[], cells: Int32Array): void {
  const sizes = new Map<number, number>();
  for (const cell of cells) sizes.set(cell, (sizes.get(cell) ?? 0) + 1);
  for (let cell = 0; cell < cellCount(factors); cell++) {
    const size = sizes.get(cell) ?? 0;
    if (size >= 2) continue;
    const crowded = factors.find(({ levels }) => 2 * levels.length > cells.length);
    const advice = crowded
      ? `Is ${crowded.name}, with ${crowded.levels.length} levels, a measurement? Every term here is a factor.`
      : "Merge levels, or leave out a factor.";
    throw new InputError(
      size === 0 ? "empty-cell" : "small-cell",
      `${describeCell(factors, cell)} ${size === 0 ? "is empty" : "has only one row"}, but each cell needs two rows for its covariance. ${advice}`,
    );
  }
}

export function refuseSingularResponses({ within, errorDf, p }: CellSummaries, responses: readonly string[]): void {
  if (errorDf < p)
    throw new InputError(
      "too-few-rows",
      `${p} responses need at least ${p} more rows than cells, but there are only ${errorDf} more. Use fewer responses.`,
    );
  const [dependent] = qr(correlationOf(within)).dependent;
  if (!dependent) return;
  const partners = dependent.on.map((j) => `"${responses[j]}"`).join(", ");
  throw new InputError(
    "collinear",
    `the response "${responses[dependent.column]}" is ${partners ? `collinear with ${partners}` : "constant"} within the cells. Leave it out.`,
  );
}

/** Each cell's covariance, from columns of variances and covariances or of standard deviations and correlations. */
function readCovariances(table: Table, frame: Frame, responses: readonly string[]): Matrix[] {
  const read = (...names: string[]) => {
    const name = names.find((candidate) => table.columns.some((column) => column.name === candidate));
    return name === undefined ? undefined : frame.numeric(name);
  };
  const refuse = (first: string, second: string): never => {
    throw new InputError("unknown-column", `with --sizes the table needs a column "${first}" or "${second}".`);
  };
  const sd = responses.map(
    (y) =>
      read(`var.${y}`)?.map(Math.sqrt) ??
      read(`sd.${y}`)?.map((s) => (s < 0 ? Number.NaN : s)) ??
      refuse(`var.${y}`, `sd.${y}`),
  );
  const entries = responses.map((y, a) =>
    responses.map((z, b) => {
      if (a === b) return sd[a].map((s) => s * s);
      const scaled = () => read(`cor.${y}.${z}`, `cor.${z}.${y}`)?.map((r, i) => r * sd[a][i] * sd[b][i]);
      return read(`cov.${y}.${z}`, `cov.${z}.${y}`) ?? scaled() ?? refuse(`cov.${y}.${z}`, `cor.${y}.${z}`);
    }),
  );
  return Array.from(frame.rows, (_, i) => matrix(responses.length, responses.length, (a, b) => entries[a][b][i]));
}

/** A sample that has exactly the given means and covariances, which are all that the tests depend on. */
function rebuild(
  summary: Sample,
  factors: readonly Factor[],
  sizes: Float64Array,
  covariances: readonly Matrix[],
): Sample {
  const p = covariances[0].rows;
  const total = sizes.reduce((sum, size) => sum + size);
  if (total * p > MAX_REBUILT_VALUES)
    throw new InputError("too-many-rows", `the cells hold ${total} observations, which is more than fit in memory.`);
  const y: number[] = [];
  const cells: number[] = [];
  summary.cells.forEach((cell, row) => {
    const refuse = (reason: string) => new InputError("bad-summary", `${describeCell(factors, cell)} ${reason}.`);
    const n = sizes[row];
    if (summary.cells.indexOf(cell) < row) throw refuse("has two rows, but with --sizes each cell has one");
    if (!(Number.isInteger(n) && n >= 2)) throw refuse(`has size ${n}, but needs a whole number of at least 2`);
    const root = covarianceRoot(covariances[row]);
    if (!root) throw refuse("has variances and covariances that no data could have. Check them, or give more digits");
    if (root.columns >= n)
      throw refuse(`has a covariance of rank ${root.columns}, which ${n} observations cannot give`);
    // Helmert's contrasts are orthonormal and each adds up to zero.
    const helmert = (i: number, j: number) => (i <= j ? 1 : i === j + 1 ? -(j + 1) : 0) / Math.sqrt((j + 1) * (j + 2));
    for (let i = 0; i < n; i++) {
      cells.push(cell);
      for (let a = 0; a < p; a++) {
        let deviation = 0;
        for (let j = 0; j < root.columns; j++) deviation += root.data[a * root.columns + j] * helmert(i, j);
        y.push(summary.y[row * p + a] + Math.sqrt(n - 1) * deviation);
      }
    }
  });
  return { y: Float64Array.from(y), cells: Int32Array.from(cells) };
}

export function readManovaData(table: Table, source: string, sizeColumn: string | undefined): ManovaData {
  const { response, terms, offsets } = parseFormula(source, table);
  if (!response || offsets.length > 0)
    throw new InputError("bad-formula", `write the formula "${source}" as cbind(y1, y2) ~ a * b, without offsets.`);
  const sources =
    response.kind === "call" && response.name === "cbind" ? response.args : [{ name: undefined, value: response }];
  if (sources.length === 0) throw new InputError("bad-formula", "cbind() names no response.");
  const responses = sources.map(({ name, value }) => name ?? formatExpression(value).replaceAll("`", ""));
  const variables = new Map(terms.flat().map((node) => [formatExpression(node), node]));
  const frame = new Frame(table, {
    variables: [...sources.map(({ value }) => value), ...variables.values(), sizeColumn],
    missing: sizeColumn === undefined ? "drop" : "refuse",
  });
  const coded = [...variables].map(([name, node]) => ({ name, ...frame.factor(node) }));
  const constant = coded.find(({ levels }) => levels.length < 2);
  if (constant)
    throw new InputError(
      "constant-factor",
      `${constant.name} has only the level "${constant.levels[0]}". Remove it from the formula.`,
    );
  const factors = coded.map(({ name, levels }) => ({ name, levels }));
  const columns = sources.map(({ value }) => frame.numeric(value));
  let sample: Sample = {
    y: fromColumns(columns, frame.rows.length).data,
    cells: frame.rows.map((_, i) => coded.reduce((cell, { levels, codes }) => cell * levels.length + codes[i], 0)),
    rows: frame.rows,
  };
  if (sizeColumn !== undefined)
    sample = rebuild(sample, factors, frame.numeric(sizeColumn), readCovariances(table, frame, responses));
  const names = [...variables.keys()];
  return {
    ...sample,
    factors,
    responses,
    terms: terms.map((term) => term.map((node) => names.indexOf(formatExpression(node))).sort((a, b) => a - b)),
    warnings: frame.warnings,
  };
}
