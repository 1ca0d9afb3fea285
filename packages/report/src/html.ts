// This entry point loads the plotting library, which the other formats do without.
import type { Result } from "@smalln/core";
import { commandOf, factsOf } from "./command-line.js";
import { escapeMarkup } from "./markup.js";
import { toSvgs } from "./plots/figure.js";
import { RECOMMENDED, type ReportOptions, type Section, sectionsOf } from "./sections.js";

export { toSvgs };

/** Tables that were not asked for are included, folded, up to this many rows. */
const MOST_FOLDED_ROWS = 2000;

const STYLE = `
body { font: 15px/1.5 system-ui, sans-serif; color: #1b1b1b; background: white; max-width: 820px; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.4rem; } h2 { font-size: 1.05rem; margin: 1.8rem 0 0.4rem; }
code { overflow-wrap: anywhere; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; border-block: 1.5px solid; font-variant-numeric: tabular-nums; }
th { border-bottom: 1px solid; } th, td { padding: 0.1rem 0.6rem; text-align: left; }
.number { text-align: right; white-space: nowrap; }
.recommended { background: #e4f1f9; font-weight: 600; }
.warning { border-left: 4px solid #d55e00; background: #fdf1e8; padding: 0.4rem 0.8rem; }
figure { margin: 1.8rem 0; } figure > svg { max-width: 100%; height: auto; }
summary { cursor: pointer; }`;

function tableOf({ columns, rows }: Section): string {
  const cells = (tag: string, row: readonly string[]) =>
    row
      .map((cell, j) => `<${tag}${columns[j].numeric ? ' class="number"' : ""}>${escapeMarkup(cell)}</${tag}>`)
      .join("");
  const body = rows.map(
    (row) => `<tr${row.at(-1) === RECOMMENDED ? ' class="recommended"' : ""}>${cells("td", row)}</tr>`,
  );
  return `<div class="scroll"><table>\n<thead><tr>${cells(
    "th",
    columns.map(({ heading }) => heading),
  )}</tr></thead>\n<tbody>\n${body.join("\n")}\n</tbody></table></div>`;
}

const paragraph = (text: string) => `<p>${escapeMarkup(text)}</p>`;
const layOut = (section: Section) =>
  [`<h2>${escapeMarkup(section.title)}</h2>`, tableOf(section), ...section.notes.map(paragraph)].join("\n");

/**
 * A result as one page with its plots. The page has no scripts and loads nothing, so it works offline.
 * @example await writeFile("report.html", toHtml(result))
 */
export function toHtml(result: Result, { tables }: ReportOptions = {}): string {
  const { estimates, others, hidden } = sectionsOf(result, tables);
  const { run, summary } = factsOf(result);
  const small = hidden.filter((name) => result.tables[name].length <= MOST_FOLDED_ROWS);
  const folded = sectionsOf({ ...result, tests: [], featured: small }).others;
  const title = escapeMarkup(
    ["smalln", result.job.verb, result.job.procedure, result.job.model].filter(Boolean).join(" "),
  );
  return [
    '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n<meta name="viewport" content="width=device-width, initial-scale=1">',
    `<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">`,
    `<title>${title}</title>\n<style>${STYLE}\n</style>\n<h1>${title}</h1>`,
    `<p><code>${escapeMarkup(commandOf(result).join(" "))}</code></p>`,
    paragraph(`${run}, smalln ${result.version}`),
    ...result.warnings.map(
      ({ message }) => `<p class="warning"><strong>Warning:</strong> ${escapeMarkup(message)}</p>`,
    ),
    ...estimates.map(layOut),
    paragraph(summary.join(", ")),
    ...others.map(layOut),
    ...[...toSvgs(result).values()].map((svg) => `<figure>\n${svg}</figure>`),
    ...folded.map(
      (section) => `<details><summary>${escapeMarkup(section.title)}</summary>\n${tableOf(section)}</details>`,
    ),
    "</html>\n",
  ].join("\n");
}
