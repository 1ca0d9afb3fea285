import { InputError } from "@smalln/core";
import type { Batch, BatchControl, Executor, Ledger, Runner } from "@smalln/core/internal";
import type { Work } from "@smalln/jobs/internal";
import { type Checkpoint, CheckpointWriter, readCheckpoint, type Shard } from "./file.js";
import { requireSameJob, savedRows } from "./resume.js";

/** The most work that killing the process can lose, beyond the replicates in hand. */
const SAVE_EVERY_MILLISECONDS = 250;
/** Lines stay short enough that a torn one loses little. */
const VALUES_PER_LINE = 1 << 16;

/** Marks the rows of other shards as failed, so that they are not computed. */
function leaveToOthers({ rows, finished }: Ledger, { count, width }: Batch, { index, of }: Shard): void {
  const [first, end] = [index - 1, index].map((k) => Math.floor((k * count) / of));
  for (let i = 0; i < count; i++) {
    if (i >= first && i < end) continue;
    finished[i] = 1;
    rows[(i + 1) * width - 1] = 1;
  }
}

class Checkpointing implements Executor {
  private position = 0;
  /** Set once shards have each seen only a part of some batch. From there their paths through the job may differ. */
  private divided = false;

  constructor(
    private readonly inner: Executor,
    private readonly sources: readonly Checkpoint[],
    private readonly writer?: CheckpointWriter,
    private readonly shard?: Shard,
  ) {}

  async run(batch: Batch, control: BatchControl): Promise<Float64Array> {
    const { label, count, width } = batch;
    const position = this.position++;
    // A shard computed such a batch from its own part of an earlier one, so its rows are of no use.
    const tainted = this.divided && !batch.final && !this.shard;
    const resume = await savedRows(tainted ? [] : this.sources, batch, position, this.divided);
    this.divided ||=
      batch.final === true && (this.shard !== undefined || this.sources.some(({ header }) => header.shard));
    if (this.shard && batch.final) leaveToOthers(resume, batch, this.shard);
    const saved = resume.finished.slice();
    const save = ({ rows, finished }: Ledger) => {
      for (let first = 0; first < count; first++) {
        let end = first;
        while (
          end < count &&
          !saved[end] &&
          Atomics.load(finished, end) &&
          (end === first || (end - first) * width < VALUES_PER_LINE)
        )
          saved[end++] = 1;
        if (end > first)
          this.writer?.add({ position, label, count, width, first, rows: rows.subarray(first * width, end * width) });
        first = Math.max(first, end - 1);
      }
    };
    let latest = resume;
    let lastSave = performance.now();
    const onRows = (ledger: Ledger) => {
      latest = ledger;
      if (performance.now() - lastSave < SAVE_EVERY_MILLISECONDS) return;
      save(ledger);
      lastSave = performance.now();
    };
    try {
      const rows = await this.inner.run(batch, { ...control, resume, onRows });
      latest = { rows, finished: new Uint8Array(count).fill(1) };
      return rows;
    } finally {
      save(latest);
    }
  }

  close() {
    return this.inner.close?.();
  }
}

export interface CheckpointRunner extends Runner {
  /** Records that a shard has run to its end. */
  markComplete(): void;
}

/**
 * Saves finished replicates to a file as they come, and takes up those that it already holds. With a `shard` it computes
 * only that part of the replicates; the job's result is then of no use, and `mergingRunner` joins the parts.
 * @example await run(job, { registry, data, runner: checkpointRunner(threadRunner({ plugins }), "study.ckpt") })
 */
export function checkpointRunner(inner: Runner, path: string, shard?: Shard): CheckpointRunner {
  let writer: CheckpointWriter | undefined;
  return {
    async open(work) {
      const { job, version } = work as Work;
      const existing = readCheckpoint(path);
      if (existing) requireSameJob(existing, job);
      const was = existing?.header.shard;
      if (existing && (was?.index !== shard?.index || was?.of !== shard?.of)) {
        throw new InputError(
          "checkpoint",
          `the checkpoint "${path}" holds ${was ? `shard ${was.index}/${was.of}` : "a whole job"}. Name another file.`,
        );
      }
      writer = new CheckpointWriter(path, { version, job, shard }, existing);
      return new Checkpointing(await inner.open(work), existing ? [existing] : [], writer, shard);
    },
    markComplete: () => writer?.complete(),
  };
}

/** Reads the shards of one job, and refuses a set that has a gap. */
export function readShards(paths: readonly string[]): Checkpoint[] {
  const refuse = (message: string) => new InputError("checkpoint", message);
  const shards = paths.map((path) => {
    const checkpoint = readCheckpoint(path);
    if (!checkpoint) throw refuse(`the checkpoint "${path}" is absent or empty.`);
    return checkpoint;
  });
  if (shards.length === 0) throw refuse("name the shards' checkpoint files.");
  const { job, shard: { of = 1 } = {} } = shards[0].header;
  for (const shard of shards) {
    requireSameJob(shard, job);
    if (shard.header.shard?.of !== of)
      throw refuse(`"${shard.path}" is not one of ${shards[0].header.shard ? of : "the job's"} shards.`);
  }
  const gaps = Array.from({ length: of }, (_, k) => k + 1).flatMap((index) => {
    const own = shards.filter(({ header }) => header.shard?.index === index);
    return own.some(({ complete }) => complete)
      ? []
      : `${index}/${of} is ${own.length > 0 ? `unfinished ("${own[0].path}")` : "missing"}`;
  });
  if (gaps.length > 0)
    throw refuse(`shard ${gaps.join(", shard ")}. Run ${gaps.length > 1 ? "them" : "it"} and merge again.`);
  return shards;
}

/** Takes the replicates from shards. Running their job, `shards[0].header.job`, on it gives the whole result. */
export function mergingRunner(inner: Runner, shards: readonly Checkpoint[]): Runner {
  return {
    async open(work) {
      for (const shard of shards) requireSameJob(shard, (work as Work).job);
      return new Checkpointing(await inner.open(work), shards);
    },
  };
}
