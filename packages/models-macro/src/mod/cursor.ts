import { InputError } from "@smalln/core";

/** Text after macro expansion, with the file and line that each of its lines came from. */
export interface Source {
  readonly text: string;
  readonly origins: readonly { readonly file: string; readonly line: number }[];
}

export interface Token {
  readonly kind: "number" | "name" | "text" | "symbol" | "end";
  readonly text: string;
  readonly at: number;
}

const TOKEN =
  /(\s*)(?:((?:\d+\.?\d*|\.\d+)(?:[eEdD][+-]?\d+)?)|([A-Za-z_]\w*)|('[^'\n]*'|"[^"\n]*"|\$[^$]*\$)|([<>=!]=|&&|\|\||\S))/y;
const KINDS = ["number", "name", "text", "symbol"] as const;

/** Reads tokens on demand, so that a line in another language can be passed over unread. */
export class Cursor {
  private position = 0;

  constructor(private readonly source: Source) {}

  peek(): Token {
    TOKEN.lastIndex = this.position;
    const match = TOKEN.exec(this.source.text);
    if (!match) return { kind: "end", text: "", at: this.source.text.trimEnd().length };
    const k = match.findIndex((group, i) => i > 1 && group !== undefined);
    return { kind: KINDS[k - 2], text: match[k], at: this.position + match[1].length };
  }

  next(): Token {
    const token = this.peek();
    this.position = token.at + token.text.length;
    return token;
  }

  /** `text` is a symbol or a keyword in lower case. As in Dynare, keywords may be written in any case. */
  sees(text: string): boolean {
    return this.peek().text.toLowerCase() === text;
  }

  accept(text: string): boolean {
    const seen = this.sees(text);
    if (seen) this.next();
    return seen;
  }

  /** Whether what was read since `from` is all on one line, and is the last thing on it. */
  endsLine(from: number): boolean {
    const { text } = this.source;
    return !text.slice(from, this.position).includes("\n") && /^[ \t]*(?:\n|$)/.test(text.slice(this.position));
  }

  expect(text: string): void {
    if (!this.accept(text)) throw this.unexpected(`"${text}"`);
  }

  name(): Token {
    if (this.peek().kind !== "name") throw this.unexpected("a name");
    return this.next();
  }

  /** True after taking the `end;` of a block. */
  closes(block: Token): boolean {
    if (this.peek().kind === "end") throw this.refuse(block.at, `the ${block.text} block has no "end;".`);
    if (!this.accept("end")) return false;
    this.expect(";");
    return true;
  }

  skipPast(text: string): void {
    while (!this.accept(text)) if (this.next().kind === "end") throw this.unexpected(`"${text}"`);
  }

  /** Moves to the end of the line that holds `from`, and of those that continue it with "...". Returns what it passed. */
  skipLine(from: number): string {
    const line = /(?:[^\n]*\.\.\.[ \t]*\n)*[^\n]*/y;
    line.lastIndex = from;
    const passed = line.exec(this.source.text)?.[0] ?? "";
    this.position = from + passed.length;
    return passed.trim();
  }

  /** `(key = value, key)`, if it comes next. A value is kept as its text. */
  options(open = "(", close = ")"): Map<string, string> {
    const found = new Map<string, string>();
    if (!this.accept(open)) return found;
    while (!this.accept(close)) {
      const key = this.name().text.toLowerCase();
      let value = "";
      this.accept("=");
      for (let depth = 0; depth > 0 || !(this.sees(",") || this.sees(close)); ) {
        if (this.peek().kind === "end") throw this.unexpected(`"${close}"`);
        const { text } = this.next();
        depth += Number(text === "(" || text === "[") - Number(text === ")" || text === "]");
        value += text;
      }
      this.accept(",");
      found.set(key, value);
    }
    return found;
  }

  lineOf(at: number): string {
    const { origins, text } = this.source;
    const { file, line } = origins[text.slice(0, at).split("\n").length - 1];
    return `${file}, line ${line}`;
  }

  where(at: number): string {
    return `${this.lineOf(at)}, column ${at - this.source.text.slice(0, at).lastIndexOf("\n")}`;
  }

  refuse(at: number, reason: string): InputError {
    return new InputError("bad-model-file", `${this.where(at)}: ${reason}`);
  }

  unexpected(wanted: string): InputError {
    const { kind, text, at } = this.peek();
    return this.refuse(at, `expected ${wanted}, but found ${kind === "end" ? "the end" : `"${text}"`}.`);
  }
}
