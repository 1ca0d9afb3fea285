import { InputError, type Table, type Values } from "@smalln/core";
import { type Design, designOf, Frame, parseFormula } from "@smalln/data";
import { fromColumns, type Matrix, submatrix } from "@smalln/linalg";
import { formatExpression } from "@smalln/numerics";
import type { oneSeries } from "./options.js";

/** Series on an unbroken run of rows, with NaN in their gaps. */
export interface SeriesData {
  readonly frame: Frame;
  readonly names: readonly string[];
  /** One row of series for each date. */
  readonly y: Float64Array;
  readonly dates: number;
}

/** Reads the rows to forecast. A lag there would skip rows, and so shift every forecast. */
export function futureFrame(table: Table, request: ConstructorParameters<typeof Frame>[1], like: Frame): Frame {
  const frame = new Frame(table, { ...request, missing: "refuse", like });
  if (frame.rows[0] === 0) return frame;
  throw new InputError(
    "bad-option",
    "--predict cannot supply lags or differences of a regressor. Put them in columns of their own.",
  );
}

export function refuseGaps(values: Matrix, names: readonly string[], { rows }: Frame): void {
  const gap = values.data.findIndex(Number.isNaN);
  if (gap < 0) return;
  throw new InputError(
    "missing-value",
    `row ${rows[Math.floor(gap / values.columns)] + 1} has no value for "${names[gap % values.columns]}". The series may have gaps, but what explains it may not: fill this one.`,
  );
}

function seriesIn(frame: Frame, names: readonly string[], values: readonly Float64Array[]): SeriesData {
  const dates = frame.rows.length;
  const empty = values.findIndex((series) => series.every(Number.isNaN));
  if (empty >= 0) throw new InputError("empty-data", `${names[empty]} has no values.`);
  const repeated = names.find((name, i) => names.indexOf(name) < i);
  if (repeated !== undefined) throw new InputError("bad-option", `the series ${repeated} is named twice.`);
  return { frame, names, dates, y: fromColumns(values, dates).data };
}

/** `others` are further variables that the model reads. */
export function readSeries(
  table: Table,
  sources: readonly string[],
  others: readonly (string | undefined)[] = [],
): SeriesData {
  const frame = new Frame(table, { variables: [...sources, ...others], missing: "keep" });
  return seriesIn(
    frame,
    sources,
    sources.map((source) => frame.numeric(source)),
  );
}

function onlyColumn({ columns }: Table): string {
  if (columns.length === 1) return columns[0].name;
  const example = columns.findLast(({ kind }) => kind === "numeric")?.name ?? "y";
  throw new InputError(
    "missing-option",
    `name the series with --column, as in --column ${example}, or give --formula.`,
  );
}

/** One series and its regressors. The design runs on over the rows of --predict, and has no intercept unless it has other terms. */
export function readRegression(
  table: Table,
  { column, formula: source, predict, trials }: Values<typeof oneSeries> & { readonly trials?: string },
): SeriesData & { readonly intercept: boolean; readonly design?: Design } {
  if (source === undefined) return { ...readSeries(table, [column ?? onlyColumn(table)], [trials]), intercept: true };
  if (column !== undefined) throw new InputError("bad-option", "give --column or --formula, not both.");
  const formula = parseFormula(source, table, trials === undefined ? [] : [trials]);
  const { response, intercept, terms, offsets } = formula;
  if (!response)
    throw new InputError("bad-formula", `formula "${source}" has no series. Write it as series ~ regressors.`);
  const frame = new Frame(table, { formulas: [formula], variables: [trials], missing: "keep" });
  const data = { ...seriesIn(frame, [formatExpression(response)], [frame.numeric(response)]), intercept };
  if (terms.length + offsets.length === 0) return data;
  const design = designOf(frame, formula);
  refuseGaps(design.matrix, design.names, frame);
  refuseGaps({ rows: data.dates, columns: 1, data: design.offset }, ["the offset"], frame);
  if (!predict) return { ...data, design };
  const regressors = { ...formula, response: undefined };
  const future = designOf(futureFrame(predict, { formulas: [regressors] }, frame), regressors);
  const joined = (a: Float64Array, b: Float64Array) => Float64Array.from([...a, ...b]);
  const all = {
    ...design.matrix,
    rows: data.dates + future.matrix.rows,
    data: joined(design.matrix.data, future.matrix.data),
  };
  return { ...data, design: { ...design, matrix: all, offset: joined(design.offset, future.offset) } };
}

export function selectTerms(design: Design, keep: (term: string) => boolean): Design {
  const kept = design.terms.flatMap((term, j) => (keep(term) ? [j] : []));
  return {
    offset: design.offset,
    matrix: submatrix(design.matrix, undefined, kept),
    names: kept.map((j) => design.names[j]),
    terms: kept.map((j) => design.terms[j]),
  };
}
