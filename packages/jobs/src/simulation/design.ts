import {
  type Extension,
  InputError,
  type ModelDefinition,
  parseOptions,
  type Registry,
  type Table,
} from "@smalln/core";
import { tableAtRows, toTable } from "@smalln/data";
import { namesIn, parseExpression } from "@smalln/numerics";
import { fillUniform, Stream } from "@smalln/rng";
import { PreparedModel } from "../prepared-model.js";
import { clustersOf, evenly, resizeClusters } from "./resize.js";

export type Options = Readonly<Record<string, unknown>>;

/** A model with its options, ready for any table. */
export interface Specification {
  readonly registry: Registry;
  readonly model: string;
  readonly options: Options;
  readonly used?: Set<Extension>;
}

export async function prepareOn(
  { registry, model, options, used }: Specification,
  table: Table,
): Promise<PreparedModel> {
  const definition = registry.model(model);
  const problem = await definition.prepare(table, parseOptions(definition.options, options));
  return new PreparedModel(problem, registry.extensions(model), options, used);
}

/** Positive noise in the columns that the options name: enough for a model of series to learn its shape from. */
async function placeholder(definition: ModelDefinition, options: Options, n: number): Promise<Table> {
  if (definition.placeholder)
    return toTable(await definition.placeholder(n, parseOptions(definition.options, options)));
  const names = [options.column, options.columns, options.response]
    .flat()
    .flatMap((source) => (typeof source === "string" ? namesIn(parseExpression(source, { what: "column" })) : []));
  if (options.formula !== undefined)
    throw new InputError(
      "no-data",
      `"${definition.name}" takes its design from data: name a file, or - for standard input.`,
    );
  const noise = (name: string) => {
    const values = new Float64Array(n);
    fillUniform(new Stream(name), values);
    return values.map((u) => 1 + u);
  };
  return toTable(Object.fromEntries((names.length > 0 ? names : ["y"]).map((name) => [name, noise(name)])));
}

/** The table to simulate on: the data, their rows or clusters repeated or evenly thinned to `n`, or a placeholder without data. */
export async function designTable(
  { registry, model, options }: Specification,
  table: Table,
  n: number | undefined,
): Promise<Table> {
  const { rowCount } = table;
  if (n !== undefined && !(Number.isInteger(n) && n > 0))
    throw new InputError("bad-option", `n must be a whole number above 0, not ${n}.`);
  if (rowCount === 0) {
    if (n === undefined)
      throw new InputError(
        "no-data",
        "name a data file, or give the sample size with --n and the parameters with --truth.",
      );
    return placeholder(registry.model(model), options, n);
  }
  if (n === undefined || n === rowCount) return table;
  const prepare = async (design: Table) => (await prepareOn({ registry, model, options }, design)).problem;
  const problem = await prepare(table);
  // Crossed groups join all rows in one cluster, which leaves only the rows to choose among.
  return clustersOf(problem).length > 1
    ? resizeClusters(table, problem, n, prepare)
    : tableAtRows(table, evenly(rowCount, n));
}
