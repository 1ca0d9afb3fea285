import { normal, suggest } from "@smalln/numerics";
import type { Cursor } from "./cursor.js";
import type { Node } from "./syntax.js";

export type Operation = (a: number, b: number, c: number) => number;

const ONE: Record<string, Operation> = {
  neg: (a) => -a,
  "!": (a) => Number(a === 0),
  exp: Math.exp,
  log: Math.log,
  ln: Math.log,
  log10: Math.log10,
  sqrt: Math.sqrt,
  cbrt: Math.cbrt,
  abs: Math.abs,
  sign: Math.sign,
  floor: Math.floor,
  ceil: Math.ceil,
  sin: Math.sin,
  cos: Math.cos,
  tan: Math.tan,
  asin: Math.asin,
  acos: Math.acos,
  atan: Math.atan,
  erf: (a) => 2 * normal.cdf(a * Math.SQRT2) - 1,
  normcdf: (a) => normal.cdf(a),
  normpdf: (a) => normal.density(a),
};
const TWO: Record<string, Operation> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "^": (a, b) => a ** b,
  "<": (a, b) => Number(a < b),
  ">": (a, b) => Number(a > b),
  "<=": (a, b) => Number(a <= b),
  ">=": (a, b) => Number(a >= b),
  "==": (a, b) => Number(a === b),
  "!=": (a, b) => Number(a !== b),
  "&&": (a, b) => Number(a !== 0 && b !== 0),
  "||": (a, b) => Number(a !== 0 || b !== 0),
  min: (a, b) => Math.min(a, b),
  max: (a, b) => Math.max(a, b),
};
const THREE: Record<string, Operation> = {
  normcdf: (a, mean, sd) => normal.cdf((a - mean) / sd),
  normpdf: (a, mean, sd) => normal.density((a - mean) / sd) / sd,
};
const BY_ARITY = [{}, ONE, TWO, THREE].map((table) => new Map(Object.entries<Operation>(table)));

/** The function of numbers that a call stands for. `names` are what else the writer may have meant. */
export function operationOf(
  { name, args, at }: Node & { kind: "call" },
  cursor: Cursor,
  names: readonly string[],
): Operation {
  const found = BY_ARITY[args.length]?.get(name.toLowerCase());
  if (found) return found;
  const arity = BY_ARITY.findIndex((table) => table.has(name.toLowerCase()));
  if (arity >= 0) throw cursor.refuse(at, `${name} takes ${arity} argument(s), not ${args.length}.`);
  if (!/^\w/.test(name) || name === "in") throw cursor.refuse(at, "a list or a range cannot stand here.");
  throw cursor.refuse(
    at,
    `"${name}" is neither a variable nor a function that is supported. ${suggest(name, names)}`.trim(),
  );
}

export type Value = number | string | readonly Value[];

/** More items than any model loops over. */
const MAX_LENGTH = 100_000;
const sizeOf = (value: Value): number =>
  typeof value === "object" ? value.reduce<number>((sum, item) => sum + sizeOf(item), 1) : 1;
const same = (a: Value, b: Value) => JSON.stringify(a) === JSON.stringify(b);

function rangeOf(first: Value, step: Value, last: Value): Value | undefined {
  if (typeof first !== "number" || typeof step !== "number" || typeof last !== "number") return undefined;
  const length = Math.floor((last - first) / step) + 1;
  return step !== 0 && length <= MAX_LENGTH
    ? Array.from({ length: Math.max(length, 0) }, (_, k) => first + k * step)
    : undefined;
}

/** The operations on lists and strings. Undefined when the call is none of them. */
function onCollections(name: string, args: readonly Value[]): Value | undefined {
  const [a, b] = args;
  if (name === "[]") return sizeOf(args) <= MAX_LENGTH ? args : undefined;
  if (name === ":") return rangeOf(a, args.length === 3 ? b : 1, args[args.length - 1]);
  if (args.length === 1) return name === "length" && typeof a !== "number" ? a.length : undefined;
  if (args.length !== 2) return undefined;
  if (name === "==" || name === "!=") return Number(same(a, b) === (name === "=="));
  if (name === "in" && typeof b === "object") return Number(b.some((item) => same(item, a)));
  if (typeof a === "number") return undefined;
  if (typeof b === "number") return name === "[" ? a[b - 1] : undefined;
  if (a.length + b.length > MAX_LENGTH) return undefined;
  if (typeof a === "string" || typeof b === "string")
    return name === "+" && typeof a === typeof b ? `${a}${b}` : undefined;
  if (name === "-") return a.filter((item) => !b.some((other) => same(item, other)));
  return name === "+" ? [...a, ...b] : undefined;
}

/** The value of an expression outside the model block, from the names that have one so far. */
export function evaluate(node: Node, scope: ReadonlyMap<string, Value>, cursor: Cursor): Value {
  if (node.kind === "value") return node.value;
  const names = () => [...scope.keys()];
  if (node.kind === "name") {
    const value = scope.get(node.name);
    if (value !== undefined) return value;
    throw cursor.refuse(node.at, `"${node.name}" has no value here. ${suggest(node.name, names())}`.trim());
  }
  const [first] = node.args;
  if (node.name === "defined" && first?.kind === "name") return Number(scope.has(first.name));
  // A range with a step, a:s:b, was read as (a:s):b.
  const stepped = node.name === ":" && first.kind === "call" && first.name === ":";
  const args = (stepped ? [...first.args, node.args[1]] : node.args).map((argument) =>
    evaluate(argument, scope, cursor),
  );
  const collected = onCollections(node.name, args);
  if (collected !== undefined) return collected;
  if (!args.every((value) => typeof value === "number"))
    throw cursor.refuse(node.at, `"${node.name}" does not apply to these lists or strings.`);
  return operationOf(node, cursor, names())(args[0], args[1], args[2]);
}

export function numberOf(node: Node, scope: ReadonlyMap<string, Value>, cursor: Cursor): number {
  const value = evaluate(node, scope, cursor);
  if (typeof value === "number" && !Number.isNaN(value)) return value;
  throw cursor.refuse(node.at, "this is not a real number.");
}
