import {
  areaY,
  dot,
  frame,
  gridY,
  line,
  type Markish,
  plot as plotWith,
  rect,
  ruleX,
  ruleY,
  text,
} from "@observablehq/plot";
import type { Mark, Plot, TableRow } from "@smalln/core";
import { formatNumber } from "../numbers.js";
import { cellOf } from "../parts.js";

/** A mark with its rows in one panel. `colour` gives each row's. */
export interface Layer {
  readonly mark: Mark;
  readonly rows: readonly TableRow[];
  colour(row: TableRow): string;
}

/** Past this many points a layer is thinned to each stretch's extremes, which look the same at this size. */
const MOST_POINTS = 4000;
const CHARACTER_WIDTH = 6.5;

/** NaN, which the library skips, for what is missing or infinite. */
const numberIn = (key: string | undefined) => (row: TableRow) => {
  const value = key === undefined ? undefined : cellOf(row, key);
  return typeof value === "number" ? value : Number.NaN;
};
const textIn = (key: string | undefined) => (row: TableRow) =>
  String((key === undefined ? "" : cellOf(row, key)) ?? "");

function thinned(rows: readonly TableRow[], value: (row: TableRow) => number): readonly TableRow[] {
  const stride = Math.ceil((2 * rows.length) / MOST_POINTS);
  if (stride <= 2) return rows;
  const kept: TableRow[] = [];
  for (let from = 0; from < rows.length; from += stride) {
    const stretch = rows.slice(from, from + stride);
    const values = stretch.map(value);
    const extremes = [Math.min(...values), Math.max(...values)].map((extreme) => Math.max(0, values.indexOf(extreme)));
    kept.push(...extremes.sort((a, b) => a - b).map((k) => stretch[k]));
  }
  return kept;
}

function intervalMarks(mark: Extract<Mark, { kind: "interval" }>, { rows, colour }: Layer): Markish[] {
  const [y, low, high, x] = [textIn(mark.y), numberIn(mark.low), numberIn(mark.high), numberIn(mark.x)];
  const finite = rows.flatMap((row) => [low(row), high(row), x(row)]).filter(Number.isFinite);
  const [least, most] = [Math.min(...finite), Math.max(...finite)];
  // An unbounded side runs on past everything else and ends in an arrow.
  const room = 0.15 * (most - least || 1);
  const open = (key: string, infinity: string) => rows.filter((row) => cellOf(row, key) === infinity);
  const x1 = (row: TableRow) => (cellOf(row, mark.low) === "-Infinity" ? least - room : low(row));
  const x2 = (row: TableRow) => (cellOf(row, mark.high) === "Infinity" ? most + room : high(row));
  return [
    ruleY(rows, { y, x1, x2, stroke: colour, strokeWidth: 2.5 }),
    text(open(mark.low, "-Infinity"), { y, x: x1, text: () => "◀", fill: colour }),
    text(open(mark.high, "Infinity"), { y, x: x2, text: () => "▶", fill: colour }),
    dot(rows, { y, x, fill: "black", r: 3 }),
  ];
}

function marksOf(layer: Layer, position: (key: string) => (row: TableRow) => number | string): Markish {
  const { mark, rows, colour } = layer;
  const z = textIn(mark.series);
  switch (mark.kind) {
    case "line":
      return line(thinned(rows, numberIn(mark.y)), { x: position(mark.x), y: numberIn(mark.y), z, stroke: colour });
    case "point":
      return dot(thinned(rows, numberIn(mark.y)), {
        x: position(mark.x),
        y: numberIn(mark.y),
        fill: colour,
        r: rows.length > 300 ? 1.2 : 2.5,
      });
    case "band":
      return areaY(thinned(rows, numberIn(mark.high)), {
        x: position(mark.x),
        y1: numberIn(mark.low),
        y2: numberIn(mark.high),
        z,
        fill: colour,
        fillOpacity: 0.22,
      });
    case "bar":
      return rect(rows, {
        x1: numberIn(mark.low),
        x2: numberIn(mark.high),
        y1: 0,
        y2: numberIn(mark.y),
        fill: colour,
        fillOpacity: 0.45,
      });
    case "interval":
      return intervalMarks(mark, layer);
    case "rule":
      return [
        mark.x && ruleX(rows, { x: numberIn(mark.x), stroke: colour, strokeWidth: 1.5 }),
        mark.y && ruleY(rows, { y: numberIn(mark.y), stroke: colour, strokeWidth: 1.5 }),
      ].filter((rule) => typeof rule === "object");
  }
}

/** The line y = x over the range of the layers' x. */
function diagonal(layers: readonly Layer[]): Markish {
  const xs = layers
    .flatMap(({ mark, rows }) => ("x" in mark ? rows.map(numberIn(mark.x)) : []))
    .filter(Number.isFinite);
  const ends = [xs.reduce((a, b) => Math.min(a, b), Infinity), xs.reduce((a, b) => Math.max(a, b), -Infinity)];
  return line(ends, {
    x: (value) => value,
    y: (value) => value,
    stroke: "#888",
    strokeDasharray: "4 3",
    strokeWidth: 1,
  });
}

/** One set of axes, as an SVG element's text. */
export function drawPanel(
  { xLabel, yLabel, reference }: Plot,
  layers: readonly Layer[],
  size: { width: number; height: number },
  document: Document,
): string {
  const categories = [
    ...new Set(layers.flatMap(({ mark, rows }) => (mark.kind === "interval" ? rows.map(textIn(mark.y)) : []))),
  ];
  const namedX = layers.some(
    ({ mark, rows }) =>
      (mark.kind === "line" || mark.kind === "point") &&
      rows.some((row) => typeof cellOf(row, mark.x) === "string" && !/Infinity$/.test(textIn(mark.x)(row))),
  );
  const names = namedX
    ? [...new Set(layers.flatMap(({ mark, rows }) => ("x" in mark && mark.x ? rows.map(textIn(mark.x)) : [])))]
    : [];
  const tickFormat = (value: number) =>
    formatNumber(Number(value.toPrecision(10)), 10)
      .replace(/(\.\d*?)0+(?=e|$)/, "$1")
      .replace(/\.(?=e|$)/, "");
  const longest = Math.max(0, ...categories.map(({ length }) => length));
  const ticks = Math.floor(size.width / 90);
  return plotWith({
    ...size,
    document,
    figure: false,
    marginTop: 8,
    marginRight: 22,
    marginBottom: xLabel ? 40 : 26,
    marginLeft: categories.length > 0 ? Math.min(size.width / 2, 16 + CHARACTER_WIDTH * longest) : 66,
    style: { fontSize: "11px" },
    color: { type: "identity" },
    x: {
      label: xLabel || null,
      labelAnchor: "center",
      labelArrow: "none",
      inset: 6,
      ...(namedX
        ? { type: "point", domain: names, ticks: names.filter((_, k) => k % Math.ceil(names.length / ticks) === 0) }
        : { ticks, tickFormat }),
    },
    y:
      categories.length > 0
        ? { type: "point", domain: categories, label: null }
        : { label: yLabel || null, labelAnchor: "center", labelArrow: "none", inset: 4, ticks: 5, tickFormat },
    marks: [
      categories.length === 0 ? gridY({ ticks: 5 }) : null,
      frame({ stroke: "#bbb" }),
      reference === "zero" ? (categories.length > 0 ? ruleX : ruleY)([0], { stroke: "#888" }) : null,
      reference === "diagonal" ? diagonal(layers) : null,
      ...layers.map((layer) => marksOf(layer, namedX ? textIn : numberIn)),
    ],
  }).outerHTML;
}
