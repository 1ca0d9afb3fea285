import { InputError, type Warning } from "@smalln/numerics";
import { type Decimal, isNumeral, PLAIN_NUMERAL, readNumeral } from "../numerals.js";
import type { Column, Table } from "../table.js";
import type { ReadOptions } from "./options.js";

export type Cell = number | string | boolean | Date | null | undefined;

/** Calls `visit` with each row. It can be run again, so that a large file is never held as strings. */
export type Rows = (visit: (cells: ArrayLike<Cell>) => void) => void;

export interface Header {
  readonly name: string;
  readonly rowNames?: boolean;
}

const ALWAYS_MISSING = ["", "NA", "N/A", "#N/A", "NaN", "."];
/** These could be levels of a factor, so they mean missing only among numbers. */
const MISSING_AMONG_NUMBERS = /^(?:n\/a|na|nan|null|<na>)$/i;
/** 1.234, which is a thousand and more where the comma is the decimal mark. */
const MAY_BE_GROUPED = /^[-+]?[1-9]\d{0,2}\.\d{3}$/;
const MAX_COLUMNS = 100_000;

export function cellText(cell: Cell): string {
  if (typeof cell === "boolean") return cell ? "TRUE" : "FALSE";
  if (cell instanceof Date)
    return Number.isNaN(cell.getTime()) ? "" : cell.toISOString().replace(/T00:00:00.000Z$|\.000Z$/, "");
  return typeof cell === "object" && cell !== null ? JSON.stringify(cell) : String(cell ?? "").trim();
}

/** The first pass over a column. It stores plain numbers at once, and notes what the other cells would allow. */
class Survey {
  values = new Float64Array(64);
  /** Whether `values` is the whole story under a decimal point. */
  plain = true;
  words = false;
  /** The first cell that is a number under that mark alone, and the first that the two marks read differently. */
  readonly only: Partial<Record<Decimal, string>> = {};
  ambiguous?: string;

  constructor(private readonly markers: ReadonlySet<string>) {}

  add(cell: Cell, row: number): void {
    if (this.words) return;
    if (row === this.values.length) {
      const longer = new Float64Array(2 * row);
      longer.set(this.values);
      this.values = longer;
    }
    this.values[row] =
      typeof cell === "number" ? (this.markers.has(String(cell)) ? Number.NaN : cell) : this.read(cellText(cell), row);
  }

  private read(text: string, row: number): number {
    if (this.markers.has(text)) return Number.NaN;
    const where = () => `row ${row + 1} has "${text}"`;
    if (PLAIN_NUMERAL.test(text)) {
      if (this.only.point || !text.includes(".")) return Number(text);
      if (MAY_BE_GROUPED.test(text)) this.ambiguous ??= where();
      else this.only.point = where();
      return Number(text);
    }
    if (MISSING_AMONG_NUMBERS.test(text)) return Number.NaN;
    this.plain = false;
    const [point, comma] = [readNumeral(text, "point"), readNumeral(text, "comma")];
    if (Number.isNaN(point) && Number.isNaN(comma)) this.words = true;
    else if (Number.isNaN(point) || Number.isNaN(comma)) this.only[Number.isNaN(point) ? "comma" : "point"] ??= where();
    else if (point !== comma) this.ambiguous ??= where();
    return Number.NaN;
  }
}

/** How to read a column: as numbers with some mark, or as text, perhaps with a problem. */
type Reading = { decimal: Decimal } | { problem?: string };

function readingOf(
  survey: Survey,
  fileMark: Decimal | undefined,
  stated: Decimal | undefined,
  pointsMayGroup: boolean,
): Reading {
  const { words, only, ambiguous, plain } = survey;
  if (words) return {};
  if (stated) {
    const against = only[stated === "point" ? "comma" : "point"];
    return against ? { problem: `${against}, which is no number with --decimal ${stated}.` } : { decimal: stated };
  }
  if (only.point && only.comma)
    return { problem: `${only.point} and ${only.comma}, so it mixes decimal points and decimal commas. Use one kind.` };
  if (only.point || only.comma || !ambiguous) return { decimal: only.comma ? "comma" : "point" };
  if (plain && !pointsMayGroup && fileMark !== "comma") return { decimal: "point" };
  if (fileMark) return { decimal: fileMark };
  return {
    problem: `${ambiguous}, where the mark could start a fraction or group thousands. Pass --decimal point or --decimal comma.`,
  };
}

