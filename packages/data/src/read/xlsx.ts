import { InputError, suggest } from "@smalln/numerics";
import readWorkbook from "read-excel-file/universal";
import type { Table } from "../table.js";
import type { Cell } from "./columns.js";
import { arrayGrid, gridTable } from "./grid.js";
import type { ReadOptions } from "./options.js";

export async function xlsxTable(bytes: Uint8Array, options: ReadOptions): Promise<Table> {
  const sheets = await readWorkbook(new Uint8Array(bytes).buffer).catch((error: unknown) => {
    throw new InputError(
      "bad-xlsx",
      `the file is a zip archive but no readable xlsx workbook (${error instanceof Error ? error.message : error}). Save it as xlsx or CSV.`,
    );
  });
  const filled = sheets.filter(({ data }) => data.length > 0);
  const { sheet: wanted } = options;
  const chosen =
    wanted === undefined ? filled[0] : (sheets.find(({ sheet }) => sheet === wanted) ?? sheets[Number(wanted) - 1]);
  if (!chosen && wanted !== undefined)
    throw new InputError(
      "unknown-sheet",
      `the workbook has no sheet "${wanted}". ${suggest(
        wanted,
        sheets.map(({ sheet }) => sheet),
      )}`,
    );
  const message = `the workbook has the sheets ${filled.map(({ sheet }) => `"${sheet}"`).join(", ")}; the first was read. Choose with --sheet.`;
  const warnings = wanted === undefined && filled.length > 1 ? [{ code: "first-sheet", message }] : [];
  return gridTable(arrayGrid((chosen?.data ?? []) as Cell[][], options.skip), options, warnings);
}
