// What the models that are written as expressions share.
import { boundedParameters, InputError, parseStart, type Stream, type Table, type Values } from "@smalln/core";
import { compileExpression, type Expression, namesIn, parseAssignments, parseExpression } from "@smalln/numerics";
import { drawNormal } from "@smalln/rng";
import { seriesData } from "../autoregression/series-data.js";
import type { writtenOptions } from "./model.js";

type Options = Values<typeof writtenOptions>;

export function parseAll(sources: readonly string[], flag: string, count = sources.length): Expression[] {
  if (sources.length !== count)
    throw new InputError("bad-option", `${flag} needs ${count} expression(s) here, not ${sources.length}.`);
  return sources.map((source) => parseExpression(source, { what: flag }));
}

/**
 * The data, the parameters, and groups of expressions as functions. These read `values`, which holds the model's own
 * `variables`, then the free parameters, which `load` sets, then the fixed ones.
 */
export function writtenModel(
  table: Table,
  options: Options,
  variables: readonly string[],
  groups: readonly Expression[][],
) {
  const given = options.start === undefined ? new Map<string, number>() : parseStart(options.start);
  const fixed =
    options.fix === undefined ? new Map<string, number>() : parseAssignments(options.fix, { what: "--fix" });
  const named = [...given.keys(), ...fixed.keys()];
  const names = [...variables, ...named];
  const twice = names.find((name, k) => names.indexOf(name) < k);
  if (twice !== undefined)
    throw new InputError(
      "bad-option",
      `"${twice}" has two meanings. Name each parameter once, in --start or --fix, and unlike the model's variables.`,
    );
  const values = Float64Array.from([...variables.map(() => 0), ...given.values(), ...fixed.values()]);
  const functions = groups.map((nodes) => nodes.map((node) => compileExpression(node, names)));
  const used = groups.flat().flatMap(namesIn);
  const unused = named.find((name) => !used.includes(name));
  if (unused !== undefined) throw new InputError("bad-option", `no expression uses the parameter "${unused}".`);
  const { names: series, series: data, rows, warnings } = seriesData(table, { columns: options.columns });
  return {
    data,
    values,
    functions,
    load: (parameters: Float64Array) => values.set(parameters, variables.length),
    shape: {
      series,
      rows,
      warnings,
      parameters: boundedParameters(given, options.bounds),
      start: Float64Array.from(given.values()),
    },
  };
}

/** Independent normal series, whose moments `set` states before each use. */
export class NormalNoise {
  private readonly means: Float64Array;
  private readonly variances: Float64Array;

  constructor(private readonly series: readonly string[]) {
    [this.means, this.variances] = [new Float64Array(series.length), new Float64Array(series.length)];
  }

  set(j: number, mean: number, variance: number): void {
    if (!(Number.isFinite(mean) && variance > 0 && variance < Infinity))
      throw new InputError(
        "bad-moments",
        `${this.series[j]} needs a finite --mean and a positive --variance, but they come to ${mean} and ${variance}.`,
      );
    this.means[j] = mean;
    this.variances[j] = variance;
  }

  draw(stream: Stream, y: Float64Array): void {
    for (let j = 0; j < y.length; j++) y[j] = this.means[j] + Math.sqrt(this.variances[j]) * drawNormal(stream);
  }

  /** Without its constant. */
  logDensity(y: Float64Array): number {
    let sum = 0;
    for (let j = 0; j < y.length; j++)
      sum += (y[j] - this.means[j]) ** 2 / this.variances[j] + Math.log(this.variances[j]);
    return -sum / 2;
  }
}
