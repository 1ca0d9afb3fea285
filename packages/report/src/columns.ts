// Fits a table into `room` characters.
import { widthOf } from "./layout.js";

export const GAP = "  ";
/** Text cells are folded to no less than this before a table is split into blocks of columns instead. */
const NARROWEST_FOLD = 28;

const sum = (values: readonly number[]) => values.reduce((a, b) => a + b, 0);

/** Column widths, with the widest text columns narrowed until the table fits, if it can. */
export function widthsOf(cells: readonly (readonly string[])[], numeric: readonly boolean[], room: number): number[] {
  const widths = numeric.map((_, j) =>
    Math.min(
      cells.reduce((widest, row) => Math.max(widest, widthOf(row[j])), 0),
      room,
    ),
  );
  while (sum(widths) + GAP.length * widths.length > room) {
    const widest = Math.max(...widths);
    if (widest <= NARROWEST_FOLD) break;
    widths[widths.indexOf(widest)]--;
  }
  return widths;
}

/** Groups of columns that fit. The leading ones that name a row are repeated in each. */
export function blocksOf(widths: readonly number[], numeric: readonly boolean[], room: number): number[][] {
  const span = (columns: readonly number[]) => sum(columns.map((j) => widths[j] + GAP.length));
  const keys = [0];
  while (numeric[keys.length] === false && span([...keys, keys.length]) <= room / 2) keys.push(keys.length);
  const blocks = [[...keys]];
  for (let j = keys.length; j < widths.length; j++) {
    if (span([...blocks[blocks.length - 1], j]) > room) blocks.push([...keys]);
    blocks[blocks.length - 1].push(j);
  }
  return blocks;
}
