import { InputError, type Result, type TableRow } from "@smalln/core";

/** The fixed parts of a result as tables, beside its named ones. */
export function partsOf({ estimates, intervals, tests, summary, tables }: Result): Map<string, readonly TableRow[]> {
  const fixed = {
    estimates,
    intervals,
    tests,
    summary: Object.entries(summary).map(([name, value]) => ({ name, value })),
  };
  return new Map([...Object.entries(fixed), ...Object.entries(tables)] as [string, readonly TableRow[]][]);
}

/** The named tables that a report shows: the featured ones and those asked for. */
export function tablesShown(result: Result, asked: readonly string[]): string[] {
  const known = [...partsOf(result)]
    .filter(([name, rows]) => rows.length > 0 || Object.hasOwn(result.tables, name))
    .map(([name]) => name);
  const unknown = asked.find((name) => name !== "all" && !known.includes(name));
  if (unknown !== undefined)
    throw new InputError(
      "unknown-table",
      `this result has no table "${unknown}". It has: ${known.join(", ") || "none"}.`,
    );
  return Object.keys(result.tables).filter(
    (name) => result.featured.includes(name) || asked.includes(name) || asked.includes("all"),
  );
}

export function headingsOf(rows: readonly TableRow[]): string[] {
  const keys = new Set<string>();
  for (const row of rows) for (const key of Object.keys(row)) keys.add(key);
  return [...keys];
}

export const cellOf = (row: TableRow, key: string) => (Object.hasOwn(row, key) ? row[key] : undefined);
