import { readFileSync } from "node:fs";
import { isSmallnError } from "@smalln/numerics";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { columnsOf, fixture, fixturePath, warningCodes } from "#fixtures";
import { designOf, Frame, parseCsv, parseFormula, readTable, toTable } from "../index.js";

const contents = (table) => columnsOf({ columns: table.columns.filter(({ rowNames }) => !rowNames) });
const read = async (source, options) => contents(await readTable(Buffer.from(source), options));
const use = (csv, formula, options) => {
  const table = parseCsv(csv, options);
  const parsed = parseFormula(formula, table);
  const frame = new Frame(table, { formulas: [parsed] });
  return { ...designOf(frame, parsed), warnings: frame.warnings };
};

describe.each(["us-crime", "penguins", "denmark-money"])("%s reads the same", (name) => {
  const expected = contents(fixture(name));
  const rows = readFileSync(fixturePath(name), "utf8")
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  const isNumber = (cell) => cell !== "" && !Number.isNaN(Number(cell));
  const write = (delimiter, cell = (text) => text, end = "\n") =>
    rows.map((row) => row.map((text) => cell(text)).join(delimiter) + end).join("");
  const csv = write(",");
  const grouped = (group, mark) => (cell) =>
    isNumber(cell) ? cell.replace(".", mark).replace(/^(\d+)(\d{3})\b/, `$1${group}$2`) : cell;
  const records = rows
    .slice(1)
    .map((row) =>
      Object.fromEntries(row.map((cell, j) => [rows[0][j], cell === "" ? null : isNumber(cell) ? Number(cell) : cell])),
    );
  const numbered = (heading, delimiter) =>
    rows
      .map((row, i) => [...(i === 0 ? heading : [`"${i}"`]), ...row.map((cell) => cell || "NA")].join(delimiter))
      .join("\n");

  it.each(
    Object.entries({
      tabs: write("\t"),
      pipes: write("|"),
      "aligned columns": write("", (cell) => (cell || "NA").padStart(20)),
      "a byte-order mark": `\ufeff${csv}`,
      "UTF-16": Buffer.from(`\ufeff${write("\t", undefined, "\r\n")}`, "utf16le"),
      "big-endian UTF-16 without a mark": Buffer.from(csv, "utf16le").swap16(),
      "old Mac line ends": write(",", undefined, "\r"),
      "doubled line ends": write(",", undefined, "\r\r\n"),
      "semicolons and decimal commas": write(";", grouped("", ",")),
      "points between thousands": write(";", grouped(".", ",")),
      "spaces between thousands": write("\t", grouped("\u202f", ",")),
      "commas between thousands": write(",", (cell) => `"${grouped(",", ".")(cell)}"`),
      "Excel's sep line": `sep=;\n${write(";")}`,
      "a title": `Table 1, with notes\n\n${csv}`,
      "a padded title": `Table 1${",".repeat(rows[0].length - 1)}\n${",".repeat(rows[0].length - 1)}\n${csv}`,
      comments: `# made by a program\n# with a, b\n${csv}# done\n`,
      "empty rows at the end": `${csv}${",".repeat(rows[0].length - 1)}\n\n \n`,
      "empty columns at the right": write(",", undefined, ",,\n"),
      "write.csv's row names": numbered(['""'], ","),
      "write.table's row names": numbered([], " "),
      "padded cells": write(",", (cell) => ` ${cell}\u00a0`),
      "padded quotes": write(", ", (cell) => `"${cell}"`),
      ...Object.fromEntries(
        ["NA", "N/A", ".", "#N/A"].map((marker) => [`${marker} for missing`, write(",", (cell) => cell || marker)]),
      ),
      "JSON records": JSON.stringify(records, null, 1),
      "JSON under a key": JSON.stringify({ source: "x", data: records }),
      "JSON columns": JSON.stringify(expected),
      "JSON Lines": records.map((record) => JSON.stringify(record)).join("\r\n"),
    }),
  )("with %s", async (_, source) => expect(await read(source)).toEqual(expected));

  it("from records, rows and columns in memory", () => {
    for (const source of [records, rows, expected]) expect(contents(toTable(source))).toEqual(expected);
  });

  it.each([undefined, "indented", "2"])("from sheet %s of a workbook", async (sheet) => {
    expect(await read(readFileSync(fixturePath(`forms/${name}.xlsx`)), { sheet })).toEqual(expected);
  });

  it.each([118, ...({ penguins: [114], "denmark-money": [117] }[name] ?? [])])(
    "from Stata format %d",
    async (release) => {
      const bytes = readFileSync(fixturePath(`forms/${name}-${release}.dta`));
      expect(Object.values(await read(bytes))).toEqual(Object.values(expected));
      await expect(read(bytes.subarray(0, 1500))).rejects.toThrow("cut short");
    },
  );
});

