import { InputError } from "@smalln/core";
import { Cursor, type Source } from "./cursor.js";
import { evaluate, numberOf, type Value } from "./evaluate.js";
import { readExpression } from "./syntax.js";

export interface MacroOptions {
  /** The texts of the files that `@#include` names, by the name as written. */
  readonly included?: Readonly<Record<string, string>>;
  /** Macro variables, as Dynare's -D sets them. */
  readonly define?: Readonly<Record<string, Value>>;
}

interface Line {
  readonly file: string;
  readonly line: number;
  readonly text: string;
}

/** These stop a file that includes itself, or loops that would never finish. */
const MAX_DEPTH = 50;
const MAX_STEPS = 200_000;

/** A quote after a name or a bracket is Matlab's transpose. Strings and TeX names may hold comment signs. */
const STRING_OR_COMMENT = /(?<![\w)\]}.'])'[^'\n]*'|"[^"\n]*"|\$[^$\n]*\$|(\/\*[\s\S]*?(?:\*\/|$)|(?:\/\/|%)[^\n]*)/g;
const DIRECTIVE = /^\s*@#\s*(\w*)/;

const refuse = ({ file, line }: Line, reason: string) =>
  new InputError("bad-model-file", `${file}, line ${line}: ${reason}`);

/** Comments become spaces, so that lines and columns stay where the writer sees them. */
function linesOf(file: string, text: string): Line[] {
  const plain = text.replace(/\r\n?/g, "\n");
  const lines = plain
    .replace(STRING_OR_COMMENT, (match: string, comment: string | undefined, at: number) => {
      if (comment?.startsWith("/*") && !comment.slice(2).endsWith("*/"))
        throw refuse({ file, line: plain.slice(0, at).split("\n").length, text }, "this comment is never closed.");
      return comment ? match.replace(/[^\n]/g, " ") : match;
    })
    .split("\n");
  // A directive goes on over a double backslash.
  for (let k = lines.length - 2; k >= 0; k--)
    if (/\\\\\s*$/.test(lines[k])) [lines[k], lines[k + 1]] = [lines[k].replace(/\\\\\s*$/, " ") + lines[k + 1], ""];
  return lines.map((line, k) => ({ file, line: k + 1, text: line }));
}

const directiveOf = ({ text }: Line) => DIRECTIVE.exec(text)?.[1].toLowerCase();
/** Reads a line from a column on. */
const cursorOn = (line: Line, from: number, end?: number) =>
  new Cursor({ text: " ".repeat(from) + line.text.slice(from, end), origins: [line] });
const afterDirective = (line: Line) => cursorOn(line, DIRECTIVE.exec(line.text)?.[0].length ?? 0);

function requireEnd(cursor: Cursor): void {
  cursor.accept(";");
  if (cursor.peek().kind !== "end") throw cursor.unexpected("the end of the macro expression");
}

/** The positions of a block's opening line, of its own branches, and of its closing line. */
function partsOf(lines: readonly Line[], first: number): number[] {
  const closing = directiveOf(lines[first]) === "for" ? "endfor" : "endif";
  const parts = [first];
  for (let k = first + 1, depth = 0; k < lines.length; k++) {
    const word = directiveOf(lines[k]) ?? "";
    if (depth === 0 && word === closing) return [...parts, k];
    if (depth === 0 && closing === "endif" && word.startsWith("else")) parts.push(k);
    depth += Number(/^(?:if|for)/.test(word)) - Number(word.startsWith("end"));
  }
  throw refuse(lines[first], `this block has no @#${closing}.`);
}

class Expander {
  readonly output: Line[] = [];
  private readonly scope: Map<string, Value>;
  private steps = 0;

  constructor(private readonly options: MacroOptions) {
    this.scope = new Map([["true", 1], ["false", 0], ...Object.entries(options.define ?? {})]);
  }

  private rest(cursor: Cursor) {
    const node = readExpression(cursor);
    requireEnd(cursor);
    return node;
  }

  private value(cursor: Cursor): Value {
    return evaluate(this.rest(cursor), this.scope, cursor);
  }

