import {
  type Awaitable,
  type Context,
  createContext,
  type Findings,
  InputError,
  mergeFindings,
  orNull,
  type TableRow,
} from "@smalln/core";
import { mean } from "@smalln/numerics";
import { mergeCalibrations, nominalSizes, runStudy } from "./calibrate.js";
import { percent } from "./measures.js";
import { nameOf } from "./series.js";
import type { Study } from "./study.js";
import { type Point, responseSurface, surfaceDesign } from "./surface.js";

export interface Grid<Sample> {
  readonly points: readonly Point[];
  study(point: Point): Awaitable<Study<Sample>>;
  /** The terms of the response surface, such as "I(1/n) + I(rho^2/n)". The default has each variable, and n as 1/n. */
  readonly surface?: string;
}

export const describePoint = (point: Point) =>
  Object.entries(point)
    .map(([name, value]) => `${name} = ${value}`)
    .join(", ");

/** Puts the point's coordinates at the head of every row. A coordinate named like a column gets the prefix "grid.". */
function atPoint(point: Point, { tables, summary, featured, warnings }: Required<Findings>): Findings {
  const { discrepancy: _, "power-curve": __, ...kept } = tables;
  const placed = (row: TableRow) => ({
    ...Object.fromEntries(Object.entries(point).map(([name, value]) => [name in row ? `grid.${name}` : name, value])),
    ...row,
  });
  return {
    tables: Object.fromEntries(Object.entries(kept).map(([name, rows]) => [name, rows.map(placed)])),
    summary: { samples: summary.samples, failed: summary.failed },
    featured,
    warnings: warnings.map(({ code, message }) => ({ code, message: `at ${describePoint(point)}, ${message}` })),
  };
}

function inWords(points: readonly Point[], results: readonly Required<Findings>[]): Findings {
  const excess = ({ size, nominal, level, coverage }: TableRow) =>
    size === undefined ? Number(level) - Number(coverage) : Number(size) - Number(nominal);
  const worstOf = ({ tables: { tests = [], intervals = [] } }: Required<Findings>) =>
    Math.max(-Infinity, ...[...tests, ...intervals].map(excess).filter((value) => !Number.isNaN(value)));
  const excesses = results.map(worstOf);
  const worst = excesses.indexOf(Math.max(...excesses));
  const { verdict } = results[worst].summary;
  return verdict
    ? { summary: { verdict: `The error rates are highest at ${describePoint(points[worst])}. ${verdict}` } }
    : {};
}

/**
 * A study at each point of a grid, with a response surface of each test's size.
 * @example await calibrateGrid({ points: [{ n: 10 }, { n: 20 }, { n: 40 }], study: ({ n }) => studyAt(n) })
 */
export async function calibrateGrid<Sample>(
  { points, study, surface }: Grid<Sample>,
  context: Context = createContext(),
): Promise<Required<Findings>> {
  if (points.length === 0) throw new InputError("bad-study", "the grid has no points.");
  const varying = Object.keys(points[0]).filter((name) => points.some((point) => point[name] !== points[0][name]));
  const terms = varying.map((name) => (name === "n" ? "I(1/n)" : `\`${name}\``));
  const design = surfaceDesign(points, surface ?? ["1", ...terms.slice(0, points.length - 1)].join(" + "));
  const results: Required<Findings>[] = [];
  for (const point of points)
    results.push(await runStudy(await study(point), `calibration at ${describePoint(point)}`, context));

  const { main } = nominalSizes({}, context);
  const sizes = results.map(({ tables }) => tables.tests?.filter(({ nominal }) => nominal === main) ?? []);
  const labelsOf = ({ hypothesis, test, correction, form }: TableRow) => ({ hypothesis, test, correction, form });
  const keyOf = (row: TableRow) => JSON.stringify(labelsOf(row));
  const tests = new Map(sizes.flat().map((row) => [keyOf(row), labelsOf(row)]));
  const surfaces = [...tests].map(([key, labels]) =>
    responseSurface(
      design,
      points,
      sizes.map((rows) => rows.find((row) => keyOf(row) === key)),
      labels,
    ),
  );
  // The average relative error of a test's size, in per cent, sums up the grid in one number.
  const relativeError = [...tests].map(([key, labels]) => {
    const own = sizes.flat().filter((row) => keyOf(row) === key && row.size !== null);
    const average = orNull(100 * mean(own.map(({ size }) => Math.abs(Number(size) / main - 1))));
    return { ...labels, nominal: main, points: own.length, average };
  });
  const [axis, ...others] = varying;
  const sizeCurve = sizes.flatMap((rows, i) =>
    rows.map((row) => ({
      panel: [row.hypothesis, ...others.map((name) => `${name} = ${points[i][name]}`)].filter(Boolean).join("; "),
      test: nameOf({ labels: labelsOf(row) }),
      at: points[i][axis],
      size: row.size,
    })),
  );
  const curve: Findings = {
    tables: { "relative-error": relativeError, "size-curve": sizeCurve },
    plots: [
      {
        name: "size",
        title: `Real size at the ${percent(main)} level`,
        xLabel: axis,
        yLabel: "real size",
        marks: [{ kind: "line", table: "size-curve", x: "at", y: "size", series: "test" }],
        panels: "panel",
      },
    ],
  };
  return mergeCalibrations(
    ...results.map((result, i) => atPoint(points[i], result)),
    inWords(points, results),
    tests.size > 0 && axis ? mergeFindings(...surfaces, curve, { featured: surface ? ["surface"] : [] }) : {},
  );
}
