import { InputError, type Parameter, type Restriction } from "@smalln/core";
import { qr, toMatrix, transpose } from "@smalln/linalg";
import {
  constantOf,
  type Expression,
  formatExpression,
  namesIn,
  parseExpressions,
  scalarConstants,
  suggest,
} from "@smalln/numerics";

/** A parsed hypothesis, with the text that results show for it. */
export interface Hypothesis extends Restriction {
  readonly text: string;
}

/** Coefficients on the parameters, followed by a constant. */
type LinearForm = number[];

function orderings(parts: readonly string[]): string[][] {
  return parts.length <= 1
    ? [[...parts]]
    : parts.flatMap((part, i) => orderings(parts.toSpliced(i, 1)).map((rest) => [part, ...rest]));
}

/** Every way to name parameters: a coefficient, a whole term, or an interaction with its variables in another order. */
function spellingsOf(parameters: readonly Parameter[]): Map<string, number[]> {
  const spellings = new Map<string, number[]>();
  parameters.forEach(({ term }, j) => {
    if (term) spellings.set(term, [...(spellings.get(term) ?? []), j]);
  });
  parameters.forEach(({ name }, j) => {
    spellings.set(name, [j]);
  });
  for (const [name, members] of [...spellings]) {
    const parts = name.split(":");
    const others = [
      name.replaceAll("`", ""),
      ...(parts.length <= 4 ? orderings(parts).map((order) => order.join(":")) : []),
    ];
    for (const other of others) if (!spellings.has(other)) spellings.set(other, members);
  }
  return spellings;
}

class Reader {
  private readonly spellings: Map<string, number[]>;

  constructor(
    private readonly source: string,
    private readonly parameters: readonly Parameter[],
  ) {
    this.spellings = spellingsOf(parameters);
  }

  refuse(reason: string, code = "bad-hypothesis"): InputError {
    return new InputError(code, `hypothesis "${this.source}": ${reason}`);
  }

  private unknown(name: string): InputError {
    const known = new Set(this.parameters.flatMap((parameter) => [parameter.name, parameter.term ?? parameter.name]));
    return this.refuse(`the model has no term "${name}". ${suggest(name, [...known])}`, "unknown-term");
  }

  private unit(index: number, size = 1): LinearForm {
    return Array.from({ length: this.parameters.length + 1 }, (_, j) => (j === index ? size : 0));
  }

  private isConstant(node: Expression): boolean {
    return namesIn(node).every((name) => !this.spellings.has(name) && scalarConstants.has(name));
  }

  private linear(node: Expression): LinearForm {
    if (this.isConstant(node)) return this.unit(this.parameters.length, constantOf(node));
    const times = (child: Expression, factor: number) => this.linear(child).map((value) => value * factor);
    if (node.kind === "name") {
      const members = this.spellings.get(node.name);
      if (!members) throw this.unknown(node.name);
      if (members.length === 1) return this.unit(members[0]);
      throw this.refuse(
        `"${node.name}" has several coefficients. Name one of: ${members.map((j) => this.parameters[j].name).join(", ")}.`,
      );
    }
    if (node.kind === "group" && this.spellings.has(formatExpression(node)))
      return this.linear({ kind: "name", name: formatExpression(node) });
    if (node.kind === "group") return this.linear(node.inner);
    if (node.kind === "unary" && "+-".includes(node.operator))
      return times(node.operand, node.operator === "-" ? -1 : 1);
    if (node.kind === "binary") {
      const { operator, left, right } = node;
      if (operator === "+" || operator === "-") {
        const second = times(right, operator === "-" ? -1 : 1);
        return this.linear(left).map((value, j) => value + second[j]);
      }
      if (operator === "*" && this.isConstant(left)) return times(right, constantOf(left));
      if ((operator === "*" || operator === "/") && this.isConstant(right))
        return times(left, constantOf(right) ** (operator === "/" ? -1 : 1));
      if (operator === ":") throw this.unknown(formatExpression(node));
    }
    if (namesIn(node).some((name) => !this.spellings.has(name)))
      throw this.unknown(
        node.kind === "call" ? formatExpression(node) : (namesIn(node).find((name) => !this.spellings.has(name)) ?? ""),
      );
    throw this.refuse("only linear equations can be tested, such as a = 0 or a + 2*b = 1.");
  }

  private sidesOf(node: Expression): Expression[] {
    const equation = node.kind === "binary" && (node.operator === "=" || node.operator === "==");
    return equation ? [...this.sidesOf(node.left), ...this.sidesOf(node.right)] : [node];
  }

  /** The forms that one item of the list sets to zero. */
  private equations(node: Expression): LinearForm[] {
    const sides = this.sidesOf(node);
    const [first, second] = sides;
    const zero = sides.length === 1 || (sides.length === 2 && second.kind === "number" && second.value === 0);
    const members = zero && first.kind === "name" && this.spellings.get(first.name);
    if (members) return members.map((j) => this.unit(j));
    const forms = sides.map((side) => this.linear(side));
    if (sides.length === 1)
      throw this.refuse("write an equation, such as a + b = 0, or terms separated by commas, such as a, b.");
    return forms.slice(1).map((form, k) => forms[k].map((value, j) => value - form[j]));
  }

  read(): LinearForm[] {
    const forms = parseExpressions(this.source, { what: "hypothesis", names: [...this.spellings.keys()] }).flatMap(
      (node) => this.equations(node),
    );
    if (!forms.flat().every(Number.isFinite)) throw this.refuse("a number in it is not finite.");
    return forms;
  }
}

function formatEquation(form: LinearForm, parameters: readonly Parameter[]): string {
  const round = (value: number) => Number(value.toPrecision(12));
  const terms = parameters.flatMap(({ name }, j) =>
    form[j] === 0
      ? []
      : `${form[j] < 0 ? "-" : "+"} ${Math.abs(form[j]) === 1 ? "" : `${round(Math.abs(form[j]))}*`}${name}`,
  );
  return `${terms.join(" ").replace(/^\+ |^(-) /, "$1")} = ${round(-form[parameters.length])}`;
}

/**
 * Reads linear equations in the parameters' names, separated by commas. A bare term sets all its coefficients to zero.
 * Equations that follow from the others are left out, and ones that contradict them are refused.
 * @example parseHypothesis("a = 0, b + c = 1", problem.parameters)
 */
export function parseHypothesis(source: string, parameters: readonly Parameter[]): Hypothesis {
  const reader = new Reader(source, parameters);
  const forms = reader.read();
  const p = parameters.length;
  const independentOf = (rows: number[][]) => qr(transpose(toMatrix(rows))).independent;
  const kept = independentOf(forms.map((form) => form.slice(0, p))).map((i) => forms[i]);
  if (independentOf(forms).length > kept.length)
    throw reader.refuse("it contradicts itself, so no parameters satisfy it.", "contradictory-hypothesis");
  if (kept.length === 0) throw reader.refuse("it is true of all parameters, so there is nothing to test.");
  for (const form of kept) {
    const involved = parameters.flatMap((parameter, j) =>
      form[j] === 0 ? [] : { ...parameter, value: -form[p] / form[j] },
    );
    const [{ name, value, lower = -Infinity, upper = Infinity }] = involved;
    if (involved.length === 1 && (value < lower || value > upper))
      throw reader.refuse(`${name} must lie between ${lower} and ${upper}.`);
  }
  return {
    text: kept.map((form) => formatEquation(form, parameters)).join(", "),
    matrix: toMatrix(kept.map((form) => form.slice(0, p))),
    values: Float64Array.from(kept, (form) => 0 - form[p]),
  };
}
