import type { Result } from "@smalln/core";
import { blocksOf, widthsOf } from "./columns.js";
import { commandOf, factsOf } from "./command-line.js";
import { printable, widthOf } from "./layout.js";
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

/** pdfLaTeX knows Latin letters alone, and these are common in the names of parameters. */
const SYMBOLS = new Map(
  "αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu νnu ξxi πpi ρrho σsigma τtau υupsilon φphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΦPhi ΨPsi ΩOmega ≤leq ≥geq ≠neq ≈approx ∞infty"
    .split(" ")
    .map((entry) => [entry[0], `\\ensuremath{\\${entry.slice(1)}}`]),
);

/** What a page of the article class holds in the tables' type size: characters across, and lines under a caption. */
const PAGE_WIDTH = 82;
const PAGE_LINES = 45;
/** Words are set narrower than as many digits. */
const WORD_SHARE = 0.8;
/** A digit's width, in ems. */
const DIGIT = 0.5;

const escaped = (text: string) =>
  printable(text)
    .replace(/[\\~^<>|`"[\]*{}$&#_%]/g, (character) => COMMANDS[character] ?? `\\${character}`)
    .replace(/[Γ-ω≤≥≠≈∞]/g, (character) => SYMBOLS.get(character) ?? character)
    // Each pair would be joined into a dash or a quotation mark.
    .replace(/([-,])(?=\1)/g, "$1{}");

/** A number in math mode, for a true minus sign and a power of ten. */
function mathematical(cell: string): string {
  const [, bound, digits, exponent] = /^(<?)(-?[\d.]+|-?Inf)(?:e([-+]\d+))?$/.exec(cell) ?? [];
  if (digits === undefined) return escaped(cell);
  return `$${bound}${digits.replace("Inf", "\\infty")}${exponent ? ` \\times 10^{${Number(exponent)}}` : ""}$`;
}

function pagesOf(rows: Section["rows"], widths: readonly number[]): Section["rows"][number][][] {
  const pages: Section["rows"][number][][] = [[]];
  let lines = 0;
  for (const row of rows) {
    const height = Math.max(...row.map((cell, j) => Math.ceil(widthOf(cell) / widths[j]) || 1));
    if (lines > 0 && lines + height > PAGE_LINES) {
      pages.push([]);
      lines = 0;
    }
    pages[pages.length - 1].push(row);
    lines += height;
  }
  return pages;
}

/** A float neither breaks nor shrinks, so a table that is too wide or too long for a page becomes several. */
function layOut({ title, columns, rows, notes }: Section): string {
  const headings = columns.map(({ heading }) => heading);
  const numeric = columns.map((column) => column.numeric);
  const widths = widthsOf([headings, ...rows], numeric, PAGE_WIDTH);
  const folded = widths.map((width, j) => [headings, ...rows].some((row) => widthOf(row[j]) > width));
  const alignment = (j: number) => (numeric[j] ? "r" : folded[j] ? `p{${widths[j] * DIGIT}em}` : "l");
  const shown = (cell: string, j: number) =>
    numeric[j] ? mathematical(cell) : cell === RECOMMENDED ? "$\\leftarrow$ report" : escaped(cell);
  const line = (cells: readonly string[]) => `    ${cells.join(" & ")} \\\\`;
  const pages = pagesOf(rows, widths);
  const printed = widths.map((width, j) => (numeric[j] || folded[j] ? width : WORD_SHARE * width));
  const blocks = columns.length === 0 ? [[]] : blocksOf(printed, numeric, PAGE_WIDTH);
  const parts = blocks.flatMap((block) => pages.map((page) => ({ block, page })));
  const floats = parts.map(({ block, page }, k) => [
    "\\begin{table}[htbp]",
    "  \\centering\\footnotesize\\setlength{\\tabcolsep}{4pt}",
    `  \\caption{${escaped(title)}${k > 0 ? " (continued)" : ""}}`,
    `  \\begin{tabular}{${block.map(alignment).join("") || "l"}}`,
    "    \\toprule",
    line(block.map((j) => escaped(headings[j]))),
    "    \\midrule",
    ...page.map((row) => line(block.map((j) => shown(row[j], j)))),
    "    \\bottomrule",
    "  \\end{tabular}",
    ...(k === parts.length - 1 ? notes.map((note) => `  \\par\\smallskip ${escaped(note)}\\par`) : []),
    "\\end{table}",
    // LaTeX can hold back only so many floats.
    ...(pages.length > 1 ? ["\\clearpage"] : []),
  ]);
  return floats.flat().join("\n");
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
