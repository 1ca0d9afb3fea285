import type { Mark, Plot, Result, TableRow } from "@smalln/core";
import { parseHTML } from "linkedom";
import { printable, widthOf } from "../layout.js";
import { escapeMarkup } from "../markup.js";
import { formatValue } from "../numbers.js";
import { cellOf } from "../parts.js";
import { intervalComparison } from "./comparison.js";
import { drawPanel, type Layer } from "./panel.js";

const WIDTH = 800;
const LINE_HEIGHT = 20;
const MOST_PANELS = 64;
/** Okabe and Ito's colours, which stay apart for colour-blind readers, then further ones. */
const COLOURS = [
  "#0072b2",
  "#d55e00",
  "#009e73",
  "#cc79a7",
  "#e69f00",
  "#56b4e9",
  "#000000",
  "#7f3c8d",
  "#8c6d31",
  "#999933",
  "#882255",
  "#44aa99",
];

const label = (x: number, y: number, text: string, style = "") =>
  `<text x="${x}" y="${y}" ${style}>${escapeMarkup(text)}</text>`;

/** A row's entry in the legend. */
function entryOf({ label: name, series }: Mark, row: TableRow): string | undefined {
  return series === undefined ? name : [name, formatValue(cellOf(row, series))].filter(Boolean).join(": ");
}

function legend(entries: readonly string[], top: number): { markup: string; bottom: number } {
  let [x, y, markup] = [12, top, ""];
  entries.forEach((entry, k) => {
    const width = 34 + 6.5 * widthOf(entry);
    if (x > 12 && x + width > WIDTH) [x, y] = [12, y + LINE_HEIGHT];
    markup += `<rect x="${x}" y="${y + 5}" width="12" height="10" fill="${COLOURS[k % COLOURS.length]}"/>${label(x + 17, y + 14, entry)}`;
    x += width;
  });
  return { markup, bottom: entries.length > 0 ? y + LINE_HEIGHT : top };
}

function drawFigure(plot: Plot, tableOf: (name: string) => readonly TableRow[]): string {
  const { document } = parseHTML("<html><body></body></html>");
  const entries = [
    ...new Set(plot.marks.flatMap((mark) => [...new Set(tableOf(mark.table).map((row) => entryOf(mark, row)))])),
  ].filter((entry) => entry !== undefined);
  const panelOf = (row: TableRow) =>
    plot.panels === undefined || cellOf(row, plot.panels) === undefined
      ? undefined
      : formatValue(cellOf(row, plot.panels));
  const named = [...new Set(plot.marks.flatMap((mark) => [...new Set(tableOf(mark.table).map(panelOf))]))].filter(
    (name) => name !== undefined,
  );
  const panels = named.length > 0 ? named.slice(0, MOST_PANELS) : [""];
  const across = panels.length === 1 ? 1 : panels.length % 3 === 0 || panels.length > 8 ? 3 : 2;
  const heading = named.length > 0 ? LINE_HEIGHT : 0;
  const { markup, bottom } = legend(entries, 32);
  const colourOf = (mark: Mark) => (row: TableRow) => {
    const entry = entryOf(mark, row);
    // A layer without a name stays neutral where the named ones have the colours.
    if (entry === undefined)
      return entries.length > 0 || mark.kind === "point" || mark.kind === "rule" ? "#444" : COLOURS[0];
    return COLOURS[entries.indexOf(entry) % COLOURS.length];
  };
  const categories = Math.max(
    0,
    ...plot.marks.map((mark) =>
      mark.kind === "interval" ? new Set(tableOf(mark.table).map((row) => cellOf(row, mark.y))).size : 0,
    ),
  );
  const size = {
    width: Math.floor(WIDTH / across),
    height: categories > 0 ? 56 + 22 * categories : across === 1 ? 380 : 220,
  };
  const axes = { ...plot, xLabel: printable(plot.xLabel), yLabel: printable(plot.yLabel) };
  const drawn = panels.map((name, k) => {
    const layers = plot.marks.map(
      (mark): Layer => ({
        mark,
        colour: colourOf(mark),
        rows: tableOf(mark.table).filter((row) => (panelOf(row) ?? name) === name),
      }),
    );
    const [x, y] = [(k % across) * size.width, bottom + Math.floor(k / across) * (size.height + heading)];
    return `${label(x + size.width / 2 + 20, y + 16, name, 'text-anchor="middle" font-weight="600"')}<g transform="translate(${x} ${y + heading})">${drawPanel(axes, layers, size, document)}</g>`;
  });
  const height = bottom + Math.ceil(panels.length / across) * (size.height + heading) + 6;
  const title = plot.title + (named.length > MOST_PANELS ? ` (the first ${MOST_PANELS} of ${named.length})` : "");
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" role="img" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" font-family="system-ui, sans-serif" font-size="12" color="black">`,
    `<title>${escapeMarkup(title)}</title><rect width="100%" height="100%" fill="white"/>`,
    label(12, 22, title, 'font-size="15" font-weight="600"'),
    markup,
    // XML knows no named space.
    ...drawn.map((panel) => panel.replaceAll("&nbsp;", "&#160;")),
    "</svg>\n",
  ].join("\n");
}

/**
 * Each of a result's plots as a standalone SVG document, by name.
 * @example for (const [name, svg] of toSvgs(result)) await writeFile(`${name}.svg`, svg)
 */
export function toSvgs(result: Result): Map<string, string> {
  const tableFor =
    ({ estimator }: Plot) =>
    (name: string) =>
      (Object.hasOwn(result.tables, name) ? result.tables[name] : []).filter(
        (row) => estimator === undefined || (row.estimator ?? estimator) === estimator,
      );
  const figures = new Map(result.plots.map((plot) => [plot.name, drawFigure(plot, tableFor(plot))]));
  const comparison = intervalComparison(result);
  if (comparison && !figures.has(comparison.plot.name))
    figures.set(
      comparison.plot.name,
      drawFigure(comparison.plot, () => comparison.rows),
    );
  return figures;
}
