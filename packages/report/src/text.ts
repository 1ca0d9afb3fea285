import type { Result } from "@smalln/core";
import { blocksOf, GAP, widthsOf } from "./columns.js";
import { commandOf, factsOf } from "./command-line.js";
import { printable, WIDTH, widthOf, wrap } from "./layout.js";
import { type ReportOptions, type Section, sectionsOf } from "./sections.js";

function layOut({ title, columns, rows, notes }: Section): string {
  const cells = [columns.map(({ heading }) => heading), ...rows].map((row) => row.map(printable));
  const numeric = columns.map((column) => column.numeric);
  const widths = widthsOf(cells, numeric, WIDTH);
  const pad = (text: string, j: number) =>
    numeric[j] ? " ".repeat(widths[j] - widthOf(text)) + text : text + " ".repeat(widths[j] - widthOf(text));
  function lines(row: readonly string[], block: readonly number[]): string[] {
    const folded = block.map((j) =>
      widthOf(row[j]) <= widths[j] ? [row[j]] : wrap(row[j].split(" "), "", " ", widths[j]).split("\n"),
    );
    const height = Math.max(...folded.map(({ length }) => length));
    return Array.from({ length: height }, (_, line) =>
      block
        .map((j, k) => GAP + pad(folded[k][line] ?? "", j))
        .join("")
        .trimEnd(),
    );
  }
  const body =
    columns.length === 0
      ? [`${GAP}(no rows)`]
      : blocksOf(widths, numeric, WIDTH).map((block) => cells.flatMap((row) => lines(row, block)).join("\n"));
  return [`${wrap(title.split(" "), GAP)}\n${body.join("\n\n")}`, ...notes.map((note) => wrap(note.split(" ")))].join(
    "\n\n",
  );
}

export interface TextOptions extends ReportOptions {
  /** Set to false when the warnings are shown elsewhere. */
  readonly warnings?: boolean;
}

/**
 * A result as plain text, at most 100 columns wide and without colour. Of a correction's several forms it shows the safest.
 * @example process.stdout.write(toText(result))
 */
export function toText(result: Result, { tables, warnings = true }: TextOptions = {}): string {
  const { estimates, others, hidden } = sectionsOf(result, tables);
  const { run, summary } = factsOf(result);
  const blocks = [
    `${wrap(commandOf(result), GAP)}\n${wrap([run])}`,
    ...estimates.map(layOut),
    wrap(summary, "", "   "),
    ...others.map(layOut),
    hidden.length > 0 ? wrap(`More with --table: ${hidden.join(", ")}`.split(" "), GAP) : "",
    warnings ? result.warnings.map(({ message }) => wrap(`warning: ${message}`.split(" "), GAP)).join("\n") : "",
  ];
  return `${blocks.filter(Boolean).join("\n\n")}\n`;
}
