import { parseHTML } from "linkedom";
import { describe, expect, it } from "vitest";
import { columnsOf, fixture, jobsOf } from "#fixtures";
import { parseCsv } from "../../data/src/index.js";
import regression from "../../models-regression/src/index.js";
import { toHtml, toSvgs } from "./html.js";
import { toCsv, toLatex, toMarkdown, toText } from "./index.js";

const result = await jobsOf(regression)("test symmetric", fixture("us-crime"), {
  formula: "y ~ Ed + Po1",
  null: "Ed",
  envelope: 39,
  level: [0.9, 0.95],
});
const hostile = '=1+1 <script>alert("x")</script> \\input{a} 50% & |_| \x1b[31m';
const planted = {
  ...result,
  job: { ...result.job, options: { formula: hostile } },
  estimates: result.estimates.map((row, i) => (i === 0 ? { ...row, term: hostile } : row)),
  intervals: result.intervals.map((row) => ({ ...row, term: hostile })),
  tables: { [hostile]: [{ [hostile]: hostile, x: 1, y: 2 }] },
  featured: [hostile],
  plots: [
    {
      name: "p",
      title: hostile,
      xLabel: hostile,
      yLabel: hostile,
      panels: hostile,
      marks: [{ kind: "point", table: hostile, x: hostile, y: "y", series: hostile }],
    },
  ],
  warnings: [{ code: "w", message: hostile }],
};

describe("users' text stays text", () => {
  it("in HTML and its plots", () => {
    const { document } = parseHTML(toHtml(planted));
    expect(document.querySelectorAll("script")).toHaveLength(0);
    expect(document.querySelector("td").textContent).toBe(hostile.replace("\x1b", "\ufffd"));
    expect(document.querySelectorAll("figure")).toHaveLength(2);
  });
  it("in LaTeX, where Greek letters become commands and a table is divided to fit the page", () => {
    const wide = Array.from({ length: 50 }, () =>
      Object.fromEntries([..."αbcdefghijkl"].map((name) => [name, -1.2345])),
    );
    const divided = toLatex({ ...planted, tables: { wide }, featured: ["wide"] });
    expect(divided).toContain("\\ensuremath{\\alpha} & b");
    expect(divided.match(/\\caption\{wide/g)).toHaveLength(4);
    expect(toLatex(planted)).not.toMatch(/\\input|[^\\\n]%|[^\\]_/);
    expect(toLatex(planted)).toContain("\\textbackslash{}input\\{a\\} 50\\% \\&");
  });
  it("in Markdown", () => expect(toMarkdown(planted)).not.toMatch(/<script|[^\\]\|_/));
  it("in a spreadsheet", () =>
    expect(columnsOf(parseCsv(toCsv(planted, { tables: ["estimates"] }))).term[0]).toBe(`'${hostile}`));
  it("on a terminal", () => expect(toText(planted)).not.toContain("\x1b"));
});

it("CSV reads back at full precision, with every form of a correction", () => {
  const { section, pValue, value } = columnsOf(parseCsv(toCsv(result)));
  expect(pValue.filter((_, i) => section[i] === "tests")).toEqual(result.tests.map((row) => row.pValue));
  expect(value).toContain(result.summary.logLik);
});

it("text shows one form of each correction", () => {
  expect(toText(result).match(/bartlett \(\w+\) {2}/g)).toHaveLength(3);
});

it("wide tables are split to fit 100 columns, and lose no cell", () => {
  const row = Object.fromEntries([
    ["name", "word ".repeat(40)],
    ...Array.from({ length: 30 }, (_, j) => [`column${j}`, 1000 + j]),
  ]);
  const text = toText({
    ...result,
    tables: { wide: [row] },
    featured: ["wide"],
    warnings: [{ code: "w", message: "x".repeat(300) }],
  });
  expect(Math.max(...text.split("\n").map((line) => line.length))).toBeLessThanOrEqual(100);
  for (let j = 0; j < 30; j++) expect(text).toContain(String(1000 + j));
});

it("a plot draws every point, and an unbounded interval ends in an arrow", () => {
  const open = {
    ...result,
    intervals: result.intervals.map((row, i) => (i === 0 ? { ...row, high: "Infinity" } : row)),
  };
  const figures = toSvgs(open);
  expect(figures.get("envelope").match(/<circle/g)).toHaveLength(47);
  expect(figures.get("intervals").match(/▶/g)).toHaveLength(1);
});
