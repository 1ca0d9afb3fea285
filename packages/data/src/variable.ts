import { InputError } from "@smalln/numerics";
import { isDecoratedNumeral, isNumeral } from "./numerals.js";
import type { Column } from "./table.js";

/**
 * The value of a column or of an expression over columns. `missing` marks rows that rest on a missing cell, which keeps
 * them apart from rows where the arithmetic failed, such as the log of a negative number.
 */
export type Variable = {
  readonly label: string;
  readonly missing: Uint8Array;
  /** What stands for it in a design, if that is several columns. */
  readonly columns?: readonly Float64Array[];
} & (
  | { readonly kind: "numeric" | "logical"; readonly values: Float64Array }
  | {
      readonly kind: "text";
      readonly values: readonly (string | null)[];
      /** The order of the levels, once the user has asked for a factor. */
      readonly levels?: readonly string[];
    }
);

export function fromColumn(column: Column): Variable {
  if (column.kind === "text" && column.problem)
    throw new InputError("unreadable-column", `column "${column.name}": ${column.problem}`);
  const missing = new Uint8Array(column.values.length);
  for (let i = 0; i < missing.length; i++)
    if (column.values[i] === null || Number.isNaN(column.values[i])) missing[i] = 1;
  return column.kind === "text"
    ? { label: column.name, missing, kind: "text", values: column.values }
    : { label: column.name, missing, kind: "numeric", values: column.values };
}

export function notNumeric(variable: Extract<Variable, { kind: "text" }>, alternative = ""): InputError {
  const row = variable.values.findIndex((text) => text !== null && !isNumeral(text));
  if (row < 0) return new InputError("not-numeric", `${variable.label} is a factor, but numbers are needed here.`);
  const cell = variable.values[row] ?? "";
  const someNumbers = variable.values.some((text) => text !== null && isNumeral(text));
  const advice = isDecoratedNumeral(cell)
    ? `Write it as a plain number, without signs such as %, $ or <.${alternative}`
    : someNumbers
      ? `Fix the cell, or pass --missing ${/^[\w.?-]+$/.test(cell) ? cell : JSON.stringify(cell)}.${alternative}`
      : "Numbers are needed here.";
  return new InputError(
    "not-numeric",
    `column "${variable.label}", row ${row + 1}: "${cell}" is not a number. ${advice}`,
  );
}

export function numbersOf(variable: Variable): Float64Array {
  if (variable.kind === "text") throw notNumeric(variable);
  if (variable.columns)
    throw new InputError(
      "bad-expression",
      `${variable.label} is a set of columns, so it can only stand as a term of a regression's formula. Write the powers with I().`,
    );
  return variable.values;
}

export function textsOf({ kind, values, missing }: Variable): readonly (string | null)[] {
  if (kind === "text") return values;
  return Array.from(values, (value, i) =>
    missing[i] || Number.isNaN(value) ? null : kind === "logical" ? (value ? "TRUE" : "FALSE") : String(value),
  );
}

/** Dictionary order, as R has it in an English locale, but the same on every machine. */
function compareLevels(a: string, b: string): number {
  const fold = (text: string) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const [first, second] = [fold(a), fold(b)];
  if (first !== second) return first < second ? -1 : 1;
  return a < b ? 1 : -1;
}

/** The distinct values in order: numbers by size, text as in a dictionary. */
export function levelsOf(variable: Variable): readonly string[] {
  if (variable.kind === "text" && variable.levels) return variable.levels;
  const distinct = [...new Set(textsOf(variable))].filter((text) => text !== null);
  return distinct.sort(variable.kind === "numeric" ? (a, b) => Number(a) - Number(b) : compareLevels);
}
