import type { Result } from "@smalln/core";
import { commandOf, factsOf } from "./command-line.js";
import { printable } from "./layout.js";
import { RECOMMENDED, type ReportOptions, type Section, sectionsOf } from "./sections.js";

const COMMANDS: Readonly<Record<string, string>> = {
  "\\": "\\textbackslash{}",
  "~": "\\textasciitilde{}",
  "^": "\\textasciicircum{}",
  "<": "\\textless{}",
  ">": "\\textgreater{}",
  "|": "\\textbar{}",
  "`": "\\textasciigrave{}",
  '"': "''",
  // After \\ or \toprule a bracket or a star would be read as an argument.
  "[": "{[}",
  "]": "{]}",
  "*": "{*}",
};

const escaped = (text: string) =>
  printable(text)
    .replace(/[\\~^<>|`"[\]*{}$&#_%]/g, (character) => COMMANDS[character] ?? `\\${character}`)
    .replace(/-(?=-)/g, "-{}");

/** A number in math mode, for a true minus sign and a power of ten. */
function mathematical(cell: string): string {
  const [, bound, digits, exponent] = /^(<?)(-?[\d.]+|-?Inf)(?:e([-+]\d+))?$/.exec(cell) ?? [];
  if (digits === undefined) return escaped(cell);
  return `$${bound}${digits.replace("Inf", "\\infty")}${exponent ? ` \\times 10^{${Number(exponent)}}` : ""}$`;
}

function layOut({ title, columns, rows, notes }: Section): string {
  const line = (cells: readonly string[]) => `    ${cells.join(" & ")} \\\\`;
  return [
    "\\begin{table}[htbp]",
    "  \\centering",
    `  \\caption{${escaped(title)}}`,
    `  \\begin{tabular}{${columns.map(({ numeric }) => (numeric ? "r" : "l")).join("") || "l"}}`,
    "    \\toprule",
    line(columns.map(({ heading }) => escaped(heading))),
    "    \\midrule",
    ...rows.map((row) =>
      line(
        row.map((cell, j) =>
          columns[j].numeric ? mathematical(cell) : cell === RECOMMENDED ? "$\\leftarrow$ report" : escaped(cell),
        ),
      ),
    ),
    "    \\bottomrule",
    "  \\end{tabular}",
    ...notes.map((note) => `  \\par\\smallskip{\\footnotesize ${escaped(note)}\\par}`),
    "\\end{table}",
  ].join("\n");
}

/** A result as booktabs tables, to `\input` into a document. */
export function toLatex(result: Result, { tables }: ReportOptions = {}): string {
  const { estimates, others } = sectionsOf(result, tables);
  const { run, summary } = factsOf(result);
  const blocks = [
    "% Needs \\usepackage{booktabs}.",
    `\\noindent ${escaped(`smalln ${commandOf(result).join(" ")}`)}`,
    `\\noindent ${escaped([run, ...summary].join(", "))}`,
    ...[...estimates, ...others].map(layOut),
    ...result.warnings.map(({ message }) => `\\noindent\\textbf{Warning:} ${escaped(message)}`),
  ];
  return `${blocks.join("\n\n")}\n`;
}
