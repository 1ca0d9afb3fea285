import type { Awaitable } from "../outcome.js";

/** Rows of numbers, each a pure function of its index, which may therefore be computed anywhere and in any order. */
export interface Batch {
  readonly label: string;
  readonly count: number;
  readonly width: number;
  /** Set when no later batch depends on this one, so that a shard may compute only a part of it. */
  readonly final?: boolean;
  /** Writes rows `first` to `end` - 1 at the start of `rows`. A row's last value is 1 if its replicate failed. */
  fill(first: number, end: number, rows: Float64Array): Awaitable<void>;
}

export interface Progress {
  readonly label: string;
  readonly done: number;
  readonly total: number;
}

export interface Control {
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

/** A batch under way: its rows, and a flag for each that is finished. */
export interface Ledger {
  readonly rows: Float64Array;
  readonly finished: Uint8Array;
}

export interface BatchControl extends Control {
  /** Rows that are already known, from a checkpoint for instance. */
  readonly resume?: Ledger;
  /** Called as rows are finished. */
  readonly onRows?: (ledger: Ledger) => void;
}

export function emptyLedger({ count, width }: Pick<Batch, "count" | "width">): Ledger {
  return { rows: new Float64Array(count * width), finished: new Uint8Array(count) };
}

/** The indices of the rows that are still to do. */
export function unfinishedRows({ finished }: Ledger): Int32Array {
  const indices = new Int32Array(finished.length);
  let count = 0;
  for (let i = 0; i < finished.length; i++) if (!finished[i]) indices[count++] = i;
  return indices.subarray(0, count);
}

/** Computes the given rows, which are in increasing order, into the ledger. */
export async function fillRows(batch: Batch, { rows, finished }: Ledger, indices: Int32Array): Promise<void> {
  for (let k = 0; k < indices.length; ) {
    const first = indices[k];
    let end = first;
    for (; k < indices.length && indices[k] === end; k++) end++;
    await batch.fill(first, end, rows.subarray(first * batch.width));
    // Atomic, so that a thread which sees the flag also sees the row.
    for (let i = first; i < end; i++) Atomics.store(finished, i, 1);
  }
}

/** Computes the batches of one job, which asks for them one after another. */
export interface Executor {
  run(batch: Batch, control: BatchControl): Promise<Float64Array>;
  close?(): Awaitable<void>;
}

/**
 * Decides where replicates run.
 *
 * Functions cannot be sent to another thread or machine, but a job is deterministic. So a worker receives `work`, the
 * job with its data, and runs it from the start, taking the results of earlier batches from the runner. It thus arrives
 * at the very batch that the caller is waiting for, holding its own copy of every closure.
 */
export interface Runner {
  open(work: unknown): Awaitable<Executor>;
}

/** Chunks grow until they take about this long, so that progress and Ctrl-C are prompt and the overhead is small. */
const CHUNK_MILLISECONDS = 10;
/** How often a busy thread lets timers, signals and messages through. */
const PAUSE_EVERY_MILLISECONDS = 40;

/** Sizes the chunks of a batch by the clock. The sizes affect no result. */
export class Pacer {
  size = 1;
  private chunkStart = performance.now();
  private lastPause = this.chunkStart;

  /** Call after each chunk. It reports progress, and throws once the signal has been aborted. */
  async next(progress: Progress, { signal, onProgress }: Control): Promise<void> {
    const now = performance.now();
    const took = now - this.chunkStart;
    if (took < CHUNK_MILLISECONDS / 2) this.size *= 2;
    else if (took > 2 * CHUNK_MILLISECONDS) this.size = Math.ceil(this.size / 2);
    if ((signal || onProgress) && now - this.lastPause > PAUSE_EVERY_MILLISECONDS) {
      onProgress?.(progress);
      await new Promise((resume) => setTimeout(resume, 0));
      this.lastPause = performance.now();
    }
    signal?.throwIfAborted();
    this.chunkStart = performance.now();
  }
}

/** Runs everything on the calling thread. */
export const serialExecutor: Executor = {
  async run(batch, control) {
    const { label, count: total } = batch;
    const ledger = control.resume ?? emptyLedger(batch);
    const pacer = new Pacer();
    for (let left = unfinishedRows(ledger); left.length > 0; ) {
      await fillRows(batch, ledger, left.subarray(0, pacer.size));
      left = left.subarray(pacer.size);
      control.onRows?.(ledger);
      await pacer.next({ label, done: total - left.length, total }, control);
    }
    return ledger.rows;
  },
};
