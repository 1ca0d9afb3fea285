import type { Problem, SampleColumns, Table } from "@smalln/core";
import { type Column, columnName, tableAtRows } from "@smalln/data";

/** What a model may have done to a column to get its response, and how to undo it. */
const TRANSFORMS = [
  { apply: (x: number) => x, undo: (y: number) => y },
  { apply: Math.log, undo: Math.exp },
  { apply: Math.log10, undo: (y: number) => 10 ** y },
];

/** Finds the columns that the observed sample was read from, laid out row by row or column by column. */
function recognise({ observed, resampling, n }: Problem, table: Table): Problem["columns"] {
  const last = (count: number) => Int32Array.from({ length: count }, (_, i) => table.rowCount - count + i);
  for (const rows of [resampling?.rows, last(table.rowCount), n < table.rowCount ? last(n) : undefined]) {
    const width = observed.length / (rows?.length ?? 0);
    if (!rows || !Number.isInteger(width)) continue;
    for (const place of [(i: number, j: number) => i * width + j, (i: number, j: number) => j * rows.length + i]) {
      const sources = Array.from({ length: width }, (_, j) =>
        TRANSFORMS.flatMap(({ apply, undo }) =>
          table.columns
            .filter(
              ({ kind, values }) =>
                kind === "numeric" &&
                rows.every((row, i) => Object.is(apply(Number(values[row])), observed[place(i, j)])),
            )
            .map(({ name }) => ({ name, undo })),
        ).at(0),
      ).filter((source) => source !== undefined);
      if (sources.length < width) continue;
      return (y) => ({
        rows,
        values: Object.fromEntries(
          sources.map(({ name, undo }, j) => [name, Float64Array.from(rows, (_, i) => undo(y[place(i, j)]))]),
        ),
      });
    }
  }
  return undefined;
}

function withColumns(table: Table, { rows, values }: SampleColumns): Table {
  const drawn = Object.entries(values).map(([label, cells]): Column => {
    // A model may label a column as it was typed, in backticks. The sample must still take that column's place.
    const name = table.columns.some((column) => column.name === label) ? label : columnName(label);
    return cells instanceof Float64Array
      ? { name, kind: "numeric", values: cells }
      : { name, kind: "text", values: cells };
  });
  const kept = rows ? tableAtRows(table, rows).columns : [];
  const columns = new Map([...kept, ...drawn].map((column) => [column.name, column]));
  return { rowCount: drawn[0].values.length, columns: [...columns.values()], warnings: [] };
}

/**
 * Turns a problem's samples back into tables like its own. When the model does not say how, and its sample is not found
 * among the columns, the sample stands in a new column, `simulated`, and `faithful` is false.
 */
export function sampleTables(problem: Problem, table: Table): { faithful: boolean; tableOf(y: Float64Array): Table } {
  const known = problem.columns?.bind(problem) ?? recognise(problem, table);
  const rows = problem.resampling?.rows.length === problem.observed.length ? problem.resampling.rows : undefined;
  const columns = known ?? ((y: Float64Array) => ({ rows, values: { simulated: y.slice() } }));
  return { faithful: known !== undefined, tableOf: (y) => withColumns(table, columns(y)) };
}
