import type { Generator } from "@smalln/calibration";
import { type Context, flagOf, InputError, type Sampler, type Table } from "@smalln/core";
import { suggest } from "@smalln/numerics";
import type { PreparedModel } from "../prepared-model.js";
import { designTable, prepareOn, type Specification } from "./design.js";
import { drawing } from "./parameters.js";
import type { Step } from "./procedures.js";
import { sampleTables } from "./sample-table.js";

/** The model that makes the samples and the one that analyses them, both prepared on one design. */
export interface Experiment {
  readonly generating: PreparedModel;
  readonly analysed: PreparedModel;
  generator(sampler: Sampler): Generator<Float64Array>;
  /** Makes a step of the analysed model into one that takes the generating model's samples. */
  procedure(stepOf: (model: PreparedModel) => Promise<Step>): Promise<Step>;
}

/** The specification that `--from` and `--from-option` describe. It inherits the options that its model shares. */
export function generatingSpecification(
  analysed: Specification,
  model: string | undefined,
  changes: readonly string[],
): Specification {
  if (model === undefined && changes.length === 0) return analysed;
  const definition = analysed.registry.model(model ?? analysed.model);
  const keys = new Map(Object.keys(definition.options).map((key) => [flagOf(key).slice(2), key]));
  const changed: Record<string, unknown> = {};
  for (const change of changes) {
    const [flag, ...rest] = change.split("=");
    const name = flag.trim().replace(/^--/, "");
    const key = keys.get(name);
    if (key === undefined)
      throw new InputError(
        "unknown-option",
        `--from-option: "${definition.name}" has no option "${name}". ${suggest(name, [...keys.keys()])}`,
      );
    const value = rest.length > 0 ? rest.join("=").trim() : true;
    changed[key] =
      definition.options[key].kind === "repeated"
        ? [changed[key] ?? [], value].flat()
        : value === ""
          ? undefined
          : value;
  }
  return { ...analysed, model: definition.name, options: { ...analysed.options, ...changed } };
}

export async function prepareExperiment(
  specifications: { readonly generating: Specification; readonly analysed: Specification },
  data: Table,
  n: number | undefined,
): Promise<Experiment> {
  const table = await designTable(specifications.generating, data, n);
  const analysed = await prepareOn(specifications.analysed, table);
  const generating =
    specifications.generating === specifications.analysed
      ? analysed
      : await prepareOn(specifications.generating, table);
  const [made, read] = [generating.problem.observed, analysed.problem.observed];
  const sameLayout = made.length === read.length && made.every((value, i) => Object.is(value, read[i]));
  return {
    generating,
    analysed,
    generator: (sampler) => drawing(generating.problem, sampler),
    async procedure(stepOf) {
      // Made even when it is not used, so that a bad option is an error and not a failure of every sample.
      const direct = await stepOf(analysed);
      if (sameLayout) return direct;
      const { faithful, tableOf } = sampleTables(generating.problem, table);
      if (!faithful)
        throw new InputError(
          "bad-option",
          "the two models read the data differently, and the simulated response cannot be written back to a column. Give both the same response, or make it a plain column of the data.",
        );
      return async (y: Float64Array, context: Context) => {
        const model = await prepareOn(specifications.analysed, tableOf(y));
        if (
          model.problem.observed.length === read.length &&
          model.problem.observed.every((value, i) => Object.is(value, read[i]))
        )
          throw new InputError(
            "bad-option",
            "the simulating model changes no column that the fitted model takes as its response.",
          );
        return (await stepOf(model))(model.problem.observed, context);
      };
    },
  };
}
