import { hostname } from "node:os";
import { deserialize, serialize } from "node:v8";
import type { Registry } from "@smalln/core";
import { serialExecutor } from "@smalln/core/internal";
import { Replay, VERSION } from "@smalln/jobs/internal";
import { Worker } from "bullmq";
import type { Redis } from "ioredis";
import { connect } from "./connect.js";
import { type Chunk, KEEP_SECONDS, keysOf, QUEUE, type Reply } from "./protocol.js";

/** A chunk whose worker has been silent this long goes to another. If the first was only slow, both answers are the same. */
const LOCK_MILLISECONDS = 4000;
/** How many jobs stay prepared, for a server that several people share. */
const JOBS_HELD = 4;

class ChunkComputer {
  private readonly replays = new Map<string, Replay>();

  constructor(
    private readonly redis: Redis,
    private readonly registry: Registry,
  ) {}

  private async stored<T>(run: string, field: string): Promise<T> {
    const bytes = await this.redis.hgetBuffer(keysOf(run).state, field);
    if (!bytes) throw new Error("the job's data are no longer in Redis");
    return deserialize(bytes);
  }

  /** Undefined for a chunk of a batch that is already over. */
  private async compute(chunk: Chunk): Promise<Reply | undefined> {
    const { run, version, position, first, end } = chunk;
    if (version !== VERSION) throw new Error(`the job is from smalln ${version}, but this worker runs ${VERSION}`);
    const replay = this.replays.get(run) ?? new Replay(await this.stored(run, "work"), this.registry);
    this.replays.delete(run);
    this.replays.set(run, replay);
    if (this.replays.size > JOBS_HELD) this.replays.delete([...this.replays.keys()][0]);
    if (replay.position > position) return undefined;
    const batch = await replay.batchAt(chunk, async (earlier) =>
      (await this.stored<Float64Array>(run, String(earlier))).slice(),
    );
    const began = performance.now();
    const part = {
      ...batch,
      count: end - first,
      fill: (from: number, to: number, out: Float64Array) => batch.fill(first + from, first + to, out),
    };
    // Asking for progress makes the executor pause now and then, which lets the chunk's lock be renewed.
    const rows = await serialExecutor.run(part, { onProgress: () => {} });
    return { position, first, rows, milliseconds: performance.now() - began };
  }

  async answer(chunk: Chunk): Promise<void> {
    const { state, replies } = keysOf(chunk.run);
    if (!(await this.redis.exists(state))) return void this.replays.delete(chunk.run);
    const reply = await this.compute(chunk).catch((error: unknown): Reply => {
      this.replays.delete(chunk.run);
      const cause = (error instanceof Error ? error.message : String(error)).replace(/\.$/, "");
      return {
        position: chunk.position,
        first: chunk.first,
        error: `the worker on ${hostname()} refused the job: ${cause}. Workers need the same smalln and the same --plugin as the job.`,
      };
    });
    if (reply) await this.redis.multi().rpush(replies, serialize(reply)).expire(replies, KEEP_SECONDS).exec();
  }
}

/**
 * Computes chunks from a Redis server on the calling thread until it is closed. It runs only the registry's plugins: a
 * job is data, and can load no code.
 * @example const worker = await startWorker("redis://localhost:6379", createRegistry(regression))
 */
export async function startWorker(url: string, registry: Registry): Promise<{ close(): Promise<void> }> {
  const redis = await connect(url, Infinity);
  const computer = new ChunkComputer(redis, registry);
  const worker = new Worker<Chunk>(QUEUE, ({ data }) => computer.answer(data), {
    connection: redis,
    lockDuration: LOCK_MILLISECONDS,
    stalledInterval: LOCK_MILLISECONDS / 2,
    maxStalledCount: 1000,
  });
  // Connections are retried for ever, and a lost lock only means that a chunk is computed twice.
  worker.on("error", () => {});
  await worker.waitUntilReady();
  return {
    async close() {
      await worker.close(redis.status !== "ready");
      redis.disconnect();
    },
  };
}
