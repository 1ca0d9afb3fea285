import { InputError, type Warning } from "@smalln/numerics";
import { isNumeral } from "../numerals.js";
import type { Table } from "../table.js";
import { buildTable, type Cell, cellText, type Header, type Rows } from "./columns.js";
import type { ReadOptions } from "./options.js";

/** Rows of cells as they stand in a sheet or a text file, titles and blank rows included. */
export interface Grid {
  /** The first rows, enough to find the header in. */
  readonly head: readonly ArrayLike<Cell>[];
  readonly rows: Rows;
  /** Set when a point may group thousands. */
  readonly pointsMayGroup?: boolean;
}

/** What pandas, readr and others call a column of row names. */
const ROW_NAME_HEADINGS = ["", "Unnamed: 0", "...1", "rownames", "row.names"];
/** A header is looked for among this many rows. */
const MAX_TITLE_ROWS = 30;

function isBlank(cells: ArrayLike<Cell>): boolean {
  for (let j = 0; j < cells.length; j++) if (cellText(cells[j]) !== "") return false;
  return true;
}

/** A remark such as Stan writes among its draws. A header may begin with "#" too, but then the cell is short. */
export const isComment = (cells: ArrayLike<Cell>): boolean =>
  /^#(?:\s|$)/.test(cellText(cells[0])) && (cells.length === 1 || cellText(cells[0]) !== "#");

export function commonest(values: readonly number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].reduce(
    (best, entry) => (entry[1] > best[1] || (entry[1] === best[1] && entry[0] > best[0]) ? entry : best),
    [0, 0],
  )[0];
}

/** The first row that is not blank, a comment or a title. A title is a sparse row with a full row of names below it. */
function findHeader(head: readonly string[][]): number {
  const filled = head.map((cells) => (isComment(cells) ? 0 : cells.filter((text) => text !== "").length));
  const width = commonest(filled.filter((count) => count > 0));
  const first = filled.findIndex((count) => count > 0);
  if (first < 0) throw new InputError("empty-data", "the file is empty.");
  const namesOnly = (row: number) => filled[row] > 0 && !head[row].some(isNumeral);
  // In a single column only a blank line sets a title apart.
  if (filled.every((count) => count <= 1)) {
    const next = filled.findIndex((count, row) => row > first && count > 0);
    return next > first + 1 && namesOnly(next) && head.slice(next + 1).some((cells) => cells.some(isNumeral))
      ? next
      : first;
  }
  const widest = Math.max(...filled);
  const sparse = (row: number) => filled[row] <= Math.max(1, width / 2) && filled[row] < widest;
  // R leaves the heading of its row names empty, which makes a header of two cells sparse.
  const shortHeader = (row: number) => width === 2 && filled[row] === 1 && head[row][0] === "";
  const found = filled.findIndex((count, row) => count > 0 && (!sparse(row) || shortHeader(row)));
  const plausible =
    found >= 0 && found <= MAX_TITLE_ROWS && head[found].some((text) => text !== "" && !isNumeral(text));
  return plausible && (namesOnly(found) || head[found].filter(isNumeral).length < filled[found] / 2) ? found : first;
}

/** The heading of each column, or undefined for one that is empty from top to bottom of the head. */
function headingsOf(names: readonly string[], body: readonly string[][], width: number): (Header | undefined)[] {
  // R's write.table gives the row names no heading at all.
  const shifted =
    names.length === width - 1 &&
    new Set(body.map((cells) => cells[0])).size === body.length &&
    body.some((cells) => cells[width - 1]);
  const padded = shifted ? ["", ...names] : names;
  let seen = 0;
  return padded.map((name, j) => {
    if (name === "" && body.every((cells) => !cells[j])) return undefined;
    if (seen++ === 0 && padded.length > 1 && ROW_NAME_HEADINGS.includes(name))
      return { name: name || "row.names", rowNames: true };
    return { name: name.replace(/\s+/g, " ") || `V${j + 1}` };
  });
}

/** Finds the header and the data in a grid. */
export function gridTable(
  { head: rawHead, rows, pointsMayGroup }: Grid,
  options: ReadOptions,
  earlier: readonly Warning[] = [],
): Table {
  const head = rawHead.map((cells) => Array.from(cells, cellText));
  const top = options.skip === undefined ? findHeader(head) : head.findIndex((cells) => !isBlank(cells));
  if (top < 0) throw new InputError("empty-data", "the file has nothing after the lines that --skip leaves out.");
  const named = options.header !== "no";
  const start = named ? top + 1 : top;
  const body = head.slice(start).filter((cells) => !isBlank(cells) && !isComment(cells));
  const width = commonest(body.map((cells) => cells.length));
  if (options.header === undefined && head[top].every((text) => text === "" || isNumeral(text))) {
    throw new InputError(
      "no-header",
      "the first row holds numbers, not column names. Add a header, or pass --header no to call the columns V1, V2, ..., or --header yes to take the numbers as names.",
    );
  }
  const headings = headingsOf(named ? head[top] : head[top].map((_, j) => `V${j + 1}`), body, width);
  const kept = headings.flatMap((heading, j) => (heading ? j : []));
  const least = (kept.at(-1) ?? 0) + 1;
  const titles = head.slice(0, top).filter((cells) => !isBlank(cells) && !isComment(cells));
  const message = `${titles.length === 1 ? "a line" : `${titles.length} lines`} above the header ("${titles[0]?.join(" ").trim().slice(0, 40)}") ${titles.length === 1 ? "was" : "were"} skipped as a title. --skip N says where the header is.`;

  const data: Rows = (visit) => {
    const picked: Cell[] = new Array(kept.length);
    let [line, row, blanks] = [0, 0, 0];
    rows((cells) => {
      if (line++ < start || (cells.length !== width || width === 1 ? isComment(cells) : false)) return;
      // A row of empty cells is a row of missing values, unless only such rows follow it. A bare line end is no row.
      if (isBlank(cells)) {
        if (cells.length >= least && row + Number(cells.length > 1) > 0) blanks++;
        return;
      }
      for (; blanks > 0; blanks--, row++) visit([]);
      row++;
      let stray = cells.length < least;
      for (let j = 0; cells.length > kept.length && j < cells.length; j++)
        stray ||= !headings[j] && cellText(cells[j]) !== "";
      if (stray) {
        throw new InputError(
          "ragged-data",
          `row ${row} (line ${line + (options.skip ?? 0)}) has ${cells.length} cells, but the header names ${kept.length}. Look for a stray or missing separator, or pass --delimiter.`,
        );
      }
      for (let k = 0; k < kept.length; k++) picked[k] = cells[kept[k]];
      visit(picked);
    });
  };
  const warnings = [...earlier, ...(titles.length > 0 ? [{ code: "title-skipped", message }] : [])];
  return buildTable(
    headings.filter((heading) => heading !== undefined),
    data,
    options,
    warnings,
    pointsMayGroup,
  );
}

/** How many rows the head of a grid holds. */
export const HEAD_ROWS = 200;

export function arrayGrid(all: readonly ArrayLike<Cell>[], skip = 0): Grid {
  const rest = all.slice(skip);
  return {
    head: rest.slice(0, HEAD_ROWS),
    rows(visit) {
      for (const cells of rest) visit(cells);
    },
  };
}
