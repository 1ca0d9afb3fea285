import { InputError } from "../errors.js";
import {
  type Argument,
  type BinaryOperator,
  continuesName,
  type Expression,
  nameIn,
  type UnaryOperator,
} from "./syntax.js";

export interface ParseOptions {
  /** What the text is, for messages: "formula", "hypothesis". */
  readonly what?: string;
  /** Names to read whole, with or without their spaces, although they look like expressions: `(Intercept)`, `log(x):gB`. */
  readonly names?: readonly string[];
}

/** Far above what people write, and far below what the call stack holds. */
const MAX_NESTING = 100;
const MAX_OPERATORS = 2000;

/** R's precedence. */
const BINARY_POWER: Readonly<Record<BinaryOperator, number>> = {
  "=": 1,
  "~": 2,
  "|": 3,
  "&": 4,
  "==": 6,
  "!=": 6,
  "<": 6,
  "<=": 6,
  ">": 6,
  ">=": 6,
  "+": 7,
  "-": 7,
  "*": 8,
  "/": 8,
  "%%": 9,
  "%in%": 9,
  ":": 10,
  "^": 12,
};
const UNARY_POWER: Readonly<Record<UnaryOperator, number>> = { "~": 2, "!": 5, "-": 11, "+": 11 };
const SPELLINGS = new Map([
  ["**", "^"],
  ["&&", "&"],
  ["||", "|"],
  ["\u2212", "-"],
]);
const NUMBER = /(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?/y;
const SYMBOL = /\*\*|&&|\|\||[=!<>]=|%%|%in%|[-+*/^:~|&!<>=()[\],\u2212]/y;

interface Token {
  readonly kind: "number" | "text" | "name" | "symbol" | "end";
  readonly value: string;
  readonly at: number;
  readonly end: number;
}

class Parser {
  private token: Token;
  private readonly namePattern: RegExp;
  private nesting = 0;
  private operators = 0;

  constructor(
    private readonly source: string,
    private readonly options: ParseOptions,
  ) {
    this.namePattern = nameIn(source);
    this.token = this.read(0);
  }

  private fail(problem: string, at = this.token.at): never {
    const { source } = this;
    const shown = source.length > 80 ? `...${source.slice(Math.max(0, at - 30), at + 30)}...` : source;
    throw new InputError("syntax", `${this.options.what ?? "expression"} "${shown}", position ${at + 1}: ${problem}.`);
  }

  /** Where `name` ends if it stands at `at`, spaces aside; else -1. */
  private endOfName(name: string, at: number): number {
    const { source } = this;
    let end = at;
    for (const character of name.replace(/\s/g, "")) {
      while (/\s/.test(source[end] ?? "")) end++;
      if (!source.startsWith(character, end)) return -1;
      end += character.length;
    }
    return end === at || continuesName(source[end] ?? "") ? -1 : end;
  }

  private readKnownName(at: number): Token | undefined {
    let best: Token | undefined;
    for (const name of this.options.names ?? []) {
      if (name[0] !== this.source[at]) continue;
      const end = this.endOfName(name, at);
      const exact = end === at + name.length && this.source.startsWith(name, at);
      if (end > (best?.end ?? at) || (exact && end === best?.end)) best = { kind: "name", value: name, at, end };
    }
    return best;
  }

  private read(from: number): Token {
    const { source } = this;
    let at = from;
    while (/\s/.test(source[at] ?? "")) at++;
    if (at >= source.length) return { kind: "end", value: "", at, end: at };
    const known = this.readKnownName(at);
    if (known) return known;
    const first = source[at];
    if ("`\"'".includes(first)) {
      const close = source.indexOf(first, at + 1);
      if (close < 0) this.fail(`the ${first} is never closed`, at);
      return { kind: first === "`" ? "name" : "text", value: source.slice(at + 1, close), at, end: close + 1 };
    }
    for (const [kind, pattern] of [
      ["number", NUMBER],
      ["name", this.namePattern],
      ["symbol", SYMBOL],
    ] as const) {
      pattern.lastIndex = at;
      const match = pattern.exec(source)?.[0];
      if (match) return { kind, value: SPELLINGS.get(match) ?? match, at, end: at + match.length };
    }
    return this.fail(`unexpected "${first}". Put a name that holds such characters in \`backticks\``, at);
  }

  private advance(): Token {
    const { token } = this;
    this.token = this.read(token.end);
    return token;
  }

  private accept(symbol: string): boolean {
    if (this.token.kind !== "symbol" || this.token.value !== symbol) return false;
    this.advance();
    return true;
  }

  private unexpected(wanted: string): never {
    const { kind, at, end } = this.token;
    const hint = kind === "name" && wanted === "an operator" ? ". Put a name that holds spaces in `backticks`" : "";
    return this.fail(
      `expected ${wanted}, found ${kind === "end" ? "the end" : `"${this.source.slice(at, end)}"`}${hint}`,
    );
  }

  private closedBy<T>(value: T, symbol: string): T {
    return this.accept(symbol) ? value : this.unexpected(`"${symbol}"`);
  }

  private argument(): Argument {
    const value = this.expression(0);
    const named = value.kind === "binary" && value.operator === "=";
    return named && value.left.kind === "name" ? { name: value.left.name, value: value.right } : { value };
  }

  private operand(): Expression {
    const { kind, value } = this.token;
    if (kind === "symbol" && Object.hasOwn(UNARY_POWER, value)) {
      const operator = this.advance().value as UnaryOperator;
      return { kind: "unary", operator, operand: this.expression(UNARY_POWER[operator]) };
    }
    if (this.accept("(")) return this.closedBy({ kind: "group", inner: this.expression(0) }, ")");
    if (kind === "symbol" || kind === "end") this.unexpected("a name or a number");
    this.advance();
    if (kind === "number") return { kind, value: Number(value) };
    if (kind === "text") return { kind, value };
    if (!this.accept("(")) return { kind: "name", name: value };
    if (this.accept(")")) return { kind: "call", name: value, args: [] };
    const args = [this.argument()];
    while (this.accept(",")) args.push(this.argument());
    return this.closedBy({ kind: "call", name: value, args }, ")");
  }

  private expression(minimumPower: number): Expression {
    if (++this.nesting > MAX_NESTING) this.fail(`it is nested more than ${MAX_NESTING} deep`);
    let left = this.operand();
    while (this.token.kind === "symbol") {
      const bracket = this.token.value === "[";
      const operator = this.token.value as BinaryOperator;
      const power = Object.hasOwn(BINARY_POWER, operator) ? BINARY_POWER[operator] : 0;
      if (!bracket && power <= minimumPower) break;
      if (++this.operators > MAX_OPERATORS) this.fail(`it has more than ${MAX_OPERATORS} operators`);
      this.advance();
      // Only ^ groups from the right.
      left = bracket
        ? this.closedBy({ kind: "index", target: left, index: this.expression(0) }, "]")
        : { kind: "binary", operator, left, right: this.expression(operator === "^" ? power - 1 : power) };
    }
    this.nesting--;
    return left;
  }

  all(many: boolean): Expression[] {
    const list = [this.expression(0)];
    while (many && this.accept(",")) list.push(this.expression(0));
    return this.token.kind === "end" ? list : this.unexpected("an operator");
  }
}

/**
 * Parses one expression. The text is never run as code.
 * @example parseExpression("vm * conc / (k + conc)")
 */
export function parseExpression(source: string, options: ParseOptions = {}): Expression {
  return new Parser(source.normalize(), options).all(false)[0];
}

/**
 * Parses expressions separated by commas.
 * @example parseExpressions("a = 0, b = -0.5")
 */
export function parseExpressions(source: string, options: ParseOptions = {}): Expression[] {
  return new Parser(source.normalize(), options).all(true);
}
