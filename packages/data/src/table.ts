import { InputError, suggest, type Warning } from "@smalln/numerics";

/** A missing number is NaN and a missing text is null. */
export type Column = {
  readonly name: string;
  /** Set on a column of row names, which a formula's dot leaves out. */
  readonly rowNames?: boolean;
} & (
  | { readonly kind: "numeric"; readonly values: Float64Array }
  | {
      readonly kind: "text";
      readonly values: readonly (string | null)[];
      /** Why the column cannot be used as it stands. It is an error only for a model that uses the column. */
      readonly problem?: string;
    }
);

/** Named columns of one length. It is plain data, so it can be sent to a thread. */
export interface Table {
  readonly rowCount: number;
  readonly columns: readonly Column[];
  /** What the reader noticed. */
  readonly warnings: readonly Warning[];
}

/**
 * The column that an option names, without the backticks that a formula would need. Other text is left as it is.
 * @example columnName("`body mass`") // "body mass"
 */
export function columnName(source: string): string {
  return (/^\s*`([^`]+)`\s*$/.exec(source)?.[1] ?? source).normalize();
}

export function findColumn(table: Table, name: string): Column {
  // An accent may be typed as one character and stored as two.
  const column = table.columns.find((candidate) => candidate.name === name.normalize());
  if (column) return column;
  const known = table.columns.map((candidate) => candidate.name);
  throw new InputError("unknown-column", `there is no column "${name}". ${suggest(name, known)}`);
}

/** The table of these rows, counted from 0, in the order given. They may repeat. */
export function tableAtRows({ columns }: Table, rows: ArrayLike<number>): Table {
  const select = (column: Column): Column =>
    column.kind === "numeric"
      ? { ...column, values: Float64Array.from(rows, (row) => column.values[row]) }
      : { ...column, values: Array.from(rows, (row) => column.values[row]) };
  return { rowCount: rows.length, columns: columns.map(select), warnings: [] };
}
