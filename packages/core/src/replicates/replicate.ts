import type { Matrix } from "@smalln/linalg";
import { ComputationError, InputError, type Warning } from "@smalln/numerics";
import { type Key, Stream } from "@smalln/rng";
import type { Awaitable, Failure } from "../outcome.js";
import type { Batch, Control, Executor } from "./runner.js";

/** Something to repeat many times. */
export interface Task {
  /** Shown with the progress, and part of the streams' key: tasks with one label draw the same random numbers. */
  readonly label: string;
  readonly count: number;
  /** The index of the first replicate, to extend an earlier run. */
  readonly from?: number;
  /** How many numbers a replicate yields. */
  readonly width: number;
  /** Set when no later task depends on this one's results. Only such a task is divided among shards. */
  readonly final?: boolean;
  /** Set when the caller deals with having no replicate at all, which is otherwise an error. */
  readonly allMayFail?: boolean;
  /**
   * Writes replicate `index` into `out`, which starts as NaN, drawing from `stream` alone. It may run on another thread,
   * so it must leave nothing behind that is read later. Throwing counts as a failure.
   */
  run(stream: Stream, out: Float64Array, index: number): Awaitable<Failure>;
}

export interface Replicates {
  /** One row for each replicate that succeeded, in order. */
  readonly values: Matrix;
  /** The index of each row's replicate. */
  readonly indices: Int32Array;
  readonly failed: number;
  /** Says how many failed and why, if any did. The caller passes it on. */
  readonly warnings: readonly Warning[];
}

/** 2 GB of results. */
const MAX_VALUES = 250_000_000;

const reasonOf = (error: unknown): string =>
  (error instanceof Error ? error.message : String(error)).replace(/\.$/, "") || "an error without a message";

export async function replicate(task: Task, key: Key, executor: Executor, control: Control): Promise<Replicates> {
  const { label, count, width, from = 0 } = task;
  if (count * (width + 1) > MAX_VALUES) {
    throw new InputError(
      "too-many-replicates",
      `${count} replicates of ${width} values each would not fit in memory. Ask for fewer.`,
    );
  }
  const stream = new Stream(key);
  const out = new Float64Array(width);
  // Each row ends with a flag that marks a failure.
  const stride = width + 1;

  function attempt(index: number): Awaitable<Failure> {
    try {
      const outcome = task.run(stream.reset(key, index), out.fill(Number.NaN), index);
      return typeof outcome === "object" ? outcome.catch(reasonOf) : outcome;
    } catch (error) {
      return reasonOf(error);
    }
  }

  const batch: Batch = {
    label,
    count,
    width: stride,
    final: task.final,
    async fill(first, end, rows) {
      for (let i = first, at = 0; i < end; i++, at += stride) {
        const outcome = attempt(from + i);
        rows[at + width] = (typeof outcome === "object" ? await outcome : outcome) === undefined ? 0 : 1;
        for (let k = 0; k < width; k++) rows[at + k] = out[k];
      }
    },
  };
  const rows = await executor.run(batch, control);

  const indices = new Int32Array(count);
  let kept = 0;
  let firstFailure = -1;
  for (let i = 0; i < count; i++) {
    if (rows[i * stride + width] === 0) {
      for (let k = 0; k < width; k++) rows[kept * width + k] = rows[i * stride + k];
      indices[kept++] = from + i;
    } else if (firstFailure < 0) firstFailure = from + i;
  }
  const result = {
    values: { rows: kept, columns: width, data: rows.subarray(0, kept * width) },
    indices: indices.subarray(0, kept),
    failed: count - kept,
  };
  if (kept === count) return { ...result, warnings: [] };
  // Only a flag comes back from a worker. A replicate is pure, so running it again gives the reason.
  const reason = await attempt(firstFailure);
  if (kept === 0 && !task.allMayFail)
    throw new ComputationError("replicates-failed", `all ${count} ${label} replicates failed. The first: ${reason}.`);
  return {
    ...result,
    warnings: [
      {
        code: "replicates-failed",
        message: `${count - kept} of ${count} ${label} replicates failed and were left out. The first: ${reason}.`,
      },
    ],
  };
}
