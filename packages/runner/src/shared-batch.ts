import { type Batch, type Control, Pacer } from "@smalln/core";

/** A batch's memory, which every thread sees. */
export interface SharedBatch {
  readonly label: string;
  readonly count: number;
  readonly width: number;
  readonly rows: Float64Array;
  /** The next row to hand out, and the number finished. */
  readonly counters: Int32Array;
  /** Set for each finished row, so that those a lost thread held can be redone. */
  readonly finished: Uint8Array;
}

const NEXT = 0;
const DONE = 1;

export function shareBatch({ label, count, width }: Batch): SharedBatch {
  return {
    label,
    count,
    width,
    rows: new Float64Array(new SharedArrayBuffer(8 * count * width)),
    counters: new Int32Array(new SharedArrayBuffer(8)),
    finished: new Uint8Array(new SharedArrayBuffer(count)),
  };
}

export const rowsDone = (shared: SharedBatch): number => Atomics.load(shared.counters, DONE);

/** Lets no further rows be handed out. */
export function withdraw(shared: SharedBatch): void {
  Atomics.store(shared.counters, NEXT, shared.count);
}

/** Waits up to `milliseconds` for other threads to finish more rows. */
export function awaitRows(shared: SharedBatch, seen: number, milliseconds: number): void {
  Atomics.wait(shared.counters, DONE, seen, milliseconds);
}

/** Takes chunks and computes them until none is left. */
export async function takeChunks(
  batch: Batch,
  shared: SharedBatch,
  threads: number,
  control: Control,
  afterChunk?: () => void,
): Promise<void> {
  const { label, count, width, rows, counters, finished } = shared;
  const pacer = new Pacer();
  for (;;) {
    // Chunks shrink towards the end, so that the threads finish together.
    const size = Math.min(pacer.size, Math.ceil((count - Atomics.load(counters, NEXT)) / (2 * threads)));
    if (size <= 0) return;
    pacer.size = size;
    const first = Atomics.add(counters, NEXT, size);
    const end = Math.min(first + size, count);
    if (first >= end) return;
    await batch.fill(first, end, rows.subarray(first * width));
    for (let i = first; i < end; i++) Atomics.store(finished, i, 1);
    Atomics.add(counters, DONE, end - first);
    Atomics.notify(counters, DONE);
    afterChunk?.();
    await pacer.next({ label, done: rowsDone(shared), total: count }, control);
  }
}
