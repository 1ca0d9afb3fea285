import { Frame, type TableLike, toTable } from "@smalln/data";
import { resident } from "@smalln/linalg";
import { childrenOf, type Expression, formatExpression, InputError, namesIn, parseExpressions } from "@smalln/numerics";
import { sequence } from "../groups.js";
import { Compiler, columnsIn } from "./compiler.js";
import { type Statistic, undefinedIn } from "./statistic.js";
import { Selection } from "./summaries.js";

export interface ExpressionOptions {
  /** An expression for the standard error of each statistic. */
  readonly stdError?: string;
  /** Further columns that will be read from the frame, such as strata. */
  readonly variables?: readonly (string | undefined)[];
  /** Leave out rows with a missing value, which are otherwise refused. */
  readonly dropMissing?: boolean;
}

export function named(node: Expression): { name: string; body: Expression } {
  return node.kind === "binary" && node.operator === "=" && node.left.kind === "name"
    ? { name: node.left.name, body: node.right }
    : { name: formatExpression(node), body: node };
}

const hasSubset = (node: Expression): boolean => node.kind === "index" || childrenOf(node).some(hasSubset);

/** A longer column is summed where it lies, so a second copy would only take memory. */
const RESIDENT_ROWS = 16_384;

const forResampling = (data: Float64Array): Float64Array =>
  data.length > RESIDENT_ROWS ? data : resident({ rows: 1, columns: data.length, data }).data;

function frameOf(
  table: ReturnType<typeof toTable>,
  variables: readonly (string | Expression | undefined)[],
  drop: boolean,
) {
  const frame = new Frame(table, { variables });
  if (drop || frame.warnings.length === 0) return frame;
  const which = frame.warnings[0].message.replace(/ (was|were) dropped for /, " would be lost to ");
  throw new InputError("missing-value", `${which} Fill them in, or pass --drop-missing to leave those rows out.`);
}

/**
 * Statistics written as text, separated by commas, each with an optional name. A permutation shuffles the first column
 * that is mentioned.
 * @example ofExpression(table, 'ratio = mean(y[g == "a"]) / mean(y[g == "b"])')
 */
export function ofExpression(
  data: TableLike,
  source: string,
  { stdError, variables = [], dropMissing = false }: ExpressionOptions = {},
): Statistic & { readonly frame: Frame } {
  const table = toTable(data);
  const names = table.columns.map(({ name }) => name);
  const statistics = parseExpressions(source, { what: "statistic" }).map(named);
  const errors = stdError === undefined ? [] : parseExpressions(stdError, { what: "standard error" });
  const terms = statistics.map(({ name }) => name);
  if (new Set(terms).size < terms.length) throw new InputError("bad-option", `statistic "${source}" repeats a name.`);
  if (stdError !== undefined && errors.length !== terms.length)
    throw new InputError("bad-option", `there are ${terms.length} statistics, but ${errors.length} standard errors.`);
  const bodies = [...statistics.map(({ body }) => body), ...errors];
  const parts = new Map(bodies.flatMap((body) => columnsIn(body, names)).map((node) => [formatExpression(node), node]));
  if (parts.size === 0) throw new InputError("bad-expression", `statistic "${source}" uses no column.`);
  const frame = frameOf(table, [...parts.values(), ...variables], dropMissing);
  const n = frame.rows.length;
  const columns = new Map([...parts].map(([text, node]) => [text, forResampling(frame.numeric(node))]));
  const selection = new Selection(n);
  const compiler = new Compiler(selection, names, (node) => columns.get(formatExpression(node)) ?? frame.numeric(node));
  const values = statistics.map(({ body }) => compiler.scalar(body));
  const { rough, ordered, downdates } = compiler;
  const errorValues = errors.map((node) => compiler.scalar(node));

  function evaluate(out: Float64Array, stdErrors?: Float64Array) {
    for (let k = 0; k < values.length; k++) out[k] = values[k]();
    for (let k = 0; stdErrors && k < errorValues.length; k++) stdErrors[k] = errorValues[k]();
    return undefinedIn(out);
  }

  const working = [...columns.values()];
  const width = working.length;
  let originals: Float64Array[] | undefined;
  const all = sequence(n);
  /** Evaluates on other values of the columns, then puts their own back. */
  function evaluateOn(
    cell: (i: number, j: number, own: Float64Array) => number,
    out: Float64Array,
    stdErrors?: Float64Array,
  ) {
    originals ??= working.map((column) => column.slice());
    for (let j = 0; j < width; j++) for (let i = 0; i < n; i++) working[j][i] = cell(i, j, originals[j]);
    compiler.version++;
    selection.set(all);
    const failure = evaluate(out, stdErrors);
    for (let j = 0; j < width; j++) working[j].set(originals[j]);
    compiler.version++;
    return failure;
  }

  const uses = [...parts.values()].map((node) => namesIn(node).filter((name) => names.includes(name)));
  const moves = uses.map((used) => used.includes(uses[0][0]));
  // Simulating x and x^2 as two series, or a condition as one, would break what ties them to their column.
  const independent = new Set(uses.flat()).size === uses.flat().length && !bodies.some(hasSubset);
  const separable = uses.every((used, j) => !moves[j] || used.length === 1);
  return {
    n,
    terms,
    frame,
    rough,
    ordered,
    rows: frame.rows,
    hasStdErrors: errors.length > 0,
    at(rows, out, stdErrors) {
      selection.set(rows);
      return evaluate(out, stdErrors);
    },
    ...(!ordered && {
      weighted(weights: Float64Array, out: Float64Array) {
        selection.set(undefined, weights);
        return evaluate(out);
      },
    }),
    ...(downdates && {
      deleted(rows: Int32Array, out: Float64Array) {
        selection.set(rows);
        for (let j = -1; j < rows.length; j++) {
          compiler.without = j < 0 ? -1 : rows[j];
          for (let k = 0; k < values.length; k++) out[Math.max(j, 0) * values.length + k] = values[k]();
        }
        compiler.without = undefined;
      },
    }),
    shuffled: (order, out) =>
      separable
        ? evaluateOn((i, j, own) => own[moves[j] ? order[i] : i], out)
        : `${uses[0][0]} cannot be shuffled alone, since it is combined with another column row by row; make that a column of its own`,
    series: !independent
      ? undefined
      : {
          width,
          get values() {
            return Float64Array.from({ length: n * width }, (_, k) => working[k % width][Math.floor(k / width)]);
          },
          at: (series, out, stdErrors) => evaluateOn((i, j) => series[i * width + j], out, stdErrors),
        },
  };
}
