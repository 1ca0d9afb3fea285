import { InputError, suggest, type Warning } from "@smalln/numerics";

/** A missing number is NaN and a missing text is null. */
export type Column =
  | { readonly name: string; readonly kind: "numeric"; readonly values: Float64Array }
  | { readonly name: string; readonly kind: "text"; readonly values: readonly (string | null)[] };

/** Named columns of one length. It is plain data, so it can be sent to a thread. */
export interface Table {
  readonly rowCount: number;
  readonly columns: readonly Column[];
  /** What the reader noticed. */
  readonly warnings: readonly Warning[];
}

export type Cell = number | string | boolean | null | undefined;

/** A table, an array of records, or an object of columns. */
export type TableLike = Table | readonly Readonly<Record<string, Cell>>[] | Readonly<Record<string, ArrayLike<Cell>>>;

const MISSING_MARKERS = ["", "NA", "N/A", "#N/A", "NaN", "."];
const NUMERAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;

export function isNumeral(text: string): boolean {
  return NUMERAL.test(text);
}

/** A numeric column if every cell that is not missing is a number, else a text column. */
export function toColumn(name: string, cells: ArrayLike<Cell>, missing: readonly string[] = []): Column {
  const markers = new Set([...MISSING_MARKERS, ...missing]);
  const values = Array.from(cells, (cell) => {
    const text = typeof cell === "boolean" ? String(cell).toUpperCase() : String(cell ?? "").trim();
    return markers.has(text) ? null : text;
  });
  if (!values.every((text) => text === null || isNumeral(text))) return { name, kind: "text", values };
  return {
    name,
    kind: "numeric",
    values: Float64Array.from(values, (text) => (text === null ? Number.NaN : Number(text))),
  };
}

export function tableOf(columns: readonly Column[], warnings: readonly Warning[] = []): Table {
  const rowCount = columns[0]?.values.length ?? 0;
  if (columns.length === 0) throw new InputError("empty-data", "the data are empty: there are no columns.");
  const names = new Set<string>();
  for (const { name, values } of columns) {
    if (names.has(name)) throw new InputError("duplicate-column", `two columns are named "${name}". Rename one.`);
    names.add(name);
    if (values.length !== rowCount) {
      throw new InputError(
        "ragged-data",
        `column "${name}" has ${values.length} values, but "${columns[0].name}" has ${rowCount}.`,
      );
    }
  }
  if (rowCount === 0) throw new InputError("empty-data", "the data are empty: there is a header but no rows.");
  return { rowCount, columns, warnings };
}

function isTable(source: TableLike): source is Table {
  return "rowCount" in source && typeof source.rowCount === "number";
}

/**
 * A table from records or from columns.
 * @example toTable({ x: [1, 2, 3], group: ["a", "b", "a"] })
 */
export function toTable(source: TableLike): Table {
  if (isTable(source)) return source;
  if (!Array.isArray(source)) {
    return tableOf(
      Object.entries(source as Record<string, ArrayLike<Cell>>).map(([name, cells]) => toColumn(name, cells)),
    );
  }
  const names = [...new Set(source.flatMap((record) => Object.keys(record)))];
  return tableOf(
    names.map((name) =>
      toColumn(
        name,
        source.map((record) => (Object.hasOwn(record, name) ? record[name] : null)),
      ),
    ),
  );
}

export function findColumn(table: Table, name: string): Column {
  const column = table.columns.find((candidate) => candidate.name === name);
  if (column) return column;
  throw new InputError(
    "unknown-column",
    `there is no column "${name}". ${suggest(
      name,
      table.columns.map((known) => known.name),
    )}`,
  );
}
