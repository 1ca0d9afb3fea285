export type UnaryOperator = "-" | "+" | "!" | "~";
export type BinaryOperator =
  "=" | "~" | "|" | "&" | "==" | "!=" | "<" | "<=" | ">" | ">=" | "+" | "-" | "*" | "/" | "%%" | "%in%" | ":" | "^";

export interface Argument {
  readonly name?: string;
  readonly value: Expression;
}

/** A parsed expression in R's notation. Formulas, hypotheses and statistics all share it. */
export type Expression =
  | { readonly kind: "number"; readonly value: number }
  | { readonly kind: "text"; readonly value: string }
  | { readonly kind: "name"; readonly name: string }
  | { readonly kind: "group"; readonly inner: Expression }
  | { readonly kind: "unary"; readonly operator: UnaryOperator; readonly operand: Expression }
  | {
      readonly kind: "binary";
      readonly operator: BinaryOperator;
      readonly left: Expression;
      readonly right: Expression;
    }
  | { readonly kind: "call"; readonly name: string; readonly args: readonly Argument[] }
  | { readonly kind: "index"; readonly target: Expression; readonly index: Expression };

/** Building a pattern from the Unicode tables takes a millisecond, which text in ASCII is spared. */
const isAscii = (text: string) => /^[\s -~]*$/.test(text);

/** A sticky pattern for the names in this text. */
export const nameIn = (text: string): RegExp =>
  isAscii(text) ? /(?:[A-Za-z_]|\.(?!\d))[\w.]*/y : /(?:[\p{L}_]|\.(?!\d))[\p{L}\p{M}\p{N}_.]*/uy;

export const continuesName = (character: string): boolean =>
  (isAscii(character) ? /[\w.]/ : /[\p{L}\p{M}\p{N}_.]/u).test(character);

function formatName(name: string): string {
  return nameIn(name).exec(name)?.[0] === name ? name : `\`${name}\``;
}

/** The expression as R would print it, which is how terms get their names. */
export function formatExpression(node: Expression): string {
  switch (node.kind) {
    case "number":
      return String(node.value);
    case "text":
      return JSON.stringify(node.value);
    case "name":
      return formatName(node.name);
    case "group":
      return `(${formatExpression(node.inner)})`;
    case "unary":
      return node.operator + formatExpression(node.operand);
    case "binary": {
      const operator = ["^", "/", ":", "%%"].includes(node.operator) ? node.operator : ` ${node.operator} `;
      return formatExpression(node.left) + operator + formatExpression(node.right);
    }
    case "call":
      return `${node.name}(${node.args.map(({ name, value }) => (name ? `${name} = ` : "") + formatExpression(value)).join(", ")})`;
    case "index":
      return `${formatExpression(node.target)}[${formatExpression(node.index)}]`;
  }
}

/** A node's operands or arguments, in order. */
export function childrenOf(node: Expression): Expression[] {
  switch (node.kind) {
    case "group":
      return [node.inner];
    case "unary":
      return [node.operand];
    case "binary":
      return [node.left, node.right];
    case "call":
      return node.args.map(({ value }) => value);
    case "index":
      return [node.target, node.index];
    default:
      return [];
  }
}

/** The same node with each child replaced. */
export function mapChildren(node: Expression, change: (child: Expression) => Expression): Expression {
  switch (node.kind) {
    case "group":
      return { ...node, inner: change(node.inner) };
    case "unary":
      return { ...node, operand: change(node.operand) };
    case "binary":
      return { ...node, left: change(node.left), right: change(node.right) };
    case "call":
      return { ...node, args: node.args.map((argument) => ({ ...argument, value: change(argument.value) })) };
    case "index":
      return { ...node, target: change(node.target), index: change(node.index) };
    default:
      return node;
  }
}

/** The distinct variable names in an expression, in order of appearance. */
export function namesIn(node: Expression): string[] {
  return node.kind === "name" ? [node.name] : [...new Set(childrenOf(node).flatMap(namesIn))];
}
