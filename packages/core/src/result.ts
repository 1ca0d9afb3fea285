import type { Warning } from "@smalln/numerics";
import type { EstimateRow, IntervalRow, TableRow, TestRow, Value } from "./findings.js";
import type { Plot } from "./plot.js";

/** What to compute, as plain JSON. */
export interface Job {
  readonly format?: 1;
  readonly verb: string;
  /** The verb that `verb` studies, as in `calibrate test`. */
  readonly procedure?: string;
  readonly model?: string;
  readonly seed?: number | string;
  /** The command's flags, in camel case. */
  readonly options?: Readonly<Record<string, unknown>>;
  readonly data?: { readonly path?: string; readonly sha256?: string };
  /** The SHA-256 of each further file that an option names, by path. */
  readonly files?: Readonly<Record<string, string>>;
}

/** JSON has no infinity, so a result spells it out. `Number(value)` reads it back. */
export type Infinite = "Infinity" | "-Infinity";

type Spelled<Row, Key extends keyof Row> = { readonly [K in keyof Row]: K extends Key ? Row[K] | Infinite : Row[K] };

export type TestResult = Spelled<Omit<TestRow, "advice">, "statistic" | "criticalValue"> & {
  /** Set on the one test of each hypothesis that should be reported, with the reason. */
  readonly recommended?: true;
  readonly reason?: string;
};

/** What every job returns: plain JSON, of one shape for every model. It never holds NaN. */
export interface Result {
  readonly format: 1;
  readonly version: string;
  readonly job: Job;
  readonly n: number;
  readonly estimates: readonly Spelled<EstimateRow, "estimate" | "stdError">[];
  readonly intervals: readonly Spelled<IntervalRow, "low" | "high">[];
  readonly tests: readonly TestResult[];
  readonly summary: Readonly<Record<string, Value>>;
  readonly tables: Readonly<Record<string, readonly TableRow[]>>;
  readonly featured: readonly string[];
  readonly plots: readonly Plot[];
  readonly warnings: readonly Warning[];
}
