import type { Cursor } from "./cursor.js";

/**
 * An expression of the model or of the macro language. An operator is a call by its symbol: "neg" is the minus sign,
 * "[]" makes a list and "[" indexes one. A lead or lag, x(-1), is a call too, as is EXPECTATION(-1)(x), with two arguments.
 */
export type Node = { readonly at: number } & (
  | { readonly kind: "value"; readonly value: number | string }
  | { readonly kind: "name"; readonly name: string }
  | { readonly kind: "call"; readonly name: string; readonly args: readonly Node[] }
);

/** Binary operators, loosest first. The power binds tighter than a sign, and is read apart. */
const LEVELS = [["||"], ["&&"], ["==", "!="], ["<", ">", "<=", ">="], ["in"], [":"], ["+", "-"], ["*", "/"]];
/** These keep the recursive readers of an expression well within the stack. */
const MAX_NESTING = 100;
const MAX_OPERATIONS = 1500;

/** Reads one expression, with Dynare's precedence: -a^2 is -(a^2), and 2^-1 is legal. */
export function readExpression(cursor: Cursor): Node {
  let [nesting, operations] = [0, 0];

  function call(name: string, at: number, args: Node[]): Node {
    if (++operations > MAX_OPERATIONS) throw cursor.refuse(at, "this expression is too long. Split it with # locals.");
    return { kind: "call", name, at, args };
  }

  function list(close: string): Node[] {
    const items: Node[] = [];
    while (!cursor.accept(close)) {
      if (items.length > 0 && !cursor.accept(",")) throw cursor.unexpected(`"${close}"`);
      items.push(binary(0));
    }
    return items;
  }

  function atom(): Node {
    const { kind, text, at } = cursor.peek();
    if (kind === "end" || (kind === "symbol" && text !== "(" && text !== "["))
      throw cursor.unexpected("a number or a name");
    cursor.next();
    if (kind === "number") return { kind: "value", value: Number(text.replace(/d/i, "e")), at };
    if (kind === "text") return { kind: "value", value: text.slice(1, -1), at };
    if (text.toLowerCase() === "expectation" && cursor.accept("(")) {
      const formed = list(")");
      cursor.expect("(");
      return call("expectation", at, [...formed, ...list(")")]);
    }
    if (kind === "name") return cursor.accept("(") ? call(text, at, list(")")) : { kind: "name", name: text, at };
    const items = list(text === "(" ? ")" : "]");
    return text === "(" && items.length === 1 ? items[0] : call("[]", at, items);
  }

  function signed(operand: () => Node): Node {
    const { text, at } = cursor.peek();
    if (++nesting > MAX_NESTING) throw cursor.refuse(at, "this expression is nested too deeply.");
    const sign = ["-", "+", "!"].includes(text) && cursor.accept(text);
    const inner = sign ? signed(operand) : operand();
    nesting--;
    return sign && text !== "+" ? call(text === "-" ? "neg" : "!", at, [inner]) : inner;
  }

  function power(): Node {
    let base = atom();
    while (cursor.sees("[")) base = call("[", cursor.next().at, [base, ...list("]")]);
    if (!cursor.sees("^")) return base;
    const raised = call("^", cursor.next().at, [base, signed(atom)]);
    if (cursor.sees("^")) throw cursor.refuse(cursor.peek().at, "a^b^c is ambiguous. Add parentheses.");
    return raised;
  }

  function binary(level: number): Node {
    if (level === LEVELS.length) return signed(power);
    let left = binary(level + 1);
    while (LEVELS[level].includes(cursor.peek().text)) {
      const { text, at } = cursor.next();
      left = call(text, at, [left, binary(level + 1)]);
    }
    return left;
  }

  return binary(0);
}

export function namesIn(node: Node): string[] {
  return node.kind === "name" ? [node.name] : node.kind === "call" ? node.args.flatMap(namesIn) : [];
}
