import { randomUUID } from "node:crypto";
import { deserialize, serialize } from "node:v8";
import { ComputationError } from "@smalln/core";
import {
  type Batch,
  type BatchControl,
  type Executor,
  emptyLedger,
  fillRows,
  type Ledger,
  type Runner,
  unfinishedRows,
} from "@smalln/core/internal";
import type { Work } from "@smalln/jobs/internal";
import { Queue } from "bullmq";
import type { Redis } from "ioredis";
import { addressOf, connect } from "./connect.js";
import { type Chunk, KEEP_SECONDS, keysOf, QUEUE, type Reply } from "./protocol.js";

/** A batch that takes less than this is finished here, since a round trip would cost more. It also times the first chunks. */
const LOCAL_MILLISECONDS = 30;
const CHUNK_MILLISECONDS = 500;
/** Enough chunks are queued to keep each worker busy, and few enough that an abandoned run leaves little behind. */
const CHUNKS_PER_WORKER = 3;
const POLL_SECONDS = 0.25;
/** How long a run waits when its last worker has gone, in case one is restarting. */
const PATIENCE_MILLISECONDS = 10_000;
/** About ten seconds of attempts. */
const RECONNECTS = 20;

class Dispatcher implements Executor {
  private readonly id = randomUUID();
  private readonly keys = keysOf(this.id);
  /** Finished batches that no worker has needed yet. */
  private readonly unsent = new Map<string, Buffer>();
  private position = 0;
  private workers = 0;
  private lastCount = 0;
  private lastSeen = -Infinity;

  constructor(
    private readonly redis: Redis,
    private readonly queue: Queue<Chunk>,
    private readonly address: string,
    private readonly work: Work,
  ) {
    this.unsent.set("work", serialize(work));
  }

  async countWorkers(): Promise<void> {
    this.workers = await this.queue.getWorkersCount();
    this.lastCount = performance.now();
    if (this.workers > 0) this.lastSeen = this.lastCount;
    if (this.lastCount - this.lastSeen < PATIENCE_MILLISECONDS) return;
    throw new ComputationError(
      "no-worker",
      `no worker is connected to Redis at ${this.address}. Start "smalln worker --redis URL" on each machine.`,
    );
  }

  async run(batch: Batch, control: BatchControl): Promise<Float64Array> {
    const ledger = control.resume ?? emptyLedger(batch);
    const left = unfinishedRows(ledger);
    const began = performance.now();
    let done = 0;
    while (done < left.length && performance.now() - began < LOCAL_MILLISECONDS)
      await fillRows(batch, ledger, left.subarray(done, ++done));
    try {
      if (done < left.length)
        await this.distribute(batch, ledger, left.subarray(done), (performance.now() - began) / done, control);
    } catch (error) {
      if (this.redis.status === "ready" || control.signal?.aborted) throw error;
      throw new ComputationError(
        "redis",
        `the connection to Redis at ${this.address} was lost. With --checkpoint, the same command resumes.`,
      );
    }
    this.unsent.set(String(this.position++), serialize(ledger.rows));
    return ledger.rows;
  }

  private async distribute(
    batch: Batch,
    ledger: Ledger,
    rows: Int32Array,
    firstGuess: number,
    control: BatchControl,
  ): Promise<void> {
    const { redis, queue, keys, position } = this;
    const { label, count, width } = batch;
    await redis.multi().hset(keys.state, this.unsent).expire(keys.state, KEEP_SECONDS).exec();
    this.unsent.clear();
    this.lastSeen = performance.now();
    const pending = new Map<number, Chunk>();
    const submit = (chunk: Chunk) => queue.add("chunk", chunk, { removeOnComplete: true, removeOnFail: true });
    let [next, remaining, perRow] = [0, rows.length, firstGuess];
    while (remaining > 0) {
      const workers = Math.max(1, this.workers);
      while (next < rows.length && pending.size < CHUNKS_PER_WORKER * workers) {
        const size = Math.max(
          1,
          Math.min(CHUNK_MILLISECONDS / perRow, (rows.length - next) / (2 * workers) + LOCAL_MILLISECONDS / perRow),
        );
        const first = rows[next];
        let end = first;
        for (; rows[next] === end && end - first < size; next++) end++;
        const chunk = { run: this.id, version: this.work.version, position, label, count, width, first, end };
        pending.set(first, chunk);
        await submit(chunk);
      }
      const popped = await redis.blpopBuffer(keys.replies, POLL_SECONDS);
      const reply: Reply | undefined = popped ? deserialize(popped[1]) : undefined;
      if (reply?.position === position && pending.has(reply.first)) {
        if ("error" in reply) throw new ComputationError("worker", reply.error);
        const size = reply.rows.length / width;
        pending.delete(reply.first);
        ledger.rows.set(reply.rows, reply.first * width);
        ledger.finished.fill(1, reply.first, reply.first + size);
        remaining -= size;
        perRow = (perRow + reply.milliseconds / size) / 2;
      }
      control.onRows?.(ledger);
      control.onProgress?.({ label, done: count - remaining, total: count });
      control.signal?.throwIfAborted();
      if (performance.now() - this.lastCount < 1000) continue;
      await this.countWorkers();
      if (!(await redis.expire(keys.state, KEEP_SECONDS)))
        throw new ComputationError(
          "redis",
          `Redis at ${this.address} has lost this job's data. With --checkpoint, the same command resumes.`,
        );
      // BullMQ hands a dead worker's chunk to another. This covers a chunk that was lost in any other way.
      if (!reply && (await queue.getJobCountByTypes("waiting", "active")) === 0)
        for (const chunk of pending.values()) await submit(chunk);
    }
  }

  async close(): Promise<void> {
    if (this.redis.status === "ready") await this.redis.del(this.keys.state, this.keys.replies);
    await this.queue.close();
    this.redis.disconnect();
  }
}

/**
 * A runner whose replicates are computed by the workers on a Redis server. The job's data are stored there while it runs.
 * @example await run(job, { registry, data, runner: redisRunner("redis://localhost:6379") })
 */
export function redisRunner(url: string): Runner {
  const address = addressOf(url);
  return {
    async open(work) {
      const redis = await connect(url, RECONNECTS);
      const queue = new Queue<Chunk>(QUEUE, { connection: redis });
      // A lost connection surfaces in the command that needed it.
      queue.on("error", () => {});
      const dispatcher = new Dispatcher(redis, queue, address, work as Work);
      await dispatcher.countWorkers().catch(async (error: unknown) => {
        await dispatcher.close();
        throw error;
      });
      return dispatcher;
    },
  };
}
