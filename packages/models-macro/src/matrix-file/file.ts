// A YAML or JSON file of matrices, whose entries are numbers or expressions in its parameters.
import { InputError, isSmallnError, type TextFile } from "@smalln/core";
import { type Matrix, matrix } from "@smalln/linalg";
import { compileExpression, constantOf, namesIn, parseExpression } from "@smalln/numerics";
import { parse } from "yaml";

/** Undefined stands for a zero that is written as one, and so is zero at all parameters. */
export type Entry = ((scope: Float64Array) => number) | undefined;

export interface Written {
  readonly rows: number;
  readonly columns: number;
  /** Row by row. */
  readonly entries: readonly Entry[];
}

const isScalar = (value: unknown) => typeof value === "string" || typeof value === "number";
const isNoise = (name: string) => /^(?:stderr|corr) /.test(name);

export class MatrixFile {
  readonly entries: Readonly<Record<string, unknown>>;
  /** The equations' own parameters, in order, and those such as "stderr e". */
  readonly parameters: ReadonlyMap<string, number>;
  readonly noises: ReadonlyMap<string, number>;
  /** The parameters that the matrices read so far use, each with the first place. */
  readonly used = new Map<string, string>();
  private readonly names: string[];
  private readonly definitions = new Map<string, { value: NonNullable<Entry>; sources: string[] }>();
  private readonly scope: Float64Array;

  constructor(private readonly file: TextFile) {
    try {
      this.entries = { ...parse(file.text) };
    } catch (error) {
      throw this.fault(`this is not YAML or JSON. ${error instanceof Error ? error.message.split(/:?\n/)[0] : ""}`);
    }
    const given = this.named("parameters").map(
      ([name, source]) => [name, this.at(`parameter ${name}`, () => constantOf(parseExpression(source)))] as const,
    );
    this.parameters = new Map(given.filter(([name]) => !isNoise(name)));
    this.noises = new Map(given.filter(([name]) => isNoise(name)));
    this.names = [...this.parameters.keys()];
    for (const [name, source] of this.named("definitions")) {
      if (this.names.includes(name)) throw this.fault(`${name} is both a parameter and a definition`);
      this.definitions.set(name, this.compile(source, `definition ${name}`));
      this.names.push(name);
    }
    this.scope = new Float64Array(this.names.length);
  }

  fault(message: string): InputError {
    return new InputError("bad-model-file", `${this.file.name}: ${message}.`);
  }

  private at<T>(place: string, read: () => T): T {
    try {
      return read();
    } catch (error) {
      throw isSmallnError(error) ? this.fault(`${place}: ${error.message.replace(/\.\s*$/, "")}`) : error;
    }
  }

  private named(key: string): [string, string][] {
    const given = this.entries[key] ?? {};
    if (typeof given !== "object" || Array.isArray(given) || !Object.values(given).every(isScalar))
      throw this.fault(`${key} must give each name a value, as in { rho: 0.9 }`);
    return Object.entries(given).map(([name, value]) => [name, String(value)]);
  }

  private compile(source: string, place: string) {
    return this.at(place, () => {
      const node = parseExpression(source);
      const sources = namesIn(node).flatMap((name) => this.definitions.get(name)?.sources ?? name);
      return {
        value: compileExpression(node, this.names),
        sources: sources.filter((name) => this.parameters.has(name)),
      };
    });
  }

  /** A matrix, which must have the sizes that are given. One that is absent is zero, if both are. */
  matrix(key: string, height?: number, width?: number, given = this.entries[key]): Written {
    if (given === undefined && height !== undefined && width !== undefined)
      return { rows: height, columns: width, entries: new Array(height * width).fill(undefined) };
    const lines: unknown[] = Array.isArray(given) ? given : [];
    const columns = Array.isArray(lines[0]) ? lines[0].length : 0;
    if (columns === 0 || !lines.every((row) => Array.isArray(row) && row.length === columns && row.every(isScalar)))
      throw this.fault(
        `${key} must be a list of rows of numbers or expressions, all of one length, as in [[1, 0], [0, -rho]]. Quote an expression that holds a comma`,
      );
    const rows = lines.length;
    if (rows !== (height ?? rows) || columns !== (width ?? columns))
      throw this.fault(`${key} is ${rows} x ${columns}, but must be ${height ?? rows} x ${width ?? columns}`);
    const entries = lines.flat().map((source, k) => {
      if (source === 0) return undefined;
      const place = `${key}, row ${Math.floor(k / columns) + 1}, column ${(k % columns) + 1}`;
      const { value, sources } = this.compile(String(source), place);
      for (const name of sources) if (!this.used.has(name)) this.used.set(name, `${this.file.name}, ${place}`);
      return value;
    });
    return { rows, columns, entries };
  }

  list(key: string, otherwise: readonly string[], count?: number): readonly string[] {
    const names = this.entries[key] ?? otherwise;
    if (
      Array.isArray(names) &&
      new Set(names.map(String)).size === (count ?? names.length) &&
      names.length === (count ?? names.length)
    )
      return names.map(String);
    throw this.fault(`${key} must be a list of ${count === undefined ? "" : `${count} `}different names`);
  }

  /** What entries read, at values that begin with the file's own parameters. The next call overwrites it. */
  scopeAt(values: Float64Array): Float64Array {
    const { scope } = this;
    let k = 0;
    for (; k < this.parameters.size; k++) scope[k] = values[k];
    for (const { value } of this.definitions.values()) scope[k++] = value(scope);
    return scope;
  }
}

export const valuesOf = ({ rows, columns, entries }: Written, scope: Float64Array): Matrix =>
  matrix(rows, columns, (i, j) => entries[i * columns + j]?.(scope) ?? 0);
