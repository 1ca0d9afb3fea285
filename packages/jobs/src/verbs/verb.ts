import type { Awaitable, Context, Extensions, Findings, Job, Registry, Schema, Table } from "@smalln/core";
import type { PreparedModel } from "../prepared-model.js";
import type { Usage } from "../usage.js";

/** What a verb works with. */
export interface Setting {
  readonly job: Job;
  readonly registry: Registry;
  /** No columns and no rows when the job has no data. */
  readonly table: Table;
  /** The job's options with their files read. Each reader checks those of its own schema. */
  readonly options: Readonly<Record<string, unknown>>;
  /** Records what the job puts to work. Pass it to any further model that is prepared. */
  readonly usage?: Usage;
  /** Prepares the job's model, once. */
  model(): Promise<PreparedModel>;
}

export interface Verb {
  readonly name: string;
  readonly summary: string;
  readonly options: Schema;
  readonly model: "required" | "optional";
  readonly data: "required" | "optional";
  /** The verbs whose arguments it takes, as `calibrate` does. */
  readonly procedures?: readonly string[];
  /** The kinds of extension whose options it accepts. */
  readonly uses: readonly (keyof Extensions)[];
  run(setting: Setting, context: Context): Awaitable<Findings & { readonly n: number }>;
}
