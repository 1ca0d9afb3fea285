import { InputError, type Warning } from "@smalln/numerics";
import Papa from "papaparse";
import { isNumeral } from "../numerals.js";
import type { Table } from "../table.js";
import { commonest, gridTable, HEAD_ROWS, isComment } from "./grid.js";
import type { ReadOptions } from "./options.js";
import { tidyText } from "./text.js";

/** In order of preference when they fit equally well: a comma is often a decimal mark, and a space is often padding. */
const DELIMITERS = ["\t", ";", "|", ",", " "];
const DELIMITER_NAMES = new Map([
  ["tab", "\t"],
  ["\\t", "\t"],
  ["space", " "],
  ["comma", ","],
  ["semicolon", ";"],
]);
const SPACED_CELL = /"((?:[^"]|"")*)"|[^ \t]+/g;
/** How much of the text is looked at to find its delimiter. */
const SAMPLE_CHARACTERS = 1 << 22;

function spacedCells(row: string): string[] {
  if (/^\s*#\s/.test(row)) return [row];
  return row.trim()
    ? Array.from(row.matchAll(SPACED_CELL), ([cell, quoted]) => quoted?.replaceAll('""', '"') ?? cell)
    : [""];
}

/** Visits rows until `visit` returns false. `onError` hears of a misplaced quotation mark. */
function eachRow(
  text: string,
  delimiter: string,
  visit: (cells: string[]) => unknown,
  onError?: (line: number) => void,
): void {
  let line = 0;
  const step = ({ data, errors }: Papa.ParseStepResult<string[]>, parser: Papa.Parser) => {
    line++;
    if (errors.length > 0) onError?.(line);
    // A quotation mark after padding is not recognised by the parser, which leaves it in the cell.
    for (let j = 0; j < data.length; j++)
      if (data[j][0] === " " && /^ +"[^"]*" *$/.test(data[j])) data[j] = data[j].trim().slice(1, -1);
    if (visit(data) === false) parser.abort();
  };
  const spaced = delimiter === " ";
  if (!spaced && text.includes('"')) {
    Papa.parse<string[]>(text, { delimiter, newline: "\n", step });
    return;
  }
  for (let from = 0; from <= text.length; ) {
    const found = text.indexOf("\n", from);
    const row = text.slice(from, found < 0 ? text.length : found);
    from += row.length + 1;
    if (visit(spaced ? spacedCells(row) : row.split(delimiter)) === false) return;
  }
}

function headOf(text: string, delimiter: string): string[][] {
  const head: string[][] = [];
  // Comments may run long before the header, so they do not count.
  let counted = 0;
  eachRow(text, delimiter, (cells) => head.push(cells) && (isComment(cells) || ++counted < HEAD_ROWS));
  return head;
}

/** The delimiter that splits most rows into the same number of cells. A single column has none, and gets a tab. */
function detectDelimiter(text: string): string {
  const sample = text.slice(0, SAMPLE_CHARACTERS);
  const lines = sample
    .split("\n", 4 * HEAD_ROWS)
    .map((line) => line.trim())
    .filter((line) => line !== "" && !isComment([line]));
  // "1,5" and "1 234" under a heading that has no such mark are single numbers.
  const whole = (mark: string) =>
    !lines[0]?.includes(mark) && lines.slice(1).every((line) => !line.includes(mark) || isNumeral(line));
  const fits = DELIMITERS.map((delimiter) => {
    if (!lines.some((line) => line.includes(delimiter)) || whole(delimiter)) return 0;
    const rows = headOf(sample, delimiter).filter(
      (cells) => cells.some((cell) => cell.trim() !== "") && !isComment(cells),
    );
    const width = commonest(rows.map((cells) => cells.length));
    // A heading without a space cannot name several columns, unless R's quoted row names make up the difference.
    if (
      width < 2 ||
      (delimiter === " " &&
        rows[0].length === 1 &&
        rows[1]?.length === width &&
        width === 2 &&
        !lines[0].startsWith('"'))
    )
      return 0;
    return (
      rows.reduce(
        (sum, { length }, row) => sum + (length === width ? 1 : row === 0 && length === width - 1 ? 0.9 : 0),
        0,
      ) / rows.length
    );
  });
  // A space has to fit far better than a real delimiter that happens to have a ragged row or a title.
  const merits = fits.map((fit, k) =>
    DELIMITERS[k] === " " && fits.some((other, i) => i < 3 && other > 0.5) ? 0 : fit,
  );
  const best = Math.max(...merits);
  return best > 0 ? DELIMITERS[merits.indexOf(best)] : "\t";
}

function afterLines(text: string, count: number): string {
  let from = 0;
  for (let line = 0; line < count && from < text.length; line++) from = text.indexOf("\n", from) + 1 || text.length;
  return text.slice(from);
}

export function delimitedTable(source: string, options: ReadOptions, warnings: readonly Warning[]): Table {
  // Excel's way of stating the delimiter.
  const hint = /^"?sep=(.)"?\n/.exec(source);
  const text = afterLines(source, options.skip ?? (hint ? 1 : 0));
  const stated = options.delimiter ?? hint?.[1];
  const delimiter = stated === undefined ? detectDelimiter(text) : (DELIMITER_NAMES.get(stated) ?? stated);
  if (delimiter.length !== 1 || '"\n'.includes(delimiter))
    throw new InputError("bad-option", `--delimiter must be one character, tab or space, not "${stated}".`);
  const refuse = (line: number) => {
    throw new InputError("bad-csv", `line ${line + (options.skip ?? 0)}: a quotation mark is unpaired or misplaced.`);
  };
  return gridTable(
    {
      head: headOf(text, delimiter),
      rows: (visit) => eachRow(text, delimiter, visit, refuse),
      pointsMayGroup: delimiter === ";",
    },
    options,
    warnings,
  );
}

/**
 * Reads delimited text. The delimiter, the decimal mark and the header's line are detected.
 * @example parseCsv("x;y\n1,5;2\n3;5\n")
 */
export function parseCsv(text: string, options: ReadOptions = {}): Table {
  return delimitedTable(tidyText(text), options, []);
}
