// Resamples and replicates that the `bootstrap` verb reads from files.
import { InputError, option, type Table, type Values } from "@smalln/core";
import type { Column } from "@smalln/data";
import { type Matrix, matrix, rowOf } from "@smalln/linalg";

export const suppliedOptions = {
  indices: option.table({
    help: "Resamples of your own, under a header line: one in each row, as row or cluster numbers counted from 1.",
  }),
  fromReplicates: option.table({ help: "Replicates computed elsewhere, with a column named for each term." }),
  extend: option.table({
    help: "The table replicates of an earlier run with the same seed. --replicates more are added to them.",
  }),
};

function numbersOf(columns: readonly Column[], rows: number, flag: string): Matrix {
  const text = columns.find(({ kind }) => kind !== "numeric");
  if (text) throw new InputError("bad-option", `${flag}: column "${text.name}" must hold only numbers.`);
  if (rows < 2) throw new InputError("bad-option", `${flag} needs at least 2 rows, not ${rows}.`);
  return matrix(rows, columns.length, (b, j) => Number(columns[j].values[b]));
}

/** The replicates of the terms, found by name. A lone term takes a lone column whatever its name. */
export function replicatesIn({ columns, rowCount }: Table, terms: readonly string[], flag: string): Matrix {
  const found = terms.map((term) => {
    const column = terms.length === 1 && columns.length === 1 ? columns[0] : columns.find(({ name }) => name === term);
    if (column) return column;
    throw new InputError("bad-option", `${flag} has no column "${term}". It needs one for each term.`);
  });
  return numbersOf(found, rowCount, flag);
}

/** An earlier run's table, which may hold each replicate's standard error and the like beside its value. */
export function earlierIn(table: Table, terms: readonly string[]) {
  function column(name: string): Float64Array | undefined {
    const found = table.columns.find((candidate) => candidate.name === name);
    return found && numbersOf([found], table.rowCount, "--extend").data;
  }
  return { values: replicatesIn(table, terms, "--extend"), column };
}

export function indicesIn({ columns, rowCount }: Table): Float64Array[] {
  const all = numbersOf(
    columns.filter(({ rowNames }) => !rowNames),
    rowCount,
    "--indices",
  );
  return Array.from({ length: rowCount }, (_, b) => rowOf(all, b));
}

/** Refuses options that a file would override. */
export function checkSupplied(
  { indices, fromReplicates, extend, scheme }: Values<typeof suppliedOptions> & { readonly scheme?: string },
  replicates: number | undefined,
): void {
  if (!indices && !fromReplicates) return;
  const idle = extend ? "--extend" : scheme !== undefined ? "--scheme" : replicates !== undefined && "--replicates";
  if (idle)
    throw new InputError(
      "bad-option",
      `${indices ? "--indices" : "--from-replicates"} decides what is drawn and how often. Leave out ${idle}.`,
    );
}
