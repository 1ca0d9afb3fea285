import type { BatchAddress } from "@smalln/jobs/internal";

export const QUEUE = "smalln";

/** A piece of work on the queue. The job and its data are stored once, under the run's keys. */
export interface Chunk extends BatchAddress {
  readonly run: string;
  readonly version: string;
  readonly first: number;
  readonly end: number;
}

/** A worker's answer. One may arrive twice, or after its batch is over. */
export type Reply = { readonly position: number; readonly first: number } & (
  | { readonly rows: Float64Array; readonly milliseconds: number }
  | { readonly error: string }
);

/** What a run keeps in Redis: a hash of its work and earlier batches, and a list of replies. */
export const keysOf = (run: string) => ({ state: `smalln:run:${run}`, replies: `smalln:replies:${run}` });

/** The caller renews this as it waits, so the data of a run that was killed disappear by themselves. */
export const KEEP_SECONDS = 3600;