describe("reading", () => {
  it("decodes Windows-1252, and says that it guessed", async () => {
    const table = await readTable(Buffer.from("prix \x80,qualit\xe9\n1,2\n", "latin1"));
    expect([table.columns.map(({ name }) => name), warningCodes(table)]).toEqual([
      ["prix €", "qualité"],
      ["encoding-guessed"],
    ]);
  });

  it("matches an accent however it is composed, and takes any name as a name", () => {
    expect(use("y,cafe\u0301,__proto__\n1,2,3\n", "y ~ caf\u00e9 + __proto__").names).toEqual([
      "(Intercept)",
      "café",
      "__proto__",
    ]);
    expect(toTable(JSON.parse('[{"__proto__": 1}, {"toString": 2}]')).columns.map(({ values }) => [...values])).toEqual(
      [
        [1, Number.NaN],
        [Number.NaN, 2],
      ],
    );
  });

  it.each([
    ["x\n1,5\n2,25\n", [1.5, 2.25]],
    ["x\n1 234\n2 500\n", [1234, 2500]],
    ["my x\n1\n\n3\n", [1, Number.NaN, 3]],
    ["Title\n\nx\n1\n2\n", [1, 2]],
    ["x,y\n1.234,2\n,\n2.500,3\n", [1.234, Number.NaN, 2.5]],
    ["x y\n1,5 2,5\n\u22122,5 3,5\n", [1.5, -2.5]],
    [",x\n0,5\n1,null\n", [5, Number.NaN]],
    ["My data\nx,y\n1,2\n3,4\n", [1, 3]],
  ])("reads %j", (csv, values) => expect(Object.values(contents(parseCsv(csv)))[0]).toEqual(values));

  it.each([
    ['y,x\n1,"1,234"\n2,"5,678"\n', "Pass --decimal point or --decimal comma"],
    ["y;x\n1;1.234\n2;5\n", "Pass --decimal point or --decimal comma"],
    ["y;x\n1;1.5\n2;2,5\n", "mixes decimal points and decimal commas"],
    ["y,x\n1,12%\n2,5%\n", "Write it as a plain number"],
    ["y,x\n1,a\n2,b\n3,c\n4,d\n", "different text in every row"],
    ["y,x,x\n1,2,3\n", "two columns have this name"],
    ["1,2\n3,4\n", "--header no"],
    ["y,x\n1,2\n3,4,5\n6,7\n", "row 2 (line 3) has 3 cells"],
    ['y,x\n1,"2\n3,4\n', "line 2: a quotation mark"],
  ])("does not guess at %j", (csv, message) => expect(() => use(csv, "y ~ x")).toThrow(message));

  it("lets flags settle what is open", () => {
    const csv = 'y,x\n1,"1,234"\n2,-999.0\n';
    expect(contents(parseCsv(csv, { decimal: "point", missing: ["-999"] })).x).toEqual([1234, Number.NaN]);
    expect(contents(parseCsv("a\nb\n1:2\n", { skip: 2, header: "no", delimiter: ":" }))).toEqual({ V1: [1], V2: [2] });
  });

  it("warns of levels that look alike, and of numbers among words", () => {
    expect(warningCodes(use("y,g\n1,Male\n2,male\n3,female\n4,male\n", "y ~ g"))).toEqual(["similar-levels"]);
    expect(warningCodes(use("y,g\n1,none\n2,none\n3,none\n4,2\n", "y ~ g"))).toEqual(["mixed-column"]);
  });

  it("gives a table or an explanation for any text", () =>
    fc.assert(
      fc.asyncProperty(
        fc.string({ unit: fc.constantFrom(...'1,,;\t "\n\n.a#{}[]:-'), maxLength: 60 }),
        async (text) => {
          const outcome = await readTable(Buffer.from(text)).catch((error) => error);
          expect(
            isSmallnError(outcome) || outcome.columns?.every(({ values }) => values.length === outcome.rowCount),
            String(outcome),
          ).toBe(true);
        },
      ),
      { numRuns: 3000 },
    ));
});

describe("a series' dates", () => {
  const codes = (data) =>
    warningCodes(
      new Frame(toTable({ ...data, x: Object.values(data)[0].map((_, i) => i) }), {
        variables: ["x"],
        missing: "refuse",
      }),
    );

  it.each([
    [{ date: ["2024-01-31", "2024-02-29", "2024-03-31", "2024-04-30"] }, []],
    [{ date: ["2024-01-04", "2024-01-05", "2024-01-08", "2024-01-09"] }, []],
    [{ date: ["01/12/2023", "01/01/2024", "01/02/2024", "01/03/2024"] }, []],
    [{ year: [1999, 1999, 2000, 2000], quarter: [3, 4, 1, 2] }, []],
    [{ month: [199911, 199912, 200001, 200002] }, []],
    [{ date: ["2024-01-05", "2024-01-06", "2024-01-08", "2024-01-09"] }, ["time-skips"]],
    [{ when: ["1999Q3", "1999Q4", "2000Q2", "2000Q3"] }, ["time-skips"]],
    [{ when: ["Mar 2020", "Feb 2020", "Jan 2020"] }, ["time-backwards"]],
    [{ year: [2001, 2002, 2002, 2003] }, ["time-repeats"]],
  ])("%j give %j", (data, expected) => expect(codes(data)).toEqual(expected));
});
