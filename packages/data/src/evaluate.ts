import {
  childrenOf,
  constantOf,
  type Expression,
  formatExpression,
  InputError,
  mean,
  scalarConstants,
  suggest,
  variance,
} from "@smalln/numerics";
import { scalarOperation } from "@smalln/numerics/internal";
import { orthogonalPolynomials } from "./polynomial.js";
import { findColumn, type Table } from "./table.js";
import { fromColumn, levelsOf, numbersOf, textsOf, type Variable } from "./variable.js";

type Call = Extract<Expression, { kind: "call" }>;
type Binary = Extract<Expression, { kind: "binary" }>;

/** Where expressions find their columns. */
export interface Scope {
  readonly table: Table;
  /** Summaries of whole columns, as in `scale(x)`. They are kept so that new data are transformed like the first. */
  readonly summaries: Map<string, number>;
  /** Set for new data, which need not hold every level. */
  readonly partial?: boolean;
}

const LOGICAL_OPERATORS = ["==", "!=", "<", "<=", ">", ">=", "&", "|", "!"];

/** The recurrence loses orthogonality at high degrees, and no regression needs them. */
const HIGHEST_DEGREE = 20;

const refuse = (node: Expression, reason: string) =>
  new InputError("bad-expression", `in "${formatExpression(node)}": ${reason}`);

function constant(value: number, label: string, { table }: Scope): Variable {
  return {
    label,
    kind: "numeric",
    values: new Float64Array(table.rowCount).fill(value),
    missing: new Uint8Array(table.rowCount),
  };
}

function summary(
  name: string,
  compute: (values: Float64Array) => number,
  variable: Variable,
  { summaries }: Scope,
): number {
  const key = `${name}(${variable.label})`;
  const value = summaries.get(key) ?? compute(numbersOf(variable).filter((_, i) => !variable.missing[i]));
  summaries.set(key, value);
  return value;
}

const sd = (values: Float64Array) => Math.sqrt(variance(values));
const least = (values: Float64Array) => values.reduce((a, b) => Math.min(a, b), Infinity);
const greatest = (values: Float64Array) => values.reduce((a, b) => Math.max(a, b), -Infinity);

/** Pairs each row with the one some rows earlier. The first rows have no partner and become missing. */
function shifted(call: Call, variable: Variable, combine: (now: number, before: number) => number): Variable {
  const by = call.args[1] ? constantOf(call.args[1].value) : 1;
  if (!Number.isInteger(by) || by < 1) throw refuse(call, "the lag must be a positive whole number.");
  const values = numbersOf(variable);
  const missing = variable.missing.map((absent, i) =>
    i < by || variable.missing[i - by] || (absent && call.name === "diff") ? 1 : 0,
  );
  return {
    label: variable.label,
    kind: "numeric",
    missing,
    values: values.map((value, i) => (missing[i] ? Number.NaN : combine(value, values[i - by]))),
  };
}

function asFactor(variable: Variable, levels = levelsOf(variable)): Variable {
  return { label: variable.label, kind: "text", missing: variable.missing, values: textsOf(variable), levels };
}

function literalText(node: Expression): string {
  return node.kind === "text" ? node.value : String(constantOf(node));
}

function polynomial(variable: Variable, call: Call, { summaries, partial }: Scope): Variable {
  const degree = call.args[1] ? constantOf(call.args[1].value) : 1;
  if (!Number.isInteger(degree) || degree < 1 || degree > HIGHEST_DEGREE)
    throw refuse(call, `the degree must be a whole number from 1 to ${HIGHEST_DEGREE}.`);
  const values = numbersOf(variable);
  const distinct = new Set(values.filter((_, i) => !variable.missing[i])).size;
  if (!partial && degree >= distinct)
    throw refuse(call, `the degree must be below the number of distinct values, ${distinct}.`);
  const columns = orthogonalPolynomials(values, degree, (name, value) => {
    const key = `poly.${name}(${variable.label})`;
    if (!summaries.has(key)) summaries.set(key, value);
    return summaries.get(key) ?? value;
  });
  // An infinite value spoils every row of the columns, so the check for one is left to the values themselves.
  return { ...variable, kind: "numeric", values, columns };
}

interface ColumnFunction {
  /** The name of its second argument, if it takes one. */
  readonly second?: string;
  apply(variable: Variable, call: Call, scope: Scope): Variable;
}

const summarising = (compute: (values: Float64Array) => number): ColumnFunction => ({
  apply: (variable, call, scope) => constant(summary(call.name, compute, variable, scope), variable.label, scope),
});