function checkHeader(header: readonly Header[]): void {
  if (header.length === 0) throw new InputError("empty-data", "the data are empty: there are no columns.");
  if (header.length > MAX_COLUMNS)
    throw new InputError("too-large", `the data have ${header.length} columns; the limit is ${MAX_COLUMNS}.`);
}

/** A marker such as -999 stands for the same number however it is spelled. */
function blankMarkedNumbers(values: Float64Array, missing: readonly string[]): Float64Array {
  const marked = missing.filter(isNumeral).map(Number);
  return marked.length === 0 ? values : values.map((value) => (marked.includes(value) ? Number.NaN : value));
}

/**
 * Types the columns: numeric where every cell that is not missing is a number, else text.
 * `pointsMayGroup` is set for files whose delimiter suggests a locale that writes 1.234 for a thousand and more.
 */
export function buildTable(
  header: readonly Header[],
  rows: Rows,
  { missing = [], decimal }: ReadOptions = {},
  warnings: readonly Warning[] = [],
  pointsMayGroup = false,
): Table {
  checkHeader(header);
  const markers = new Set([...ALWAYS_MISSING, ...missing]);
  const surveys = header.map(() => new Survey(markers));
  let rowCount = 0;
  rows((cells) => {
    for (let j = 0; j < surveys.length; j++) surveys[j].add(cells[j], rowCount);
    rowCount++;
  });
  if (rowCount === 0) throw new InputError("empty-data", "the data are empty: there is a header but no rows.");

  const marks = (["point", "comma"] as const).filter((mark) => surveys.some(({ words, only }) => !words && only[mark]));
  const readings = surveys.map((survey) =>
    readingOf(survey, marks.length === 1 ? marks[0] : undefined, decimal, pointsMayGroup || marks.length === 2),
  );
  const rereaders: ((cells: ArrayLike<Cell>, row: number) => void)[] = [];
  const columns = header.map((names, j): Column => {
    const reading = readings[j];
    if (!("decimal" in reading)) {
      const values: (string | null)[] = [];
      rereaders.push((cells) => values.push(markers.has(cellText(cells[j])) ? null : cellText(cells[j]).normalize()));
      return { ...names, kind: "text", values, ...reading };
    }
    const values = surveys[j].values.slice(0, rowCount);
    if (!surveys[j].plain || reading.decimal === "comma") {
      rereaders.push((cells, row) => {
        const cell = cells[j];
        if (typeof cell === "string" && !markers.has(cell.trim()))
          values[row] = readNumeral(cell.trim(), reading.decimal);
      });
    }
    return { ...names, kind: "numeric", values };
  });
  if (rereaders.length > 0) {
    let row = 0;
    rows((cells) => {
      for (const reread of rereaders) reread(cells, row);
      row++;
    });
  }
  const blanked = columns.map((column) =>
    column.kind === "numeric" ? { ...column, values: blankMarkedNumbers(column.values, missing) } : column,
  );
  return { rowCount, columns: withoutRepeats(blanked), warnings };
}

/** Of columns that share a name, one stays, marked as unusable. */
function withoutRepeats(columns: readonly Column[]): Column[] {
  const byName = new Map<string, Column>();
  for (const column of columns) {
    const name = column.name.normalize();
    const twin = byName.has(name) && {
      name,
      kind: "text" as const,
      values: Array.from<unknown, string>(column.values, String),
      problem: "two columns have this name. Rename one.",
    };
    byName.set(name, twin || { ...column, name });
  }
  return [...byName.values()];
}
