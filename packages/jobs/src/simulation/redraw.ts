import { InputError, type Stream, type Table } from "@smalln/core";
import { Frame } from "@smalln/data";
import {
  constantOf,
  type Expression,
  formatExpression,
  mapChildren,
  namesIn,
  parseExpressions,
  parseSpecification,
  type Specifiable,
  suggest,
} from "@smalln/numerics";
import { drawBeta, drawChiSquare, drawExponential, drawNormal, drawStudent } from "@smalln/rng";

type Draw = (stream: Stream) => number;

/** Definitions of columns that change from sample to sample. */
export interface Redraw {
  readonly names: readonly string[];
  /** The table with new values in those of its columns that are defined. Other definitions only serve later ones. */
  apply(table: Table, stream: Stream): Table;
  /** Refuses a definition that would have no effect on this table, as a misspelt one has none. */
  check(table: Table): void;
}

const positive = (...values: number[]) => values.every((value) => value > 0 && value < Infinity);

/** Each law is undefined for arguments out of its range. */
const LAWS: Record<string, Specifiable<Draw | undefined>> = {
  normal: {
    arguments: { mean: 0, sd: 1 },
    create: (mean, sd) => (positive(sd) ? (stream) => mean + sd * drawNormal(stream) : undefined),
  },
  uniform: {
    arguments: { from: 0, to: 1 },
    create: (from, to) => (positive(to - from) ? (stream) => from + (to - from) * stream.uniform() : undefined),
  },
  student: {
    arguments: { df: undefined },
    create: (df) => (positive(df) ? (stream) => drawStudent(stream, df) : undefined),
  },
  chisq: {
    arguments: { df: undefined },
    create: (df) => (positive(df) ? (stream) => drawChiSquare(stream, df) : undefined),
  },
  exponential: { create: () => drawExponential },
  beta: {
    arguments: { a: undefined, b: undefined },
    create: (a, b) => (positive(a, b) ? (stream) => drawBeta(stream, a, b) : undefined),
  },
  bernoulli: {
    arguments: { p: undefined },
    create: (p) => (positive(p, 1 - p) ? (stream) => Number(stream.uniform() < p) : undefined),
  },
};

const refuse = (node: Expression, reason: string) =>
  new InputError("bad-option", `--redraw "${formatExpression(node)}": ${reason}.`);

/** A column, and how its values follow from the columns before it. */
interface Step {
  readonly name: string;
  values(table: Table, stream: Stream): Float64Array;
}

function valuesOf(node: Expression, table: Table): Float64Array {
  const values = new Frame(table, { variables: [node], missing: "refuse", series: false }).numeric(node);
  if (values.length === table.rowCount) return values;
  throw refuse(node, "a lag or a difference leaves the first rows empty. Write it in the formula");
}

/** The autoregression down the rows that has these innovations. It starts in its stationary law, if it has one. */
function autoregression(node: Extract<Expression, { kind: "call" }>): Step["values"] {
  const rho = node.args.length === 2 ? constantOf(node.args[1].value) : Number.NaN;
  if (!(Math.abs(rho) <= 1)) throw refuse(node, "write ar(innovations, rho), with rho from -1 to 1");
  return (table) => {
    let last = 0;
    return valuesOf(node.args[0].value, table).map((innovation, t) => {
      last = t === 0 ? innovation / (Math.sqrt(1 - rho * rho) || 1) : rho * last + innovation;
      return last;
    });
  };
}

function independent(node: Expression): Step["values"] {
  const draw = parseSpecification(formatExpression(node), "--redraw", LAWS);
  if (!draw) throw refuse(node, "no such law exists");
  return ({ rowCount }, stream) => Float64Array.from({ length: rowCount }, () => draw(stream));
}

/**
 * Reads definitions of columns, each an expression in other columns and in random terms, which are drawn for each row.
 * @example parseRedraw("w = normal(), x = ar(w + uniform(-1, 1), 0.5)").apply(table, stream)
 */
export function parseRedraw(source: string): Redraw {
  const steps: Step[] = [];
  /** Makes each random term and autoregression a column of its own, which leaves an ordinary expression. */
  function hoisted(original: Expression): Expression {
    const isLaw = original.kind === "call" && Object.hasOwn(LAWS, original.name);
    const node = isLaw ? original : mapChildren(original, hoisted);
    if (node.kind !== "call" || !(isLaw || node.name === "ar")) return node;
    const name = `${formatExpression(original)} #${steps.length + 1}`;
    steps.push({ name, values: isLaw ? independent(node) : autoregression(node) });
    return { kind: "name", name };
  }
  const definitions = parseExpressions(source, { what: "--redraw" }).map((node) => {
    if (node.kind !== "binary" || node.operator !== "=" || node.left.kind !== "name")
      throw refuse(node, "write each as column = expression, such as x = uniform(0, 1)");
    const right = hoisted(node.right);
    steps.push({ name: node.left.name, values: (table) => valuesOf(right, table) });
    return { name: node.left.name, reads: namesIn(node.right) };
  });
  return {
    names: definitions.map(({ name }) => name),
    apply(table, stream) {
      const columns = new Map(table.columns.map((column) => [column.name, column]));
      for (const { name, values } of steps) {
        const sofar = { ...table, columns: [...columns.values()] };
        columns.set(name, { name, kind: "numeric", values: values(sofar, stream) });
      }
      return { ...table, columns: [...columns.values()].slice(0, table.columns.length) };
    },
    check(table) {
      const known = table.columns.map(({ name }) => name);
      const idle = definitions.find(
        ({ name }, k) => !known.includes(name) && !definitions.slice(k + 1).some(({ reads }) => reads.includes(name)),
      );
      if (idle)
        throw new InputError(
          "unknown-column",
          `--redraw: "${idle.name}" is not a column, and no later definition uses it. ${suggest(idle.name, known)}`,
        );
    },
  };
}
