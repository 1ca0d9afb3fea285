import {
  ComputationError,
  InputError,
  type ModelDefinition,
  parseOptions,
  type Registry,
  type Table,
} from "@smalln/core";
import { splitFormula, tableAtRows, toTable } from "@smalln/data";
import { namesIn, parseExpression } from "@smalln/numerics";
import { fillUniform, Stream } from "@smalln/rng";
import { PreparedModel } from "../prepared-model.js";
import type { Usage } from "../usage.js";
import type { Redraw } from "./redraw.js";
import { clustersOf, evenly, resizeClusters } from "./resize.js";

export type Options = Readonly<Record<string, unknown>>;

/** A model with its options, ready for any table. */
export interface Specification {
  readonly registry: Registry;
  readonly model: string;
  readonly options: Options;
  readonly usage?: Usage;
}

export async function prepareOn(
  { registry, model, options, usage }: Specification,
  table: Table,
): Promise<PreparedModel> {
  const definition = registry.model(model);
  const problem = await definition.prepare(table, parseOptions(definition.options, options));
  return new PreparedModel(problem, registry.extensions(model), options, usage);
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
      `"${definition.name}" takes its design from data: name a file, or - for standard input, or define the covariates with --redraw.`,
    );
  const noise = (name: string) => {
    const values = new Float64Array(n);
    fillUniform(new Stream(name), values);
    return values.map((u) => 1 + u);
  };
  return toTable(Object.fromEntries((names.length > 0 ? names : ["y"]).map((name) => [name, noise(name)])));
}

/** One draw of the columns that `redraw` defines. The formulas' responses stand in as small whole numbers, which most models take. */
function drawnDesign({ formula = [] }: Options, n: number, redraw: Redraw): Table {
  const responses = [formula]
    .flat()
    .flatMap((source) => splitFormula(String(source)).response ?? [])
    .flatMap(namesIn);
  const stream = new Stream("design");
  const digits = () => Float64Array.from({ length: n }, () => Math.ceil(9 * stream.uniform()));
  return redraw.apply(
    toTable(Object.fromEntries([...responses, ...redraw.names].map((name) => [name, digits()]))),
    stream,
  );
}

/** The table to simulate on: the data, their rows or clusters repeated or evenly thinned to `n`, or a placeholder without data. */
export async function designTable(
  { registry, model, options }: Specification,
  table: Table,
  n: number | undefined,
  redraw?: Redraw,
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
    return redraw ? drawnDesign(options, n, redraw) : placeholder(registry.model(model), options, n);
  }
  redraw?.check(table);
  // A definition that cannot be evaluated is an error, and not a failure of every sample.
  redraw?.apply(table, new Stream("design"));
  if (n === undefined || n === rowCount) return table;
  const prepare = async (design: Table) => (await prepareOn({ registry, model, options }, design)).problem;
  const problem = await prepare(table);
  // Crossed groups join all rows in one cluster, which leaves only the rows to choose among.
  return clustersOf(problem).length > 1
    ? resizeClusters(table, problem, n, prepare)
    : tableAtRows(table, evenly(rowCount, n));
}

/** A model prepared on a table. */
export interface Design {
  readonly table: Table;
  readonly model: PreparedModel;
}

/** The design with its covariates drawn afresh. The old responses stay in the table, until new ones are simulated. */
export async function redrawn(
  specification: Specification,
  { table, model }: Design,
  redraw: Redraw,
  stream: Stream,
): Promise<Design> {
  const drawn = redraw.apply(table, stream);
  const prepared = await prepareOn(specification, drawn);
  const [before, after] = [model, prepared].map(({ problem }) => problem.parameters.map(({ name }) => name).join(", "));
  if (before === after) return { table: drawn, model: prepared };
  throw new ComputationError(
    "simulation-failed",
    `--redraw changed the model's parameters from ${before} to ${after}.`,
  );
}
