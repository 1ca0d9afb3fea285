import { InputError, type Table, type TextFile, type Values, type Warning } from "@smalln/core";
import { Frame } from "@smalln/data";
import type { SparseMatrix } from "@smalln/linalg";
import { buildWeights, metricOf } from "../weights/builders.js";
import { readWeights } from "../weights/files.js";
import { bothWays, degreesOf, scaleWeights, secondOrder, subsetOf, type Weights } from "../weights/scaling.js";
import type { spatialLagOptions } from "./model.js";

/** Dense weights take several n x n matrices, of 0.5 GB each here, and even sparse ones take n solves for a variance. */
const MAX_UNITS = 8000;
const ISLANDS_LISTED = 8;

function idsOf(table: Table, column: string): string[] {
  const { levels, codes } = new Frame(table, { variables: [column], missing: "refuse", series: false }).factor(column);
  const twin = codes.findIndex((code, i) => codes.indexOf(code) < i);
  if (twin >= 0)
    throw new InputError(
      "bad-weights",
      `row ${twin + 1} repeats the id "${levels[codes[twin]]}". Each unit needs its own.`,
    );
  return Array.from(codes, (code) => levels[code]);
}

/** The model's weights, and the errors' if they differ, over the rows that the frame kept. */
export function weightsOf(
  table: Table,
  frame: Frame,
  options: Values<typeof spatialLagOptions>,
): { weights: Weights; errorWeights?: Weights; warnings: Warning[] } {
  const { rows } = frame;
  if (rows.length > MAX_UNITS)
    throw new InputError("too-large", `there are ${rows.length} units; the limit is ${MAX_UNITS}.`);
  function metric() {
    if (options.coordinates.length === 0)
      throw new InputError("missing-option", "this rule for the neighbours needs --coordinates.");
    const grouped = (name: string) =>
      options.neighbourRule?.trim() === "groups" && Float64Array.from(frame.factor(name).codes);
    return metricOf(
      options.coordinates.map((name) => grouped(name) || frame.numeric(name)),
      options.distance,
    );
  }
  function linksFrom(file: TextFile | undefined, rule: string | undefined, flags: string): SparseMatrix {
    if ((file === undefined) === (rule === undefined)) throw new InputError("bad-option", `give one of ${flags}.`);
    const given = file
      ? subsetOf(
          readWeights(file, table.rowCount, options.id === undefined ? undefined : idsOf(table, options.id)),
          rows,
        )
      : buildWeights(rule ?? "", { rows, metric });
    return options.bothWays ? bothWays(given) : given;
  }
  function scaled(links: SparseMatrix): Weights {
    if (links.values.length === 0)
      throw new InputError("bad-weights", "the weights are all zero: no unit has a neighbour.");
    return scaleWeights(links, options.scaling);
  }
  const links = linksFrom(options.neighbours, options.neighbourRule, "--neighbours and --neighbour-rule");
  const { errorNeighbours, errorRule } = options;
  const errorLinks =
    errorRule === "second-order" && !errorNeighbours
      ? secondOrder(links)
      : (errorNeighbours ?? errorRule) && linksFrom(errorNeighbours, errorRule, "--error-neighbours and --error-rule");

  const warnings: Warning[] = [];
  const degrees = degreesOf(links);
  const islands = rows.filter((_, i) => degrees[i] === 0).map((row) => row + 1);
  if (islands.length > 0) {
    const listed = islands.slice(0, ISLANDS_LISTED).join(", ") + (islands.length > ISLANDS_LISTED ? ", ..." : "");
    warnings.push({
      code: "islands",
      message: `${islands.length} of ${rows.length} units have no neighbours (rows ${listed}). Their spatial lag is zero.`,
    });
  }
  if (rows.length < table.rowCount)
    warnings.push({
      code: "links-dropped",
      message:
        "the dropped rows' links were removed before the weights were scaled, so their neighbours' spatial lags leave them out.",
    });
  if (options.neighbours && bothWays(links).values.length === 2 * links.values.length) {
    warnings.push({
      code: "one-way-links",
      message:
        "no link is listed in both directions. If the file lists each pair of neighbours once, pass --both-ways.",
    });
  }
  return { weights: scaled(links), errorWeights: errorLinks ? scaled(errorLinks) : undefined, warnings };
}
