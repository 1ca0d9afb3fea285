// Reads a model file into expressions. Nothing here looks at the data.
import { InputError, type StartKind, type TextFile } from "@smalln/core";
import { constantOf, type Expression, parseExpression, suggest } from "@smalln/numerics";
import { parse } from "yaml";

/** A matrix of expressions. With `root`, the matrix meant is this one times its transpose. */
export interface Entries {
  readonly rows: number;
  readonly columns: number;
  readonly cells: readonly Expression[];
  readonly root?: boolean;
}

export interface FileParameter {
  readonly name: string;
  readonly start: number;
  readonly lower?: number;
  readonly upper?: number;
}

const MATRICES = ["Z", "H", "T", "R", "Q", "S", "P1"] as const;
const VECTORS = ["d", "c", "a1"] as const;
const KEYS = ["observed", "states", "shocks", "parameters", "data", "define", "start", ...MATRICES, ...VECTORS];
export const COVARIANCES: readonly string[] = ["H", "Q", "P1"];

export type Part = (typeof MATRICES)[number] | (typeof VECTORS)[number];

export interface Specification {
  readonly observed?: readonly string[];
  readonly states?: readonly string[];
  readonly shocks?: readonly string[];
  readonly parameters: readonly FileParameter[];
  /** Names for expressions in the table's columns. */
  readonly data: ReadonlyMap<string, string>;
  /** Names for expressions in parameters, data and earlier definitions. */
  readonly define: ReadonlyMap<string, Expression>;
  readonly parts: ReadonlyMap<Part, Entries>;
  readonly start: StartKind | readonly StartKind[];
}

export const refuse = (reason: string): InputError => new InputError("bad-model", `model file: ${reason}`);

const isMapping = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

function textOf(value: unknown, where: string): string {
  if (typeof value === "string") return value;
  if (typeof value === "number") return String(value).replace("Infinity", "1/0");
  throw refuse(`${where} must be a number or an expression, not ${JSON.stringify(value) ?? "nothing"}.`);
}

const expressionOf = (value: unknown, where: string) =>
  parseExpression(textOf(value, where), { what: `model file, ${where}` });
const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : [value]);

function entriesOf(value: unknown, key: string): [string, unknown][] {
  if (value === undefined || value === null) return [];
  if (isMapping(value)) return Object.entries(value);
  throw refuse(`${key} must be a mapping, with one "name: value" for each.`);
}

function checkKeys(given: Record<string, unknown>, known: readonly string[], where: string): void {
  const unknown = Object.keys(given).find((key) => !known.includes(key));
  if (unknown !== undefined) throw refuse(`${where} has no entry "${unknown}". ${suggest(unknown, known)}`);
}

function readMatrix(name: string, given: unknown): Entries {
  if (isMapping(given)) {
    checkKeys(given, COVARIANCES.includes(name) ? ["diagonal", "root"] : ["diagonal"], `the matrix ${name}`);
    if (Object.keys(given).length !== 1)
      throw refuse(`write the matrix ${name} in one way: as rows, a diagonal or a root.`);
    if (given.root !== undefined) return { ...readMatrix(name, given.root), root: true };
    const diagonal = listOf(given.diagonal);
    return readMatrix(
      name,
      diagonal.map((entry, i) => diagonal.map((_, j) => (i === j ? entry : 0))),
    );
  }
  const rows = Array.isArray(given) && given.some(Array.isArray) ? given.map(listOf) : [listOf(given)];
  const columns = rows[0].length;
  if (columns === 0) throw refuse(`the matrix ${name} is empty.`);
  const ragged = rows.findIndex((row) => row.length !== columns);
  if (ragged >= 0)
    throw refuse(
      `in the matrix ${name}, row ${ragged + 1} has ${rows[ragged].length} entries, but row 1 has ${columns}. Put an expression that holds a comma in quotes.`,
    );
  const cells = rows.flatMap((row, i) => row.map((cell, j) => expressionOf(cell, `${name}[${i + 1}, ${j + 1}]`)));
  return { rows: rows.length, columns, cells };
}

function readVector(name: string, given: unknown): Entries {
  const cells = listOf(given)
    .flat()
    .map((cell, i) => expressionOf(cell, `${name}[${i + 1}]`));
  return { rows: cells.length, columns: 1, cells };
}

function readParameter(name: string, given: unknown): FileParameter {
  const fields = isMapping(given) ? given : { start: given };
  checkKeys(fields, ["start", "lower", "upper"], `the parameter ${name}`);
  const number = (key: string) => constantOf(expressionOf(fields[key], `the ${key} value of ${name}`));
  const [lower, upper] = ["lower", "upper"].map((key) => (fields[key] === undefined ? undefined : number(key)));
  const start = number("start");
  if (!(Number.isFinite(start) && start >= (lower ?? start) && start <= (upper ?? start)))
    throw refuse(`${name} starts at ${start}, which is outside its bounds.`);
  return { name, start, lower, upper };
}

function readDocument({ name, text }: TextFile): Record<string, unknown> {
  let document: unknown;
  try {
    document = parse(text, { logLevel: "error" });
  } catch (error) {
    throw refuse(`${name} is neither YAML nor JSON. ${(error as Error).message.split("\n")[0].replace(/:$/, ".")}`);
  }
  if (!isMapping(document)) throw refuse(`${name} must be a mapping with the entries Z, T, Q and start.`);
  checkKeys(document, KEYS, name);
  const absent = ["Z", "T", "Q", "start"].find((key) => document[key] === undefined);
  if (absent === "start")
    throw refuse("say how the states start: `start: diffuse`, `stationary` or `known`, or a list of these.");
  if (absent) throw refuse(`the matrix ${absent} is missing.`);
  return document;
}

export function readSpecification(file: TextFile): Specification {
  const document = readDocument(file);
  const names = (key: string) =>
    document[key] === undefined ? undefined : listOf(document[key]).map((name) => textOf(name, key));
  const given = (name: string) => document[name] !== undefined;
  const start = names("start") as StartKind[];
  const idle = ["a1", "P1"].find(given);
  if (idle && !start.includes("known")) throw refuse(`${idle} is for states whose start is known, and none is.`);
  return {
    observed: names("observed"),
    states: names("states"),
    shocks: names("shocks"),
    parameters: entriesOf(document.parameters, "parameters").map(([name, value]) => readParameter(name, value)),
    data: new Map(entriesOf(document.data, "data").map(([name, value]) => [name, textOf(value, name)])),
    define: new Map(entriesOf(document.define, "define").map(([name, value]) => [name, expressionOf(value, name)])),
    parts: new Map<Part, Entries>([
      ...MATRICES.filter(given).map((name) => [name, readMatrix(name, document[name])] as const),
      ...VECTORS.filter(given).map((name) => [name, readVector(name, document[name])] as const),
    ]),
    start: start.length === 1 ? start[0] : start,
  };
}
