import type { Generator, Procedure } from "@smalln/calibration";
import { flagOf, InputError, type Sampler, type Table } from "@smalln/core";
import { suggest } from "@smalln/numerics";
import type { PreparedModel } from "../prepared-model.js";
import { type Design, designTable, prepareOn, redrawn, type Specification } from "./design.js";
import { drawing, samplerOf } from "./parameters.js";
import type { Step } from "./procedures.js";
import type { Redraw } from "./redraw.js";
import { sampleTables } from "./sample-table.js";

/** Simulated responses, with the design that they were drawn on. */
export interface Sample extends Design {
  readonly y: Float64Array;
}

/** The model that makes the samples and the one that analyses them, both prepared on one design. */
export interface Experiment {
  readonly generating: PreparedModel;
  readonly analysed: PreparedModel;
  /** Draws with a sampler that is tied to this design. It is absent when the design changes from sample to sample. */
  generator?(sampler: Sampler): Generator<Sample>;
  generatorAt(parameters: Float64Array): Generator<Sample>;
  /** Makes a step of the analysed model into one that takes the generating model's samples. */
  procedure(stepOf: (model: PreparedModel) => Promise<Step>): Promise<Procedure<Sample>>;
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

const sameValues = (a: Float64Array, b: Float64Array) =>
  a.length === b.length && a.every((value, i) => Object.is(value, b[i]));

export async function prepareExperiment(
  specifications: { readonly generating: Specification; readonly analysed: Specification },
  data: Table,
  n: number | undefined,
  redraw?: Redraw,
): Promise<Experiment> {
  const table = await designTable(specifications.generating, data, n, redraw);
  const analysed = await prepareOn(specifications.analysed, table);
  const generating =
    specifications.generating === specifications.analysed
      ? analysed
      : await prepareOn(specifications.generating, table);
  const design = { table, model: generating };
  const sameLayout = sameValues(generating.problem.observed, analysed.problem.observed);
  function generator(sampler: Sampler): Generator<Sample> {
    const draw = drawing(generating.problem, sampler);
    return (stream) => ({ table, model: generating, y: draw(stream) });
  }
  return {
    generating,
    analysed,
    generator: redraw ? undefined : generator,
    generatorAt(parameters) {
      const sampler = samplerOf(generating.problem, parameters, "calibrate");
      if (!redraw) return generator(sampler);
      return async (stream) => {
        const own = await redrawn(specifications.generating, design, redraw, stream);
        const { problem } = own.model;
        return { ...own, y: drawing(problem, samplerOf(problem, parameters, "calibrate"))(stream) };
      };
    },
    async procedure(stepOf) {
      // Made even when it is not used, so that a bad option is an error and not a failure of every sample.
      const direct = await stepOf(analysed);
      if (sameLayout && !redraw) return ({ y }, context) => direct(y, context);
      if (generating === analysed) return async ({ model, y }, context) => (await stepOf(model))(y, context);
      const fixed = sampleTables(generating.problem, table);
      if (!fixed.faithful)
        throw new InputError(
          "bad-option",
          "the two models read the data differently, and the simulated response cannot be written back to a column. Give both the same response, or make it a plain column of the data.",
        );
      return async (sample, context) => {
        const { tableOf } = redraw ? sampleTables(sample.model.problem, sample.table) : fixed;
        const model = await prepareOn(specifications.analysed, tableOf(sample.y));
        if (sameValues(model.problem.observed, analysed.problem.observed))
          throw new InputError(
            "bad-option",
            "the simulating model changes no column that the fitted model takes as its response.",
          );
        return (await stepOf(model))(model.problem.observed, context);
      };
    },
  };
}
