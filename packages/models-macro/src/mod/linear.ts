import { isSmallnError } from "@smalln/core";
import { suggest } from "@smalln/numerics";
import type { Draft } from "./draft.js";
import { numberOf, type Operation, operationOf } from "./evaluate.js";
import type { Node } from "./syntax.js";
import { Tape } from "./tape.js";

/** A variable or shock at a date or in its steady state, times the coefficient in a slot. The constant has no name. */
export interface Term {
  readonly name: string;
  readonly date: number | "steady";
  readonly slot: number;
  /** How many periods ago its expectation was formed. The default is 0: now. */
  readonly age?: number;
}

/** Each period of a lead or lag costs an auxiliary variable. */
const MAX_SHIFT = 200;

const isDated = (term: Term): term is Term & { date: number } => term.name !== "" && term.date !== "steady";

const sum: Operation = (a, b) => a + b;
const product: Operation = (a, b) => a * b;
const negative: Operation = (a) => -a;

/** Turns expressions into sums of terms, and refuses those that are not linear in the variables. */
export class Lineariser {
  readonly tape: Tape;
  /** Where each parameter first occurs. */
  readonly firstUse = new Map<string, number>();
  /** The parameters that steady_state_model computes, which follow the others. */
  readonly computed = new Map<string, Term[]>();
  private readonly parameters: string[];
  private locals = new Map<string, Term[]>();

  constructor(private readonly draft: Draft) {
    this.parameters = draft.namesOf("parameter");
    this.tape = new Tape(this.parameters.length);
    for (const { name, node } of draft.steadyState) {
      const isParameter = draft.kinds.get(name.text) === "parameter";
      try {
        const terms = this.scalar(this.coefficient(node, node));
        (isParameter ? this.computed : this.locals).set(name.text, terms);
      } catch (error) {
        if (isParameter || !isSmallnError(error)) throw error;
        this.locals.delete(name.text);
      }
    }
    this.locals = new Map();
    for (const { name, node } of draft.locals) {
      if (draft.kinds.has(name.text) || this.locals.has(name.text))
        throw draft.cursor.refuse(name.at, `the local "${name.text}" has the name of something else.`);
      this.locals.set(name.text, this.terms(node));
    }
  }

  private scalar(slot: number): Term[] {
    return this.tape.known(slot) === 0 ? [] : [{ name: "", date: 0, slot }];
  }

  private slotOf(terms: readonly Term[]): number | undefined {
    return terms.some(({ name }) => name !== "") ? undefined : (terms[0]?.slot ?? this.tape.constant(0));
  }

  private nonlinear(operation: Node, terms: readonly Term[]) {
    const names = [...new Set(terms.map(({ name }) => name).filter(Boolean))];
    return this.draft.cursor.refuse(
      operation.at,
      `this term is not linear in ${names.join(", ")}. Only linear models are read: linearise the equations first.`,
    );
  }

  private coefficient(node: Node, within: Node): number {
    const terms = this.terms(node);
    const slot = this.slotOf(terms);
    if (slot === undefined) throw this.nonlinear(within, terms);
    return slot;
  }

  /** Joins like terms, and drops those such as 0*b. */
  private collect(terms: readonly Term[]): Term[] {
    const joined = new Map<string, Term>();
    for (const term of terms) {
      const key = `${term.name} ${term.date} ${term.age ?? 0}`;
      const earlier = joined.get(key);
      joined.set(key, earlier ? { ...term, slot: this.tape.operation(sum, earlier.slot, term.slot) } : term);
    }
    return [...joined.values()].filter(({ slot }) => this.tape.known(slot) !== 0);
  }

  private map(terms: readonly Term[], apply: Operation, ...others: number[]): Term[] {
    return this.collect(terms.map((term) => ({ ...term, slot: this.tape.operation(apply, term.slot, ...others) })));
  }

