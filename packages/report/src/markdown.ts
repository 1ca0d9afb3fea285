import type { Result } from "@smalln/core";
import { commandOf, factsOf } from "./command-line.js";
import { printable } from "./layout.js";
import { type ReportOptions, type Section, sectionsOf } from "./sections.js";

const ENTITIES: Readonly<Record<string, string>> = { "<": "&lt;", ">": "&gt;", "&": "&amp;" };
const escaped = (text: string) =>
  printable(text).replace(/[<>&\\`*_[\]|~$#]/g, (character) => ENTITIES[character] ?? `\\${character}`);

function layOut({ title, columns, rows, notes }: Section): string {
  const line = (cells: readonly string[]) => `| ${cells.join(" | ")} |`;
  const table = [
    line(columns.map(({ heading }) => escaped(heading))),
    line(columns.map(({ numeric }) => (numeric ? "--:" : ":--"))),
    ...rows.map((row) => line(row.map(escaped))),
  ];
  return [`## ${escaped(title)}`, ...(columns.length > 0 ? [table.join("\n")] : []), ...notes.map(escaped)].join(
    "\n\n",
  );
}

/** A result as Markdown with pipe tables. */
export function toMarkdown(result: Result, { tables }: ReportOptions = {}): string {
  const { estimates, others } = sectionsOf(result, tables);
  const { run, summary } = factsOf(result);
  const warnings = result.warnings.map(({ message }) => `- Warning: ${escaped(message)}`).join("\n");
  const blocks = [
    escaped(`smalln ${commandOf(result).join(" ")}`),
    escaped(run),
    ...estimates.map(layOut),
    escaped(summary.join(", ")),
    ...others.map(layOut),
    warnings,
  ];
  return `${blocks.filter(Boolean).join("\n\n")}\n`;
}
