import type { Registry } from "@smalln/core";
import type { Batch } from "@smalln/core/internal";
import { execute } from "./run.js";
import { VERSION } from "./version.js";
import type { Work } from "./work.js";

/** Which batch of a job is meant: its place in the job, and its shape as a check. */
export type BatchAddress = Pick<Batch, "label" | "count" | "width"> & { readonly position: number };

/** A job repeated on a worker, and held at one batch at a time so that the worker can compute rows of it. */
export class Replay {
  /** The place in the job of the batch that it is held at. */
  position = 0;
  private reached: Promise<Batch>;
  private arrive?: { resolve(batch: Batch): void; reject(reason: unknown): void };
  private release?: (rows: Float64Array) => void;

  constructor(work: Work, registry: Registry) {
    if (work.version !== VERSION)
      throw new Error(`the job is from smalln ${work.version}, but this worker runs ${VERSION}`);
    this.reached = this.nextBatch();
    const run = (batch: Batch) =>
      new Promise<Float64Array>((release) => {
        this.release = release;
        this.arrive?.resolve(batch);
      });
    execute(work, registry, { run }).then(
      () => this.arrive?.reject(new Error("the job ended sooner here than for the caller, so it is not deterministic")),
      (error: unknown) => this.arrive?.reject(error),
    );
  }

  private nextBatch(): Promise<Batch> {
    return new Promise((resolve, reject) => {
      this.arrive = { resolve, reject };
    });
  }

  /** Runs on to a batch, taking the rows of those before it from `earlier`. It cannot go back. */
  async batchAt(
    { position, label, count, width }: BatchAddress,
    earlier: (position: number) => Promise<Float64Array> | Float64Array,
  ): Promise<Batch> {
    let batch = await this.reached;
    while (this.position < position) {
      const rows = await earlier(this.position);
      this.position++;
      this.reached = this.nextBatch();
      this.release?.(rows);
      batch = await this.reached;
    }
    if (this.position === position && batch.label === label && batch.count === count && batch.width === width)
      return batch;
    throw new Error(`it reached "${batch.label}" where the caller reached "${label}", so the job is not deterministic`);
  }
}
