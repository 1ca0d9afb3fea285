import { InputError, option } from "@smalln/core";
import { type Matrix, matrix, multiply, qr, submatrix, toMatrix, toRows, transpose } from "@smalln/linalg";
import { parseHypothesis } from "@smalln/tests";
import {
  allTerms,
  effectContrasts,
  type Layout,
  levelNames,
  marginalMeans,
  type Term,
  termName,
  termNamed,
} from "./layout.js";

/** `contrasts` x the cell means = `values`, with independent rows and a column of values for each response. */
export interface CellHypothesis {
  readonly text: string;
  readonly contrasts: Matrix;
  readonly values: Matrix;
  /** Set when it says that one term of the layout has no effect. */
  readonly isEffect?: boolean;
}

/** `c(1, 2)` gives each response a number of its own. */
const VECTOR = /(?<![\w.`])c\(([^()]*)\)/g;

const splitAtCommas = (text: string) => option.list({ help: "", default: [] }).parse(text, "--null");

export function effectHypothesis(layout: Layout, term: Term): CellHypothesis {
  const contrasts = effectContrasts(layout, term);
  return {
    text: termName(layout.factors, term),
    contrasts,
    values: matrix(contrasts.rows, layout.responses.length),
    isEffect: true,
  };
}

/** Equations in the means of levels and cells, as rows over the cells that end with their values. */
function readEquations(layout: Layout, source: string): { text: string; rows: number[][] } {
  const terms = allTerms(layout.factors);
  const means = terms.flatMap((term) => levelNames(layout.factors, term)).map((name) => ({ name }));
  const twice = means.find(({ name }, j) => means.findIndex((other) => other.name === name) < j);
  if (twice)
    throw new InputError("duplicate-term", `two means would be named "${twice.name}". Rename a factor or a level.`);
  const perResponse = layout.responses.map((_, j) => {
    const scalar = source.replace(VECTOR, (vector, inner: string) => {
      const entries = inner.split(",");
      if (entries.length === layout.responses.length) return `(${entries[j]})`;
      throw new InputError(
        "bad-hypothesis",
        `${vector} must have one number for each of the ${layout.responses.length} responses.`,
      );
    });
    return parseHypothesis(scalar, means);
  });
  const [first] = perResponse;
  const overCells = multiply(first.matrix, toMatrix(terms.flatMap((term) => toRows(marginalMeans(layout, term)))));
  return {
    text: source.match(VECTOR) ? source : first.text,
    rows: toRows(overCells).map((row, r) => [...row, ...perResponse.map(({ values }) => values[r])]),
  };
}

/** Weights of a row that are all smaller than this are what is left when its terms cancel. */
const CANCELLED = 1e-12;

/** Reads terms and equations separated by commas, and reduces them to independent rows. */
export function parseCellHypothesis(layout: Layout, source: string): CellHypothesis {
  const items = splitAtCommas(source).map((text) => ({
    text,
    term: termNamed(layout.factors, text.replace(/\s*=\s*0$/, "")),
  }));
  const effects = items.flatMap(({ term }) => (term ? [effectHypothesis(layout, term)] : []));
  if (effects.length === 1 && items.length === 1) return effects[0];
  const equations = items.filter(({ term }) => !term).map(({ text }) => text);
  const parts = effects.map(({ text, contrasts }) => ({
    text,
    rows: toRows(contrasts).map((row) => [...row, ...layout.responses.map(() => 0)]),
  }));
  if (equations.length > 0 || effects.length === 0) parts.push(readEquations(layout, equations.join(", ")));
  const p = layout.responses.length;
  const rows = parts.flatMap((part) => part.rows);
  const k = rows[0].length - p;
  for (const row of rows) if (row.slice(0, k).every((weight) => Math.abs(weight) < CANCELLED)) row.fill(0, 0, k);
  const independentOf = (given: number[][]) => qr(transpose(toMatrix(given))).independent;
  const kept = independentOf(rows.map((row) => row.slice(0, k)));
  // Each response is checked alone, so that one in large units cannot hide a contradiction in another.
  if (
    layout.responses.some(
      (_, j) => independentOf(rows.map((row) => [...row.slice(0, k), row[k + j]])).length > kept.length,
    )
  )
    throw new InputError(
      "contradictory-hypothesis",
      `hypothesis "${source}": it contradicts itself, so no means satisfy it.`,
    );
  if (kept.length === 0)
    throw new InputError(
      "bad-hypothesis",
      `hypothesis "${source}": it is true of all means, so there is nothing to test.`,
    );
  return {
    text: parts.map(({ text }) => text).join(", "),
    contrasts: submatrix(toMatrix(rows.map((row) => row.slice(0, k))), kept),
    values: submatrix(toMatrix(rows.map((row) => row.slice(k))), kept),
  };
}

/** Reads the rows of a hypothesis matrix, separated by semicolons. A row may end with "= value". */
export function parseContrastMatrix(layout: Layout, source: string): CellHypothesis {
  const cells = levelNames(layout.factors, [...layout.factors.keys()]);
  const equations = source.split(";").map((row) => {
    const [left, right = "0"] = row.split("=");
    const weights = splitAtCommas(left);
    if (weights.length !== cells.length)
      throw new InputError(
        "bad-hypothesis",
        `--contrast "${source}": each row needs a number for each cell: ${cells.join(", ")}.`,
      );
    return `${weights.map((weight, cell) => `(${weight}) * \`${cells[cell]}\``).join(" + ")} = ${right}`;
  });
  return { ...parseCellHypothesis(layout, equations.join(", ")), text: `contrast ${source}` };
}

export function pairwiseHypotheses(layout: Layout, source: string): CellHypothesis[] {
  const term = termNamed(layout.factors, source);
  if (!term?.length) {
    const known = allTerms(layout.factors)
      .slice(1)
      .map((other) => termName(layout.factors, other));
    throw new InputError(
      "unknown-term",
      `--pairwise: there is no term "${source}". The terms are: ${known.join(", ")}.`,
    );
  }
  const names = levelNames(layout.factors, term);
  const means = toRows(marginalMeans(layout, term));
  return names.flatMap((first, i) =>
    names.slice(i + 1).map((second, gap) => ({
      text: `${first} - ${second} = 0`,
      contrasts: toMatrix([means[i].map((weight, cell) => weight - means[i + 1 + gap][cell])]),
      values: matrix(1, layout.responses.length),
    })),
  );
}