/** Functions that need the whole column. */
const columnFunctions = new Map(
  Object.entries<ColumnFunction>({
    I: { apply: (variable) => variable },
    factor: { apply: (variable) => asFactor(variable) },
    "as.factor": { apply: (variable) => asFactor(variable) },
    "as.numeric": { apply: (variable) => ({ ...variable, kind: "numeric", values: numbersOf(variable) }) },
    relevel: {
      second: "ref",
      apply(variable, call, { partial }) {
        if (!call.args[1]) throw refuse(call, 'name the reference level, as in relevel(g, "control").');
        const [levels, first] = [levelsOf(variable), literalText(call.args[1].value)];
        if (!partial && !levels.includes(first))
          throw refuse(call, `there is no level "${first}". ${suggest(first, levels)}`);
        return asFactor(variable, [first, ...levels.filter((level) => level !== first)]);
      },
    },
    diff: { second: "lag", apply: (variable, call) => shifted(call, variable, (now, before) => now - before) },
    lag: { second: "k", apply: (variable, call) => shifted(call, variable, (_, before) => before) },
    scale: {
      apply(variable, _, scope) {
        const [centre, spread] = [summary("mean", mean, variable, scope), summary("sd", sd, variable, scope)];
        return { ...variable, kind: "numeric", values: numbersOf(variable).map((value) => (value - centre) / spread) };
      },
    },
    poly: { second: "degree", apply: polynomial },
    mean: summarising(mean),
    sd: summarising(sd),
    min: summarising(least),
    max: summarising(greatest),
  }),
);

function anyMissing(variables: readonly Variable[]): Uint8Array {
  return variables.reduce(
    (union, { missing }) => union.map((absent, i) => absent | missing[i]),
    new Uint8Array(variables[0].missing.length),
  );
}

function logical(node: Expression, missing: Uint8Array, holds: (row: number) => boolean): Variable {
  return {
    label: formatExpression(node),
    kind: "logical",
    missing,
    values: Float64Array.from(missing, (absent, i) => (absent ? Number.NaN : Number(holds(i)))),
  };
}

function membership(node: Binary, scope: Scope): Variable {
  if (node.right.kind !== "call" || node.right.name !== "c")
    throw refuse(node, 'list the values, as in g %in% c("a", "b").');
  const [left, members] = [evaluate(node.left, scope), node.right.args.map(({ value }) => literalText(value))];
  const texts = textsOf(left);
  return logical(node, left.missing, (i) => members.includes(texts[i] ?? ""));
}

function elementwise(node: Extract<Expression, { kind: "unary" | "binary" | "call" }>, scope: Scope): Variable {
  const apply = scalarOperation(node, [...columnFunctions.keys()]);
  const operands = childrenOf(node).map((child) => evaluate(child, scope));
  let missing = anyMissing(operands);
  const equality = node.kind === "binary" && (node.operator === "==" || node.operator === "!=");
  if (equality && operands.some(({ kind }) => kind === "text")) {
    const [left, right] = operands.map(textsOf);
    return logical(node, missing, (i) => (left[i] === right[i]) === (node.operator === "=="));
  }
  const [a, b, c] = operands.map(numbersOf);
  // The branch that is not taken cannot make a row missing.
  if (node.kind === "call" && node.name === "ifelse")
    missing = operands[0].missing.map((absent, i) => absent | operands[a[i] ? 1 : 2].missing[i]);
  const kind = node.kind !== "call" && LOGICAL_OPERATORS.includes(node.operator) ? "logical" : "numeric";
  return {
    label: formatExpression(node),
    kind,
    missing,
    values: a.map((value, i) => (missing[i] ? Number.NaN : apply(value, b?.[i], c?.[i]))),
  };
}

/** The value of an expression in every row of the table. */
export function evaluate(node: Expression, scope: Scope): Variable {
  const { table } = scope;
  switch (node.kind) {
    case "number":
      return constant(node.value, formatExpression(node), scope);
    case "text":
      return {
        label: node.value,
        kind: "text",
        values: new Array(table.rowCount).fill(node.value),
        missing: new Uint8Array(table.rowCount),
      };
    case "name": {
      const value = table.columns.some(({ name }) => name === node.name) ? undefined : scalarConstants.get(node.name);
      if (value === undefined) return fromColumn(findColumn(table, node.name));
      const filled = constant(value, node.name, scope);
      return node.name === "TRUE" || node.name === "FALSE" ? logical(node, filled.missing, () => value === 1) : filled;
    }
    case "group":
      return evaluate(node.inner, scope);
    case "index":
      throw refuse(node, "a subset cannot be taken here, since every row needs a value.");
    case "call": {
      const whole = columnFunctions.get(node.name);
      if (!whole) return elementwise(node, scope);
      const [first, second, extra] = node.args;
      if (!first || extra || (second && (!whole.second || (second.name ?? whole.second) !== whole.second))) {
        throw refuse(node, `write ${node.name}(x${whole.second ? `, ${whole.second}` : ""}).`);
      }
      const value = whole.apply(evaluate(first.value, scope), node, scope);
      return value.kind === "text" && !value.levels ? value : { ...value, label: formatExpression(node) };
    }
    default:
      return node.kind === "binary" && node.operator === "%in%" ? membership(node, scope) : elementwise(node, scope);
  }
}

/** How many rows at the start have no value merely because of `diff` and `lag`. */
export function leadIn(node: Expression): number {
  const inherited = childrenOf(node).reduce((most, child) => Math.max(most, leadIn(child)), 0);
  const shifts = node.kind === "call" && (node.name === "diff" || node.name === "lag");
  return shifts ? inherited + (node.args[1] ? constantOf(node.args[1].value) : 1) : inherited;
}
