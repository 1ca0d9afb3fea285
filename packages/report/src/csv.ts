import type { Result, TableRow, Value } from "@smalln/core";
import { cellOf, headingsOf, partsOf, tablesShown } from "./parts.js";
import type { ReportOptions } from "./sections.js";

function formatCell(value: Value | undefined): string {
  if (typeof value === "boolean") return value ? "TRUE" : "FALSE";
  if (typeof value !== "string" || value === "-Infinity") return String(value ?? "");
  // A spreadsheet would run text that starts like a formula. The apostrophe is its own mark for "this is text".
  const text = /^\s*[=+\-@]|^[\t\r]/.test(value) ? `'${value}` : value;
  return /[",;\t\r\n]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/**
 * A result as one rectangle, at full precision. It holds the tables asked for, or else every fixed part, the featured
 * tables and the warnings. When there are several, a first column says which each row belongs to.
 * @example toCsv(result, { tables: ["tests"] })
 */
export function toCsv(result: Result, { tables: asked = [] }: ReportOptions = {}): string {
  const parts = partsOf(result);
  const shown = tablesShown(result, asked);
  const main = [...["estimates", "intervals", "tests"].filter((name) => parts.get(name)?.length), ...shown];
  // A result that is just one table, such as simulated data, stays ready to be read back.
  const alone = main.length === 1 && shown.length === 1;
  const names = asked.length > 0 && !asked.includes("all") ? asked : alone ? main : [...main, "summary", "warnings"];
  if (!parts.has("warnings"))
    parts.set(
      "warnings",
      result.warnings.map(({ code, message }) => ({ name: code, value: message })),
    );
  const rows = names.flatMap((name) => (parts.get(name) ?? []).map((row): [string, TableRow] => [name, row]));
  const headings = headingsOf(rows.map(([, row]) => row));
  const line = (section: string, cells: readonly (Value | undefined)[]) =>
    `${[...(names.length > 1 ? [section] : []), ...cells].map(formatCell).join(",")}\n`;
  return (
    line("section", headings) +
    rows
      .map(([name, row]) =>
        line(
          name,
          headings.map((key) => cellOf(row, key)),
        ),
      )
      .join("")
  );
}
