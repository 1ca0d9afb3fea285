// What a study is written with.
import { readFile } from "node:fs/promises";
import type { Findings, Result, Stream, TableRow } from "@smalln/core";
import type { TableLike } from "@smalln/data";
import { createRegistry, procedureOf, run } from "@smalln/jobs";
import { builtIns } from "../../cli/src/built-ins.js";

export interface Measure {
  readonly value: number;
  readonly mcError?: number;
}

/** One number of ours beside the published one. */
export interface Check {
  readonly quantity: string;
  /** Null where the publication prints no number. */
  readonly published: number | null;
  /** What ours is held to, when that is not the published value: an exact result, say. `note` then says why. */
  readonly expected?: number;
  readonly ours: Measure;
  /** The largest difference that counts as agreement, or the range that ours must lie in. */
  readonly tolerance: number | readonly [low: number, high: number];
  readonly note?: string;
}

export interface Cell {
  /** The design in a few words. */
  readonly name: string;
  /** Why it cannot run here, if it cannot. Its stored outcome then stands. */
  readonly unavailable?: string;
  run(): Promise<readonly Check[]>;
}

/** The default export of each file in studies/. */
export interface Study {
  readonly title: string;
  /** The publication and its tables. */
  readonly source: string;
  /** What the cells share: the design, the number of samples, the units. */
  readonly design: string;
  readonly cells: readonly Cell[];
}

type Options = Readonly<Record<string, unknown>>;

export const registry = createRegistry(...builtIns);

/** The path of a file in test-fixtures/. Studies run from the repository's root. */
export const fixturePath = (name: string) => `test-fixtures/${name}`;

/**
 * Runs `smalln calibrate COMMAND`.
 * @example await calibrateJob("test linear", data, { formula: "y ~ x", null: "x", replicates: 10000 })
 */
export function calibrateJob(
  command: string,
  data: TableLike | undefined,
  options: Options,
  seed = 1,
): Promise<Result> {
  const [procedure, model] = command.split(" ");
  return run({ verb: "calibrate", procedure, model, options, seed }, { registry, data, read: readFile });
}

/**
 * A command as a procedure for `calibrate`. It takes tables, and with `data` also responses on that fixed design.
 * @example await calibrate({ generate, procedure: await jobProcedure("fit linear", { formula: "y ~ x" }), truth: { x: 1 } })
 */
export function jobProcedure(command: string, options: Options, data?: TableLike) {
  const [verb, model] = command.split(" ");
  return procedureOf({ verb, model, options }, { registry, data, read: readFile });
}

export function drawColumn(stream: Stream, n: number, draw: (stream: Stream) => number): Float64Array {
  return Float64Array.from({ length: n }, () => draw(stream));
}

/**
 * A column of the one row that matches, with its Monte Carlo error.
 * @example measure(result, "estimators", { term: "x" }, "rmse")
 */
export function measure(result: Pick<Findings, "tables">, table: string, where: TableRow, column: string): Measure {
  const all = result.tables?.[table] ?? [];
  const rows = all.filter((row) => Object.entries(where).every(([key, value]) => row[key] === value));
  if (rows.length !== 1 || !(column in rows[0])) {
    const shown = (rows.length > 0 ? rows : all).map((row) => JSON.stringify(row).slice(0, 160));
    throw new Error(
      `${rows.length} rows of "${table}" match ${JSON.stringify(where)} for "${column}":\n${shown.join("\n")}`,
    );
  }
  const mcError = rows[0][`${column}McError`];
  return { value: Number(rows[0][column] ?? Number.NaN), mcError: typeof mcError === "number" ? mcError : undefined };
}

/** A test's rejection rate. The correction is "none" and the nominal size 0.05 unless `where` says otherwise. */
export function size(result: Pick<Findings, "tables">, where: TableRow): Measure {
  return measure(result, "tests", { correction: "none", nominal: 0.05, ...where }, "size");
}

export function inPercent({ value, mcError }: Measure): Measure {
  return { value: 100 * value, mcError: mcError === undefined ? undefined : 100 * mcError };
}
