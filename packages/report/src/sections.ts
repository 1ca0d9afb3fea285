import type { Result, TableRow, TestResult } from "@smalln/core";
import { isProse } from "./command-line.js";
import { columnFormat, formatLevel, formatNumber, formatPValue, formatValue } from "./numbers.js";
import { cellOf, headingsOf, tablesShown } from "./parts.js";

export interface ReportOptions {
  /** Tables to show besides the featured ones, or "all". */
  readonly tables?: readonly string[];
}

/** The last cell of the row that should be reported. */
export const RECOMMENDED = "<- report";

/** A titled table of formatted cells. Every printed format lays out the same sections. */
export interface Section {
  readonly title: string;
  readonly columns: readonly { readonly heading: string; readonly numeric: boolean }[];
  readonly rows: readonly (readonly string[])[];
  readonly notes: readonly string[];
}

type ColumnOf<Row> = readonly [heading: string, cell: (row: Row) => string, align?: "text"];

/** Columns that are empty in every row are left out. */
function section<Row>(
  title: string,
  rows: readonly Row[],
  columns: readonly ColumnOf<Row>[],
  notes: readonly string[] = [],
): Section {
  const used = columns.filter(([, cell]) => rows.some((row) => cell(row) !== ""));
  return {
    title,
    notes,
    columns: used.map(([heading, , align]) => ({ heading, numeric: !align })),
    rows: rows.map((row) => used.map(([, cell]) => cell(row))),
  };
}

const distinct = <T>(values: readonly T[]) => [...new Set(values)];
const formatError = (error: number | undefined) => (error === undefined ? "" : formatNumber(error, 2));

function estimateSections({ estimates, intervals }: Result): Section[] {
  const estimators = distinct(estimates.map(({ estimator }) => estimator));
  const kinds = distinct(intervals.map(({ method, level }) => `${formatLevel(level)} ${method}`));
  // One kind of interval, without Monte Carlo errors, fits beside the estimates.
  const beside =
    kinds.length === 1 &&
    intervals.every(
      ({ term, estimator, lowMcError }) =>
        lowMcError === undefined &&
        estimates.some((row) => row.term === term && row.estimator === (estimator ?? row.estimator)),
    );
  const ambiguous = distinct([...estimators, ...intervals.flatMap(({ estimator }) => estimator ?? [])]).length > 1;
  const sections = estimators.map((name) => {
    const rows = estimates.filter(({ estimator }) => estimator === name);
    const own = new Map(
      beside ? intervals.filter(({ estimator = name }) => estimator === name).map((row) => [row.term, row]) : [],
    );
    const anyError = rows.some(({ stdError }) => stdError !== null);
    return section(`Estimates (${name}${own.size > 0 ? `, with ${kinds[0]} intervals` : ""})`, rows, [
      ["term", ({ term }) => term, "text"],
      ["estimate", ({ estimate }) => formatValue(estimate)],
      ["std. error", ({ stdError }) => (anyError ? formatValue(stdError) : "")],
      ["bias", ({ bias }) => formatValue(bias)],
      ["MC error", ({ mcError }) => formatError(mcError)],
      ["low", ({ term }) => formatValue(own.get(term)?.low)],
      ["high", ({ term }) => formatValue(own.get(term)?.high)],
    ]);
  });
  if (beside || intervals.length === 0) return sections;
  const order = distinct(intervals.map(({ term }) => term));
  return sections.concat(
    section(
      "Intervals",
      intervals.toSorted((a, b) => order.indexOf(a.term) - order.indexOf(b.term)),
      [
        ["term", ({ term }) => term, "text"],
        ["estimator", ({ estimator = "" }) => (ambiguous ? estimator : ""), "text"],
        ["method", ({ method }) => method, "text"],
        ["level", ({ level }) => formatLevel(level)],
        ["low", ({ low }) => formatValue(low)],
        ["high", ({ high }) => formatValue(high)],
        [
          "MC errors",
          ({ lowMcError, highMcError }) => [lowMcError, highMcError].map(formatError).filter(Boolean).join(", "),
        ],
      ],
    ),
  );
}

const correctionOf = ({ correction, form }: TestResult) => (form ? `${correction} (${form})` : correction);

function testSections({ tests }: Result): Section[] {
  return distinct(tests.map(({ hypothesis }) => hypothesis)).map((hypothesis) => {
    const rows = tests.filter((row) => row.hypothesis === hypothesis && !row.secondary);
    const best = rows.find(({ recommended }) => recommended);
    const name =
      best && (best.correction === "none" ? `${best.test} test` : `${best.test} test, ${correctionOf(best)}`);
    return section(
      `Tests of ${hypothesis}`,
      rows,
      [
        ["test", ({ test }) => test, "text"],
        ["correction", correctionOf, "text"],
        ["statistic", ({ statistic }) => formatValue(statistic)],
        [
          "df",
          ({ df, df2 }) =>
            df === null ? "" : formatNumber(df, 4) + (df2 === undefined ? "" : `, ${formatNumber(df2, 4)}`),
        ],
        ["p-value", ({ pValue }) => formatPValue(pValue)],
        ["MC error", ({ mcError }) => mcError?.toFixed(4) ?? ""],
        ["", ({ recommended }) => (recommended ? RECOMMENDED : ""), "text"],
      ],
      best ? [`Report the ${name} (p = ${formatPValue(best.pValue)}): ${best.reason}.`] : [],
    );
  });
}

function tableSection(name: string, rows: readonly TableRow[]): Section {
  const columns = headingsOf(rows).map((key): ColumnOf<TableRow> => {
    const format = columnFormat(rows.map((row) => cellOf(row, key)));
    const cell = (row: TableRow) => format(cellOf(row, key));
    return rows.some((row) => typeof cellOf(row, key) === "number") ? [key, cell] : [key, cell, "text"];
  });
  return section(name, rows, columns);
}

/** A result's estimates and intervals; its tests and the tables to show; and the names of the tables left out. */
export function sectionsOf(
  result: Result,
  asked: readonly string[] = [],
): { estimates: Section[]; others: Section[]; hidden: string[] } {
  const shown = tablesShown(result, asked);
  const estimates = estimateSections(result);
  const others = [...testSections(result), ...shown.map((name) => tableSection(name, result.tables[name]))];
  const closing = others.length > 0 ? others : estimates;
  const prose = Object.values(result.summary).filter(isProse);
  if (prose.length > 0) {
    const last = closing.pop() ?? section("Summary", [], []);
    closing.push({ ...last, notes: [...last.notes, ...prose] });
  }
  return {
    estimates,
    others,
    hidden: Object.keys(result.tables).filter((name) => !shown.includes(name)),
  };
}
