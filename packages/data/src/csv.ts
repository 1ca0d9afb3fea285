import { InputError } from "@smalln/numerics";
import Papa from "papaparse";
import { type Table, tableOf, toColumn } from "./table.js";

export interface ReadOptions {
  /** Further cell contents that mean "missing". */
  readonly missing?: readonly string[];
}

/**
 * Reads comma-separated text whose first line names the columns.
 * @example parseCsv("x,y\n1,2\n3,5\n")
 */
export function parseCsv(text: string, { missing }: ReadOptions = {}): Table {
  if (text.trim() === "") throw new InputError("empty-data", "the file is empty.");
  const { data, errors } = Papa.parse<string[]>(text.trimEnd(), { delimiter: "," });
  if (errors.length > 0)
    throw new InputError("bad-csv", `row ${errors[0].row}: a quotation mark is unpaired or misplaced.`);
  const [header, ...lines] = data;
  // In a file of one column an empty line is a missing value.
  const rows = header.length > 1 ? lines.filter((cells) => cells.length > 1 || cells[0].trim() !== "") : lines;
  const ragged = rows.findIndex((cells) => cells.length !== header.length);
  if (ragged >= 0) {
    throw new InputError(
      "ragged-data",
      `row ${ragged + 1} has ${rows[ragged].length} cells, but the header has ${header.length}.`,
    );
  }
  return tableOf(
    header.map((name, j) =>
      toColumn(
        name.trim(),
        rows.map((cells) => cells[j]),
        missing,
      ),
    ),
  );
}

/** Reads a table from the bytes of a file. */
export async function readTable(bytes: Uint8Array, options: ReadOptions = {}): Promise<Table> {
  return parseCsv(decodeText(bytes), options);
}

/** The text of a file. */
export function decodeText(bytes: Uint8Array): string {
  return new TextDecoder().decode(bytes);
}
