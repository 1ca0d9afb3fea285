import { type Expression, formatExpression, InputError, namesIn, parseExpression } from "@smalln/numerics";
import { columnName, findColumn, type Table } from "../table.js";

/** A model formula with its right side expanded into terms. */
export interface Formula {
  readonly response?: Expression;
  readonly intercept: boolean;
  /** Each term is the product of its variables. Main effects come first, as in R. */
  readonly terms: readonly (readonly Expression[])[];
  readonly offsets: readonly Expression[];
}

/** More terms than any sample that this library is for could identify. */
const MAX_TERMS = 5000;

/** Indices of variables, in increasing order. */
type Term = readonly number[];

function distinct(terms: readonly Term[]): Term[] {
  return [...new Map(terms.map((term) => [term.join(), term])).values()];
}

class Expansion {
  intercept = true;
  readonly variables: Expression[] = [];
  readonly offsets: Expression[] = [];
  private readonly indices = new Map<string, number>();

  constructor(
    private readonly source: string,
    private readonly dot: readonly string[],
  ) {}

  private refuse(reason: string): InputError {
    return new InputError("bad-formula", `formula "${this.source}": ${reason}`);
  }

  private variable(node: Expression): Term {
    const label = formatExpression(node);
    const index = this.indices.get(label) ?? this.variables.push(node) - 1;
    this.indices.set(label, index);
    return [index];
  }

  private cross(left: readonly Term[], right: readonly Term[]): Term[] {
    const tooMany = () => this.refuse(`it expands to more than ${MAX_TERMS} terms.`);
    if (left.length * right.length > 20 * MAX_TERMS) throw tooMany();
    const terms = distinct(left.flatMap((a) => right.map((b) => [...new Set([...a, ...b])].sort((i, j) => i - j))));
    if (terms.length > MAX_TERMS) throw tooMany();
    return terms;
  }

  private power(base: Term[], exponent: Expression): Term[] {
    if (exponent.kind !== "number" || !Number.isInteger(exponent.value) || exponent.value < 1) {
      throw this.refuse(
        "^ takes a whole number, the order of the interactions. For a power of a variable write I(x^2).",
      );
    }
    // R reads x^2 as x, which is never what was meant.
    if (base.length === 1 && exponent.value > 1)
      throw this.refuse("^ crosses terms, and one term crossed with itself is unchanged. For a power write I(x^2).");
    let terms = base;
    for (let order = 1; order < Math.min(exponent.value, base.length); order++) terms = this.cross(terms, base);
    return terms;
  }

  /** `adding` is false under a minus sign, where 0 and 1 swap their meanings. */
  expand(node: Expression, adding: boolean): Term[] {
    if (node.kind === "group") return this.expand(node.inner, adding);
    if (node.kind === "name" && node.name === ".") return this.dot.map((name) => this.variable({ kind: "name", name }));
    if (node.kind === "number") {
      if (node.value !== 0 && node.value !== 1)
        throw this.refuse(`the number ${node.value} is not a term. Put arithmetic inside I().`);
      this.intercept = (node.value === 1) === adding;
      return [];
    }
    if (node.kind === "text")
      throw this.refuse(`write the column ${formatExpression(node)} in \`backticks\`, not in quotes.`);
    if (node.kind === "call" && node.name === "offset") {
      if (node.args.length !== 1 || !adding) throw this.refuse("write + offset(x), with one argument.");
      this.offsets.push(node.args[0].value);
      return [];
    }
    if (node.kind === "unary" && node.operator === "+") return this.expand(node.operand, adding);
    if (node.kind === "unary" && node.operator === "-") {
      if (this.expand(node.operand, !adding).length > 0)
        throw this.refuse("a leading minus removes nothing. For a negated variable write I(-x).");
      return [];
    }
    return node.kind === "binary" ? this.combine(node, adding) : [this.variable(node)];
  }

  private combine(node: Extract<Expression, { kind: "binary" }>, adding: boolean): Term[] {
    const { operator } = node;
    if (operator === "|") throw this.refuse(`this model has no random effects such as (${formatExpression(node)}).`);
    if (operator === "~" || operator === "=") throw this.refuse(`"${operator}" cannot stand inside the right side.`);
    if (!["+", "-", ":", "*", "/", "^"].includes(operator)) return [this.variable(node)];
    const left = this.expand(node.left, adding);
    if (operator === "^") return this.power(left, node.right);
    const right = this.expand(node.right, operator === "-" ? !adding : adding);
    if (operator === "+") return distinct([...left, ...right]);
    if (operator === "-") return left.filter((term) => !right.some((removed) => removed.join() === term.join()));
    if (left.length === 0 || right.length === 0)
      throw this.refuse(`"${formatExpression(node)}" is not a term. Put arithmetic inside I().`);
    if (operator === ":") return this.cross(left, right);
    if (operator === "*") return distinct([...left, ...right, ...this.cross(left, right)]);
    return distinct([...left, ...this.cross([left.flat()], right)]);
  }
}

/**
 * The two sides of a formula, unexpanded, for models that read them in their own way.
 * @example splitFormula("rate ~ vm * conc / (k + conc)")
 */
export function splitFormula(source: string): { response?: Expression; right: Expression } {
  const node = parseExpression(source, { what: "formula" });
  if (node.kind === "unary" && node.operator === "~") return { right: node.operand };
  if (node.kind === "binary" && node.operator === "~") return { response: node.left, right: node.right };
  throw new InputError("bad-formula", `formula "${source}" has no "~". Write it as response ~ terms.`);
}

/**
 * Expands an R formula. A dot stands for the table's columns other than the response's and those in `exclude`.
 * @example parseFormula("log(y) ~ a * b + offset(log(t))", table)
 */
export function parseFormula(
  formula: string | ReturnType<typeof splitFormula>,
  table: Table,
  exclude: readonly string[] = [],
): Formula {
  const { response, right } = typeof formula === "string" ? splitFormula(formula) : formula;
  const source = `${response ? `${formatExpression(response)} ` : ""}~ ${formatExpression(right)}`;
  const taken = [...exclude, ...(response ? namesIn(response) : [])].map(columnName);
  const expansion = new Expansion(
    source,
    table.columns.filter(({ name, rowNames }) => !rowNames && !taken.includes(name)).map(({ name }) => name),
  );
  const terms = expansion.expand(right, true).sort((a, b) => a.length - b.length);
  // A misspelt column must not pass unnoticed because its term was removed.
  for (const node of expansion.variables) if (node.kind === "name") findColumn(table, node.name);
  const { intercept, offsets, variables } = expansion;
  return { response, intercept, offsets, terms: terms.map((term) => term.map((index) => variables[index])) };
}
