import { flagOf, type Result } from "@smalln/core";
import { formatValue } from "./numbers.js";
import { type Section, sectionsOf } from "./sections.js";

const WIDTH = 100;

/** Control characters in a user's names must not reach a terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => (/\s/.test(character) ? " " : "\uFFFD"));
}

/** Joins pieces into lines of at most 100 columns, never breaking inside one. */
export function wrap(pieces: readonly string[], indent = "", separator = " "): string {
  const lines: string[] = [];
  for (const piece of pieces.map(printable)) {
    const last = lines.length - 1;
    if (last >= 0 && lines[last].length + separator.length + piece.length <= WIDTH) lines[last] += separator + piece;
    else lines.push(last < 0 ? piece : indent + piece);
  }
  return lines.join("\n");
}

function layOut({ title, columns, rows, notes }: Section): string {
  const cells = [columns.map(({ heading }) => heading), ...rows].map((row) => row.map(printable));
  const widths = columns.map((_, j) => cells.reduce((widest, row) => Math.max(widest, row[j].length), 0));
  const lines = cells.map((row) =>
    `  ${row.map((cell, j) => (columns[j].numeric ? cell.padStart(widths[j]) : cell.padEnd(widths[j]))).join("  ")}`.trimEnd(),
  );
  return [wrap(title.split(" "), "  "), ...lines, ...notes.map((note) => `\n${wrap(note.split(" "))}`)].join("\n");
}

function heading({ job, n }: Result): string {
  const quote = (text: string) => (/^[\w./,=-]+$/.test(text) ? text : JSON.stringify(text));
  const flags = Object.entries(job.options ?? {}).map(([key, value]) => {
    const items = [value].flat();
    if (typeof value === "boolean") return value ? flagOf(key) : "";
    return items.some((item) => typeof item === "object")
      ? `${flagOf(key)} (inline)`
      : items.map((item) => `${flagOf(key)} ${quote(String(item))}`).join(" ");
  });
  return `${wrap([job.verb, job.procedure ?? "", job.model ?? "", ...flags].filter(Boolean), "  ")}\nn = ${n}, seed = ${printable(String(job.seed))}`;
}

export interface TextOptions {
  /** Tables to print besides the featured ones, or "all". */
  readonly tables?: readonly string[];
  /** Set to false when the warnings are shown elsewhere. */
  readonly warnings?: boolean;
}

/**
 * A result as plain text. Of a correction's several forms it shows the safest.
 * @example process.stdout.write(toText(result))
 */
export function toText(result: Result, { tables, warnings = true }: TextOptions = {}): string {
  const sections = sectionsOf(result, tables);
  const firstOther = sections.filter(({ title }) => /^(Estimates|Intervals)/.test(title)).length;
  // Whole sentences, such as a verdict, are paragraphs below the tables.
  const isProse = (value: unknown): value is string => typeof value === "string" && / .*\.$/.test(value);
  const prose = Object.values(result.summary).filter(isProse);
  const summary = wrap(
    Object.entries(result.summary)
      .filter(([, value]) => !isProse(value))
      .map(([key, value]) => `${key} = ${formatValue(value)}`),
    "",
    "   ",
  );
  const hidden = Object.keys(result.tables).filter((name) => !sections.some(({ title }) => title === name));
  const blocks = [
    heading(result),
    ...sections.map(layOut).toSpliced(firstOther, 0, summary),
    ...prose.map((text) => wrap(text.split(" "))),
    hidden.length > 0 ? wrap(`More with --table: ${hidden.join(", ")}`.split(" "), "  ") : "",
    warnings ? result.warnings.map(({ message }) => wrap(`warning: ${message}`.split(" "), "  ")).join("\n") : "",
  ];
  return `${blocks.filter(Boolean).join("\n\n")}\n`;
}
