import { InputError } from "@smalln/numerics";
import type { Table } from "../table.js";
import { delimitedTable } from "./delimited.js";
import type { ReadOptions } from "./options.js";
import { jsonTable, looksLikeJson } from "./records.js";
import { decodeText } from "./text.js";

/** A JavaScript string holds little more than this. */
export const MAX_FILE_BYTES = 500_000_000;

/** Formats that are recognised in order to say how to convert them. */
const FOREIGN = [
  ["\xd0\xcf\x11\xe0", "an old or password-protected Excel workbook. Save it as xlsx or CSV"],
  ["\x1f\x8b", "compressed with gzip. Unpack it, or pipe it in with zcat"],
  ["$FL2", "an SPSS file. Save it as CSV, xlsx or Stata"],
  ["%PDF", "a PDF document, not a table"],
];

/**
 * Reads a table from the bytes of a file: delimited text, JSON, JSON Lines, xlsx or Stata. The contents tell which.
 * @example await readTable(await readFile("survey.xlsx"), { sheet: "2024" })
 */
export async function readTable(bytes: Uint8Array, options: ReadOptions = {}): Promise<Table> {
  if (bytes.length > MAX_FILE_BYTES)
    throw new InputError("too-large", `the file is larger than the limit of ${MAX_FILE_BYTES / 1e6} MB.`);
  const opening = String.fromCharCode(...bytes.subarray(0, 11));
  const workbook = opening.startsWith("PK\x03\x04");
  const oldStata = bytes[0] >= 113 && bytes[0] <= 115 && (bytes[1] === 1 || bytes[1] === 2) && bytes[2] === 1;
  const stata = oldStata || opening === "<stata_dta>";
  const refuse = (flag: string, kind: string) =>
    new InputError("bad-option", `${flag} applies to ${kind}, and this file is not one.`);
  if (options.sheet !== undefined && !workbook) throw refuse("--sheet", "an xlsx workbook");
  if (options.codes && !stata) throw refuse("--codes", "a Stata file");
  if (options.delimiter !== undefined && (workbook || stata)) throw refuse("--delimiter", "a text file");
  if (stata && (options.skip ?? options.header) !== undefined)
    throw refuse(options.skip === undefined ? "--header" : "--skip", "a text file or a workbook");
  if (workbook) return (await import("./xlsx.js")).xlsxTable(bytes, options);
  if (stata) return (await import("./stata.js")).stataTable(bytes, options);
  const foreign = FOREIGN.find(([signature]) => opening.startsWith(signature));
  if (foreign) throw new InputError("unknown-format", `the file is ${foreign[1]}.`);
  const { text, warnings } = decodeText(bytes, options.encoding);
  return looksLikeJson(text) ? { ...jsonTable(text, options), warnings } : delimitedTable(text, options, warnings);
}
