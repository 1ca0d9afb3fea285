import { suggest } from "@smalln/numerics";
import type { Estimated } from "../dsge/description.js";
import type { Cursor, Token } from "./cursor.js";
import { numberOf } from "./evaluate.js";
import { type Node, namesIn, readExpression } from "./syntax.js";

export type Kind = "variable" | "shock" | "parameter";

export interface Definition {
  readonly name: Token;
  readonly node: Node;
}

/** What the statements of a file have said so far. */
export class Draft {
  readonly kinds = new Map<string, Kind>();
  readonly declaredAt = new Map<string, number>();
  readonly predetermined = new Set<string>();
  /** Parameters, plain Matlab numbers, and "stderr e" and "corr e u". */
  readonly values = new Map<string, number>([
    ["Inf", Infinity],
    ["inf", Infinity],
    ["pi", Math.PI],
  ]);
  /** The parameters that each of those values was computed from. */
  readonly sources = new Map<string, readonly string[]>();
  readonly locals: Definition[] = [];
  readonly equations: Node[] = [];
  readonly steadyState: Definition[] = [];
  readonly estimated = new Map<string, Estimated>();
  readonly observed: string[] = [];
  /** The options of stoch_simul and estimation that are taken. */
  readonly settings = new Map<string, number>();
  readonly reported: string[] = [];
  readonly skipped: string[] = [];
  modelAt?: number;
  /** Set at the first command that computes. What later statements change belongs to a further experiment. */
  settled = false;

  constructor(readonly cursor: Cursor) {}

  namesOf(...kinds: Kind[]): string[] {
    return [...this.kinds].filter(([, kind]) => kinds.includes(kind)).map(([name]) => name);
  }

  /** Reads a name that was declared as one of these kinds. */
  declared(...kinds: Kind[]): string {
    const { text, at } = this.cursor.name();
    const names = this.namesOf(...kinds);
    if (names.includes(text)) return text;
    throw this.cursor.refuse(at, `"${text}" is not a declared ${kinds.join(" or ")}. ${suggest(text, names)}`.trim());
  }

  /** The name of the correlation of `first` with the shock that comes next. */
  correlation(first: string): string {
    const { at } = this.cursor.peek();
    const pair = [first, this.declared("shock", "variable")];
    const ordered = this.namesOf("shock").filter((name) => pair.includes(name));
    if (ordered.length === 2) return `corr ${ordered.join(" ")}`;
    throw this.cursor.refuse(
      at,
      "only two different shocks can be correlated. Write correlated measurement errors as shocks.",
    );
  }

  /** Reads an expression, and returns its value with the parameters behind it. */
  number(): { value: number; sources: string[] } {
    const node = readExpression(this.cursor);
    const sources = namesIn(node).flatMap((name) => [name, ...(this.sources.get(name) ?? [])]);
    return { value: numberOf(node, this.values, this.cursor), sources: [...new Set(sources)] };
  }

  assign(name: string, { value, sources }: { value: number; sources: readonly string[] }): void {
    this.values.set(name, value);
    this.sources.set(
      name,
      sources.filter((source) => source !== name),
    );
  }

  skip(at: number, what: string): void {
    this.skipped.push(`${what} (${this.cursor.lineOf(at).replace(/^.*, (?=line)/, "")})`);
  }
}
