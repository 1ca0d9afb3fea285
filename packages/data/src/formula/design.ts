import { type Matrix, matrix, type Qr, qr } from "@smalln/linalg";
import { type Expression, formatExpression, InputError } from "@smalln/numerics";
import type { Frame } from "../frame.js";
import type { Formula } from "./terms.js";

export interface Design {
  readonly matrix: Matrix;
  /** R's name for each column. */
  readonly names: readonly string[];
  /** The term that each column belongs to; a factor's term has several. */
  readonly terms: readonly string[];
  /** The sum of the `offset()` terms: zeros when there are none. */
  readonly offset: Float64Array;
}

interface Regressor {
  readonly name: string;
  value(row: number): number;
}

/** A design that would not fit in memory is nearly always a column of identifiers read as a factor. */
const MAX_COLUMNS = 10_000;

function regressorsOf(frame: Frame, node: Expression, allLevels: boolean): Regressor[] {
  const name = formatExpression(node);
  const columns = frame.columns(node);
  if (columns)
    return columns.map((values, k) => ({
      name: name + (columns.length > 1 ? k + 1 : ""),
      value: (row) => values[row],
    }));
  if (!frame.isFactor(node)) {
    const values = frame.numeric(node);
    return [{ name, value: (row) => values[row] }];
  }
  const { levels, codes } = frame.factor(node);
  if (levels.length < 2)
    throw new InputError(
      "constant-factor",
      `${name} has only the level "${levels[0]}", so it has no effect to estimate. Remove it from the formula.`,
    );
  return levels
    .map((level, code) => ({ name: name + level, value: (row: number) => Number(codes[row] === code) }))
    .slice(allLevels ? 0 : 1);
}

/**
 * The design matrix of a formula, with treatment contrasts on sorted levels, as R's `model.matrix` gives it.
 * @example designOf(new Frame(table, { formulas: [formula] }), formula)
 */
export function designOf(frame: Frame, { intercept, terms, offsets }: Formula): Design {
  const columns = intercept ? [{ name: "(Intercept)", term: "(Intercept)", value: (_: number) => 1 }] : [];
  const labels = terms.map((term) => term.map(formatExpression));
  // Without an intercept the first factor keeps all its levels.
  let baseline = intercept;
  terms.forEach((term, t) => {
    let product: Regressor[] | undefined;
    term.forEach((node, v) => {
      // A factor loses its first level when the term without it is already spanned (Chambers and Hastie 1992, 2.4.1).
      const margin = labels[t].filter((_, other) => other !== v);
      const spanned =
        margin.length === 0 || labels.slice(0, t).some((earlier) => margin.every((label) => earlier.includes(label)));
      const next = regressorsOf(frame, node, !(spanned && baseline));
      baseline ||= frame.isFactor(node);
      const before = product;
      if (columns.length + next.length * (before?.length ?? 1) > MAX_COLUMNS) {
        throw new InputError(
          "too-many-terms",
          `the term ${labels[t].join(":")} takes the model past ${MAX_COLUMNS} coefficients. Is it an identifier read as a factor?`,
        );
      }
      product = before
        ? next.flatMap((b) =>
            before.map((a) => ({ name: `${a.name}:${b.name}`, value: (row: number) => a.value(row) * b.value(row) })),
          )
        : next;
    });
    for (const regressor of product ?? []) columns.push({ ...regressor, term: labels[t].join(":") });
  });
  const names = columns.map(({ name }) => name);
  if (new Set(names).size < names.length) {
    throw new InputError(
      "duplicate-term",
      `two coefficients would be named "${names.find((name, j) => names.indexOf(name) < j)}". Rename a column or a level.`,
    );
  }
  const offset = offsets
    .map((node) => frame.numeric(node))
    .reduce((sum, values) => sum.map((value, i) => value + values[i]), new Float64Array(frame.rows.length));
  return {
    matrix: matrix(frame.rows.length, columns.length, (i, j) => columns[j].value(i)),
    names,
    terms: columns.map(({ term }) => term),
    offset,
  };
}

/** Factorises a design, and refuses one that has too few rows or collinear columns, naming them. */
export function factoriseDesign({
  matrix: x,
  names,
  terms,
}: Pick<Design, "matrix" | "names"> & Partial<Pick<Design, "terms">>): Qr {
  if (x.rows <= x.columns) {
    throw new InputError(
      "too-few-rows",
      `the model has ${x.columns} coefficients but only ${x.rows} usable rows. It needs more rows than coefficients: remove terms or add data.`,
    );
  }
  const factors = qr(x);
  if (factors.dependent.length === 0) return factors;
  const [{ column, on }] = factors.dependent;
  const partners = on.map((j) => `"${names[j]}"`).join(", ");
  const cause =
    on.length === 0
      ? "is zero in every row"
      : partners === '"(Intercept)"'
        ? "is constant, so it is collinear with the intercept"
        : `is collinear with ${partners}`;
  // One level's column cannot be taken out of a formula, so the advice is about the term that made it.
  const term = terms?.[column] ?? names[column];
  const advice =
    term === names[column]
      ? "Remove it from the formula."
      : `${term.includes(":") ? "Some combination of levels has too few rows, or repeats another term. " : ""}Merge levels, or remove ${term} from the formula.`;
  throw new InputError(
    "collinear",
    `the term "${names[column]}" ${cause}, and its coefficient cannot be estimated. ${advice}`,
  );
}