  private holds(line: Line): boolean {
    const [word, cursor] = [directiveOf(line), afterDirective(line)];
    if (word === "ifdef" || word === "ifndef") return this.scope.has(cursor.name().text) === (word === "ifdef");
    if (word === "if" || word === "elseif") return numberOf(this.rest(cursor), this.scope, cursor) !== 0;
    if (cursor.peek().kind !== "end") throw cursor.unexpected("nothing after @#else");
    return true;
  }

  private step(line: Line, depth: number): void {
    if (depth > MAX_DEPTH || ++this.steps > MAX_STEPS)
      throw refuse(line, "the macros expand without end. Look for a file that includes itself, or a very long loop.");
  }

  private loop(line: Line, body: readonly Line[], depth: number): void {
    const cursor = afterDirective(line);
    const tuple = cursor.accept("(");
    const names = [cursor.name().text];
    while (tuple && cursor.accept(",")) names.push(cursor.name().text);
    if (tuple) cursor.expect(")");
    cursor.expect("in");
    const list = readExpression(cursor);
    const condition = cursor.accept("when") && readExpression(cursor);
    requireEnd(cursor);
    const items = evaluate(list, this.scope, cursor);
    if (typeof items !== "object") throw refuse(line, "@#for needs a list or a range.");
    for (const item of items) {
      this.step(line, depth);
      const values = tuple ? item : [item];
      if (typeof values !== "object" || values.length !== names.length)
        throw refuse(line, `each item of this loop must hold ${names.length} values.`);
      for (const [k, name] of names.entries()) this.scope.set(name, values[k]);
      if (!condition || numberOf(condition, this.scope, cursor) !== 0) this.run(body, depth + 1);
    }
  }

  private simple(line: Line, word: string, depth: number): void {
    const cursor = afterDirective(line);
    if (word === "define") {
      const name = cursor.name().text;
      if (cursor.sees("(")) throw refuse(line, "macro functions are not supported. Write the expression out.");
      const valued = cursor.peek().kind !== "end";
      if (valued) cursor.expect("=");
      this.scope.set(name, valued ? this.value(cursor) : 1);
    } else if (word === "include") {
      const name = String(this.value(cursor));
      const text = new Map(Object.entries(this.options.included ?? {})).get(name);
      if (text === undefined)
        throw refuse(
          line,
          `the file "${name}" was not found. Write its path in quotes, from the folder of the model file.`,
        );
      this.run(linesOf(name, text), depth + 1);
    } else if (word === "error") throw refuse(line, `the file stops itself: ${this.value(cursor)}`);
    else if (!word.startsWith("echo")) throw refuse(line, `@#${word} is out of place, or not supported.`);
  }

  run(lines: readonly Line[], depth: number): void {
    for (let k = 0; k < lines.length; k++) {
      const line = lines[k];
      const word = directiveOf(line);
      this.step(line, depth);
      if (word === undefined) {
        const fill = (match: string, at: number) => String(this.value(cursorOn(line, at + 2, at + match.length - 1)));
        this.output.push({ ...line, text: line.text.replace(/@\{[^}]*\}/g, fill) });
      } else if (["if", "ifdef", "ifndef", "for"].includes(word)) {
        const parts = partsOf(lines, k);
        const body = (part: number) => lines.slice(parts[part] + 1, parts[part + 1]);
        if (word === "for") this.loop(line, body(0), depth);
        else {
          const chosen = parts.slice(0, -1).findIndex((part) => this.holds(lines[part]));
          if (chosen >= 0) this.run(body(chosen), depth + 1);
        }
        k = parts[parts.length - 1];
      } else this.simple(line, word, depth);
    }
  }
}

/** Removes comments and carries out the macro directives. */
export function expandMacros(file: string, text: string, options: MacroOptions): Source {
  const expander = new Expander(options);
  expander.run(linesOf(file, text), 0);
  const { output } = expander;
  return {
    text: output.map((line) => line.text).join("\n"),
    origins: output.length > 0 ? output : [{ file, line: 1 }],
  };
}