  private named(name: string, at: number, date: number): Term[] {
    const { kinds, cursor } = this.draft;
    const defined = this.locals.get(name) ?? this.computed.get(name);
    const kind = kinds.get(name);
    if (date !== 0 && (defined || kind === "parameter"))
      throw cursor.refuse(
        at,
        `"${name}" is a ${kind ?? "local"}, so it takes no lead or lag. If this is a product, write "*".`,
      );
    if (defined) return defined;
    if (!kind)
      throw cursor.refuse(
        at,
        `"${name}" is not declared. ${suggest(name, [...kinds.keys(), ...this.locals.keys()])}`.trim(),
      );
    if (kind !== "parameter") return [{ name, date, slot: this.tape.constant(1) }];
    if (!this.firstUse.has(name)) this.firstUse.set(name, at);
    return this.scalar(this.parameters.indexOf(name));
  }

  /** A number of periods that is written out, or NaN. */
  private periods(node: Node): number {
    const isLiteral = (part: Node): boolean =>
      part.kind === "value" || (part.kind === "call" && part.args.every(isLiteral));
    const count = isLiteral(node) ? numberOf(node, new Map(), this.draft.cursor) : Number.NaN;
    return Number.isInteger(count) && Math.abs(count) <= MAX_SHIFT ? count + 0 : Number.NaN;
  }

  /** Of nested expectations the older holds, by the law of iterated expectations. */
  private expected({ args, at }: Node & { kind: "call" }): Term[] {
    const age = args.length === 2 ? -this.periods(args[0]) : Number.NaN;
    if (!(age >= 0))
      throw this.draft.cursor.refuse(at, `write EXPECTATION(-k)(expression), with a whole k from 0 to ${MAX_SHIFT}.`);
    return this.collect(
      this.terms(args[1]).map((term) => (isDated(term) ? { ...term, age: Math.max(age, term.age ?? 0) } : term)),
    );
  }

  private dated({ name, args, at }: Node & { kind: "call" }): Term[] {
    const { cursor } = this.draft;
    const date = args.length === 1 ? this.periods(args[0]) : Number.NaN;
    if (!Number.isNaN(date)) return this.named(name, at, date);
    throw cursor.refuse(
      at,
      `a lead or lag of ${name} must be a whole number of at most ${MAX_SHIFT} periods. If this is a product, write "*".`,
    );
  }

  terms(node: Node): Term[] {
    const { cursor, kinds } = this.draft;
    if (node.kind === "value") return this.scalar(this.tape.constant(numberOf(node, new Map(), cursor)));
    if (node.kind === "name") return this.named(node.name, node.at, 0);
    const { name, args } = node;
    if (kinds.has(name) || this.locals.has(name)) return this.dated(node);
    if (name === "expectation") return this.expected(node);
    if (args.length === 1 && ["diff", "steady_state"].includes(name.toLowerCase())) {
      const inner = this.terms(args[0]);
      if (name.toLowerCase() !== "diff")
        return this.collect(inner.map((term) => (term.name ? { ...term, date: "steady", age: 0 } : term)));
      const earlier = inner.map((term) =>
        isDated(term) ? { ...term, date: term.date - 1, age: term.age && term.age + 1 } : term,
      );
      return this.collect([...inner, ...this.map(earlier, negative)]);
    }
    const apply = operationOf(node, cursor, [...kinds.keys()]);
    if (name === "neg") return this.map(this.terms(args[0]), negative);
    if (name === "+" || name === "-") {
      const [left, right] = [this.terms(args[0]), this.terms(args[1])];
      return this.collect([...left, ...(name === "+" ? right : this.map(right, negative))]);
    }
    if (name === "/") return this.map(this.terms(args[0]), apply, this.coefficient(args[1], node));
    if (name !== "*")
      return this.scalar(this.tape.operation(apply, ...args.map((argument) => this.coefficient(argument, node))));
    const [left, right] = [this.terms(args[0]), this.terms(args[1])];
    if (left.length === 0 || right.length === 0) return [];
    const factor = this.slotOf(left);
    const slot = factor ?? this.slotOf(right);
    if (slot === undefined) throw this.nonlinear(node, [...left, ...right]);
    return this.map(factor === undefined ? left : right, product, slot);
  }
}
