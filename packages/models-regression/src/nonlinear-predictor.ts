import { expressionPredictor, InputError, type Jet, type Predictor, type Table } from "@smalln/core";
import type { Frame } from "@smalln/data";
import {
  childrenOf,
  type Expression,
  formatExpression,
  mapChildren,
  namesIn,
  parseExpression,
  scalarConstants,
  suggest,
} from "@smalln/numerics";

/** An expression in parameters and columns, before any rows are chosen. */
export interface NonlinearTerms {
  /** The parameters that it uses, in the order of `--start`, and their starting values. */
  readonly names: readonly string[];
  readonly start: Float64Array;
  /** What it reads from the data. Give these to the `Frame` as `variables`. */
  readonly variables: readonly Expression[];
  /** The expression with each variable replaced by a name: the text of that variable. */
  readonly expression: Expression;
}

/** Splits `response ~ expression`; the response may be absent. */
export function splitNonlinearFormula(source: string): { response?: Expression; right: Expression } {
  const node = parseExpression(source, { what: "formula" });
  if (node.kind === "binary" && node.operator === "~") return { response: node.left, right: node.right };
  if (node.kind === "unary" && node.operator === "~") return { right: node.operand };
  throw new InputError("bad-formula", `formula "${source}" has no ~. Write it as response ~ expression.`);
}

/** Arithmetic and logarithms stay in the expression, where log(0) may still lead to a finite value. */
function isArithmetic(node: Expression): boolean {
  if (node.kind === "call") return ["log", "log2", "log10"].includes(node.name);
  return node.kind === "group" || ("operator" in node && ["+", "-", "*", "/", "^"].includes(node.operator));
}

/**
 * Sorts the names of an expression into parameters, which `start` lists, and data. Any part without parameters may use
 * what a formula can, such as `g == "b"` or `scale(x)`. The names in `kept` are left as they are.
 * @example nonlinearTerms(splitNonlinearFormula("y ~ a * exp(b * x)").right, parseStart("a = 1, b = 0"), table)
 */
export function nonlinearTerms(
  node: Expression,
  start: ReadonlyMap<string, number>,
  table: Table,
  kept: readonly string[] = [],
): NonlinearTerms {
  const columns = table.columns.map(({ name }) => name);
  const used = namesIn(node);
  for (const name of used) {
    if (start.has(name) && columns.includes(name))
      throw new InputError("bad-start", `"${name}" is both a column and a parameter in --start. Rename the parameter.`);
    if (!start.has(name) && !columns.includes(name) && !kept.includes(name) && !scalarConstants.has(name))
      throw new InputError(
        "unknown-name",
        `"${name}" is neither a column nor a parameter. If it is a parameter, give it a value in --start. ${suggest(name, [...start.keys(), ...columns])}`,
      );
  }
  const variables = new Map<string, Expression>();
  function separate(part: Expression): Expression {
    const inside = namesIn(part);
    const isData =
      inside.some((name) => columns.includes(name)) && !inside.some((name) => start.has(name) || kept.includes(name));
    if (!isData || isArithmetic(part)) return mapChildren(part, separate);
    variables.set(formatExpression(part), part);
    return { kind: "name", name: formatExpression(part) };
  }
  const expression = separate(node);
  const names = [...start.keys()].filter((name) => used.includes(name));
  return {
    names,
    start: Float64Array.from(names, (name) => start.get(name) ?? Number.NaN),
    variables: [...variables.values()],
    expression,
  };
}

/** Refuses a parameter of `--start` that none of a model's expressions uses. */
export function refuseUnusedStart(start: ReadonlyMap<string, number>, ...terms: readonly NonlinearTerms[]): void {
  const unused = [...start.keys()].find((name) => !terms.some(({ names }) => names.includes(name)));
  if (unused !== undefined)
    throw new InputError("bad-start", `--start gives a value for "${unused}", which the model does not use.`);
}

/** The values of the variables in a frame's rows or, for resampling, in those of its rows that `observations` picks. */
export function columnsOf(
  { variables }: NonlinearTerms,
  frame: Frame,
  observations?: Int32Array,
): Map<string, Float64Array> {
  return new Map(
    variables.map((node) => {
      const values = frame.numeric(node);
      return [formatExpression(node), observations ? Float64Array.from(observations, (i) => values[i]) : values];
    }),
  );
}

/**
 * The predictor over a frame's rows, with exact derivatives. Its parameters are the coordinates from `first` on.
 * @example nonlinearPredictor(terms, new Frame(table, { variables: terms.variables })).at(terms.start, 2)
 */
export function nonlinearPredictor(
  terms: NonlinearTerms,
  frame: Frame,
  { first = 0, observations }: { first?: number; observations?: Int32Array } = {},
): Predictor {
  return expressionPredictor(
    terms.expression,
    new Map(terms.names.map((name, j) => [name, first + j])),
    columnsOf(terms, frame, observations),
    (observations ?? frame.rows).length,
  );
}

/** Refuses a jet at the starting values whose value or slope is not finite, naming the row and the parameter. */
export function refuseNonFinite({ value, first }: Jet, what: string, names: readonly string[], rows: Int32Array): void {
  [value, ...first].forEach((values, j) => {
    const bad = values.findIndex((entry) => !Number.isFinite(entry));
    if (bad < 0) return;
    throw new InputError(
      "bad-start",
      `row ${rows[bad] + 1}: the ${what}${j === 0 ? "" : `'s derivative in ${names[j - 1]}`} is not finite at the starting values. Change --start, or check that row.`,
    );
  });
}

/** Refuses starting values at which the predictor, or a slope of it, is not finite. */
export function checkStart(terms: NonlinearTerms, frame: Frame): void {
  refuseNonFinite(nonlinearPredictor(terms, frame).at(terms.start, 1), "formula", terms.names, frame.rows);
}

const STEPS = ["abs", "sign", "floor", "ceiling", "pmin", "pmax", "<", "<=", ">", ">=", "==", "!=", "%%"];

/**
 * Why no analytic correction applies, if a predictor has a kink or a step at a place that the parameters set, as a
 * broken stick has. Its derivatives at one point would not show this.
 */
export function irregularityOf(node: Expression, parameters: readonly string[]): string | undefined {
  const operation = node.kind === "call" ? node.name : node.kind === "binary" ? node.operator : "";
  const moving = STEPS.includes(operation) && namesIn(node).find((name) => parameters.includes(name));
  if (moving) return `"${operation}" gives the model a kink or a step that moves with ${moving}`;
  return childrenOf(node)
    .map((child) => irregularityOf(child, parameters))
    .find(Boolean);
}
