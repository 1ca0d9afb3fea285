import { InputError } from "@smalln/numerics";
import type { Table } from "../table.js";
import { buildTable, type Cell } from "./columns.js";
import { arrayGrid, gridTable } from "./grid.js";
import type { ReadOptions } from "./options.js";

/** A table; an array of records; an array of rows, the names first; or an object of columns. */
export type TableLike =
  | Table
  | readonly Readonly<Record<string, Cell>>[]
  | readonly (readonly Cell[])[]
  | Readonly<Record<string, ArrayLike<Cell>>>;

const isObject = (value: unknown): value is Record<string, unknown> => typeof value === "object" && value !== null;
const isList = (value: unknown): value is ArrayLike<Cell> => Array.isArray(value) || ArrayBuffer.isView(value);

function fromRecords(records: readonly unknown[], options: ReadOptions): Table {
  const names = new Set<string>();
  records.forEach((record, i) => {
    if (!isObject(record) || isList(record))
      throw new InputError("bad-data", `row ${i + 1} is not a record of named values.`);
    for (const name of Object.keys(record)) names.add(name);
  });
  const keys = [...names];
  const rows = (visit: (cells: Cell[]) => void) => {
    for (const record of records as Record<string, Cell>[])
      visit(keys.map((key) => (Object.hasOwn(record, key) ? record[key] : null)));
  };
  return buildTable(
    keys.map((name) => ({ name: name.trim() })),
    rows,
    options,
  );
}

function fromColumns(source: Record<string, unknown>, options: ReadOptions): Table {
  // pandas writes each column as an object keyed by row.
  const columns = Object.entries(source).map(([name, cells]) => {
    if (!isObject(cells))
      throw new InputError(
        "bad-data",
        `"${name}" is not a column. Give an array of records, or an object whose every value is an array.`,
      );
    return { name, cells: isList(cells) ? cells : (Object.values(cells) as Cell[]) };
  });
  const length = columns[0]?.cells.length ?? 0;
  const odd = columns.find(({ cells }) => cells.length !== length);
  if (odd)
    throw new InputError(
      "ragged-data",
      `column "${odd.name}" has ${odd.cells.length} values, but "${columns[0].name}" has ${length}.`,
    );
  const rows = (visit: (cells: Cell[]) => void) => {
    for (let i = 0; i < length; i++) visit(columns.map(({ cells }) => cells[i]));
  };
  return buildTable(
    columns.map(({ name }) => ({ name: name.trim() })),
    rows,
    options,
  );
}

/**
 * A table from values in memory.
 * @example toTable({ x: [1, 2, 3], group: ["a", "b", "a"] })
 */
export function toTable(source: TableLike, options: ReadOptions = {}): Table {
  if (!isObject(source)) throw new InputError("bad-data", "the data must be an array of rows or an object of columns.");
  if (Array.isArray(source))
    return source.length > 0 && source.every(isList)
      ? gridTable(arrayGrid(source, options.skip), options)
      : fromRecords(source, options);
  if (typeof source.rowCount === "number" && Array.isArray(source.columns) && Array.isArray(source.warnings))
    return source as unknown as Table;
  return fromColumns(source, options);
}

function parseJson(text: string, where: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new InputError("bad-json", `${where} is not valid JSON: ${error instanceof Error ? error.message : error}.`);
  }
}

export function looksLikeJson(text: string): boolean {
  return /^\s*(?:\{\s*["}]|\[\s*[[{\]])/.test(text);
}

/** Reads JSON, or JSON Lines. Records may stand under a single key, such as "data". */
export function jsonTable(text: string, options: ReadOptions): Table {
  const lines = /^\s*\{.*\}\s*\n\s*\{/.test(text.slice(0, 1 << 20)) ? text.split("\n") : undefined;
  const value =
    lines?.flatMap((line, i) => (line.trim() ? [parseJson(line, `line ${i + 1}`)] : [])) ?? parseJson(text, "the file");
  const inner =
    isObject(value) && !Array.isArray(value)
      ? Object.values(value).filter((field) => Array.isArray(field) && isObject(field[0]) && !isList(field[0]))
      : [];
  return toTable((inner.length === 1 ? inner[0] : value) as TableLike, options);
}
