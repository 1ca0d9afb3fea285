import { parentPort, workerData } from "node:worker_threads";
import type { Batch, Executor, Plugin } from "@smalln/core";
import { createRegistry } from "@smalln/jobs";
import { execute, type Work } from "@smalln/jobs/host";
import type { Message, WorkerData } from "./messages.js";
import { loadPlugin } from "./plugins.js";
import { type SharedBatch, takeChunks } from "./shared-batch.js";

/** Runs a job in the caller's footsteps: it helps with the newest batch and reads the earlier ones. */
class Follower implements Executor {
  private readonly batches: SharedBatch[] = [];
  private position = 0;
  private wake?: () => void;

  constructor(private readonly threads: number) {}

  announce(batches: readonly SharedBatch[]): void {
    for (const batch of batches) this.batches.push(batch);
    this.wake?.();
  }

  private async announced(position: number): Promise<SharedBatch> {
    while (this.batches.length <= position) {
      await new Promise<void>((resume) => {
        this.wake = resume;
      });
    }
    return this.batches[position];
  }

  async run(batch: Batch): Promise<Float64Array> {
    const shared = await this.announced(this.position);
    if (shared.label !== batch.label || shared.count !== batch.count || shared.width !== batch.width) {
      throw new Error(
        `it reached "${batch.label}" where the caller reached "${shared.label}", so the job is not deterministic`,
      );
    }
    await takeChunks(batch, shared, this.threads, {});
    // News of a later batch shows that this one is complete. After the last there is none, and the job goes no further here.
    await this.announced(++this.position);
    return shared.rows.slice();
  }
}

/** The body of a worker thread. `bundled` are plugins that the entry module has imported itself. */
export async function serve(bundled: readonly Plugin[] = []): Promise<void> {
  const { threads, plugins } = workerData as WorkerData;
  const registry = createRegistry(...bundled, ...(await Promise.all(plugins.map(loadPlugin))));
  const followers = new Map<number, Follower>();
  parentPort?.on("message", (message: Message) => {
    if (message.kind === "batches") followers.get(message.job)?.announce(message.batches);
    else if (message.kind === "end") followers.delete(message.job);
    else {
      const follower = new Follower(threads);
      followers.set(message.job, follower);
      execute(message.work as Work, registry, follower).catch((error: unknown) => {
        parentPort?.postMessage(error instanceof Error ? error.message : String(error));
      });
    }
  });
}
