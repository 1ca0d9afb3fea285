import { InputError } from "@smalln/numerics";
import type { Table } from "./table.js";

/**
 * The name of a table's only numeric column, for a model of one variable when the user has named none.
 * @example const name = options.column ?? soleColumn(table)
 */
export function soleColumn({ columns }: Table): string {
  const numeric = columns.filter(({ kind }) => kind === "numeric");
  const candidates = (numeric.length > 0 ? numeric : columns).map(({ name }) => name);
  if (candidates.length === 1) return candidates[0];
  throw new InputError(
    "missing-option",
    `say which column to use with --column. The table has ${candidates.join(", ") || "none"}.`,
  );
}
