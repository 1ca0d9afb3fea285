import type { Awaitable } from "../outcome.js";

/** Rows of numbers, each a pure function of its index, which may therefore be computed anywhere and in any order. */
export interface Batch {
  readonly label: string;
  readonly count: number;
  readonly width: number;
  /** Writes rows `first` to `end` - 1 at the start of `rows`. */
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

/** Computes the batches of one job, which asks for them one after another. */
export interface Executor {
  run(batch: Batch, control: Control): Promise<Float64Array>;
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
  async run({ label, count, width, fill }, control) {
    const rows = new Float64Array(count * width);
    const pacer = new Pacer();
    for (let done = 0; done < count; ) {
      const end = Math.min(done + pacer.size, count);
      await fill(done, end, rows.subarray(done * width));
      done = end;
      await pacer.next({ label, done, total: count }, control);
    }
    return rows;
  },
};
