import { type Batch, type BatchControl, fillRows, type Ledger, Pacer, unfinishedRows } from "@smalln/core/internal";

/** A batch's memory, which every thread sees. */
export interface SharedBatch extends Ledger, Pick<Batch, "label" | "count" | "width"> {
  /** The rows to compute. */
  readonly queue: Int32Array;
  /** How many of them have been handed out, and how many are done. */
  readonly counters: Int32Array;
}

const TAKEN = 0;
const DONE = 1;

export function shareBatch({ label, count, width }: Batch, resume?: Ledger): SharedBatch {
  const ledger = {
    rows: new Float64Array(new SharedArrayBuffer(8 * count * width)),
    finished: new Uint8Array(new SharedArrayBuffer(count)),
  };
  ledger.rows.set(resume?.rows ?? []);
  ledger.finished.set(resume?.finished ?? []);
  const left = unfinishedRows(ledger);
  const queue = new Int32Array(new SharedArrayBuffer(4 * left.length));
  queue.set(left);
  return { label, count, width, ...ledger, queue, counters: new Int32Array(new SharedArrayBuffer(8)) };
}

export const rowsLeft = ({ queue, counters }: SharedBatch): number => queue.length - Atomics.load(counters, DONE);

/** Lets no further rows be handed out. */
export function withdraw({ queue, counters }: SharedBatch): void {
  Atomics.store(counters, TAKEN, queue.length);
}

/** Waits up to `milliseconds` for other threads to bring the rows left below `left`. */
export function awaitRows({ queue, counters }: SharedBatch, left: number, milliseconds: number): void {
  Atomics.wait(counters, DONE, queue.length - left, milliseconds);
}

/** Takes chunks and computes them until none is left. */
export async function takeChunks(
  batch: Batch,
  shared: SharedBatch,
  threads: number,
  control: BatchControl,
): Promise<void> {
  const { label, count: total, queue, counters } = shared;
  const pacer = new Pacer();
  for (;;) {
    // Chunks shrink towards the end, so that the threads finish together.
    pacer.size = Math.min(pacer.size, Math.ceil((queue.length - Atomics.load(counters, TAKEN)) / (2 * threads)));
    if (pacer.size <= 0) return;
    const first = Atomics.add(counters, TAKEN, pacer.size);
    const chunk = queue.subarray(first, first + pacer.size);
    await fillRows(batch, shared, chunk);
    Atomics.add(counters, DONE, chunk.length);
    Atomics.notify(counters, DONE);
    control.onRows?.(shared);
    await pacer.next({ label, done: total - rowsLeft(shared), total }, control);
  }
}
